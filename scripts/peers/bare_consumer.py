"""An aiomqtt consumer that stores nothing: bare_consumer PORT COUNT. Prints the seconds from first to last message."""

import asyncio
import sys
import time

import aiomqtt


async def drain(port: int, count: int) -> float:
    async with aiomqtt.Client("127.0.0.1", port, identifier="bare", clean_session=False) as client:
        await client.subscribe("streamsizer/+/profile", qos=1)
        began, messages = time.perf_counter(), aiter(client.messages)
        for _ in range(count):
            await anext(messages)
        return time.perf_counter() - began


if __name__ == "__main__":
    print(asyncio.run(drain(int(sys.argv[1]), int(sys.argv[2]))))
