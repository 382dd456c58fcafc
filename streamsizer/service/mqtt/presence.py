"""The retained `_service` topic, which tells whether what else is retained is still kept up."""

import asyncio
import json
import logging
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from typing import NoReturn

from aiomqtt import MqttError, Will

from streamsizer.config.options import BrokerOptions
from streamsizer.service.mqtt.connection import Connection, connected, stay_connected

log = logging.getLogger(__name__)

_ONLINE, _OFFLINE = (json.dumps({"online": online}).encode() for online in (True, False))
_FAREWELL, _FIRST_LOOK, _LONGEST_LOOK = 2.0, 0.3, 2.0  # seconds


async def stay_present(broker: BrokerOptions, partition: int | None, on_connect: Callable[[], None]) -> NoReturn:
    """On a connection of its own, which neither a refused result nor a rival for the session can end."""
    topic = f"{broker.prefix}/_service" if partition is None else f"{broker.prefix}/_service/{partition}"

    async def attend(connection: Connection) -> None:
        on_connect()
        try:
            await connection.try_listen([(topic, 0)])
            await connection.send(topic, _ONLINE, retain=True)
            while True:
                # The will of an earlier connection can come late.
                if (await connection.receive())[-1].payload != _ONLINE:
                    await connection.send(topic, _ONLINE, retain=True)
        except asyncio.CancelledError:
            with suppress(MqttError, TimeoutError):
                await asyncio.wait_for(connection.send(topic, _OFFLINE, retain=True), _FAREWELL)
            raise

    await stay_connected(broker, attend, will=Will(topic, _OFFLINE, qos=1, retain=True))


@asynccontextmanager
async def warning_if_offline(broker: BrokerOptions) -> AsyncIterator[None]:
    """Warns of a service that is offline, or goes offline meanwhile."""
    looked = asyncio.Event()

    async def watch() -> NoReturn:
        while True:
            with suppress(MqttError):  # the caller meets the same trouble, and reports it
                async with connected(broker) as connection:
                    await connection.try_listen([(f"{broker.prefix}/_service", 0), (f"{broker.prefix}/_service/+", 0)])
                    asyncio.get_running_loop().call_later(_FIRST_LOOK, looked.set)
                    await _warn(connection, looked)
            await asyncio.sleep(1)

    watcher = asyncio.create_task(watch())
    try:
        yield
        with suppress(TimeoutError):
            async with asyncio.timeout(_LONGEST_LOOK):
                await looked.wait()
    finally:
        watcher.cancel()
        await asyncio.wait([watcher])


async def _warn(connection: Connection, looked: asyncio.Event) -> NoReturn:
    while True:
        for message in await connection.receive():
            if message.payload == _OFFLINE:
                log.warning("The service is offline (%s), so what the broker holds may be out of date.", message.topic)
            if message.topic.endswith("/_service"):  # no other partition is to come
                looked.set()
