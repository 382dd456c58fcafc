"""Feeding a broker, as a meter would."""

import asyncio
from collections import deque
from collections.abc import Callable, Iterable

from aiomqtt import MqttError

from streamsizer.config.options import BrokerOptions
from streamsizer.service.mqtt.connection import connected, failure

_WINDOW = 64


async def send_inputs(
    broker: BrokerOptions,
    messages: Iterable[tuple[str, str]],
    rate: float | None = None,
    on_sent: Callable[[], None] = lambda: None,
) -> None:
    """Publish each payload to its topic under the prefix, in order, until the broker has confirmed them all."""
    loop = asyncio.get_running_loop()
    unconfirmed: deque[asyncio.Task[None]] = deque()
    try:
        async with connected(broker) as connection:
            began = loop.time()
            for count, (topic, payload) in enumerate(messages):
                if rate:
                    await asyncio.sleep(began + count / rate - loop.time())
                if len(unconfirmed) >= (1 if rate else _WINDOW):
                    await unconfirmed.popleft()
                unconfirmed.append(asyncio.create_task(connection.send(f"{broker.prefix}/{topic}", payload)))
                on_sent()
            while unconfirmed:
                await unconfirmed.popleft()
    except MqttError as error:
        raise failure(broker, error) from None
    finally:
        for task in unconfirmed:
            task.cancel()
        await asyncio.gather(*unconfirmed, return_exceptions=True)
