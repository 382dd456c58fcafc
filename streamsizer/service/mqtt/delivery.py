"""Sending a retained message so as to know that the broker took it.

MQTT 3.1.1 has no way to refuse a message: a broker acknowledges it and drops it, or ends the connection. So a message
counts as taken once it has been read back.
"""

import asyncio

from streamsizer.service.mqtt.connection import Connection


async def deliver(connection: Connection, topic: str, body: str, patience: float) -> bool:
    """False if the body has not come back within `patience` seconds of the broker's acknowledgement."""
    payload = body.encode()
    with connection.expecting(topic, payload) as echo:
        await connection.try_listen([(topic, 0)])
        await connection.send(topic, payload, retain=True)
        await asyncio.wait([echo], timeout=patience)
        await connection.stop_listening([topic])
        return echo.done()
