"""MQTT as the consumer's source."""

import asyncio
import logging
import sqlite3
from collections.abc import AsyncIterator
from functools import partial

from aiomqtt import MqttError
from paho.mqtt.client import MQTTMessage

from streamsizer.service.config import Config
from streamsizer.service.consumer import Batch, consume
from streamsizer.service.intake import Arrival, Intake
from streamsizer.service.mqtt import Connection

log = logging.getLogger(__name__)

INPUTS = ("profile",)


class Subscriber:
    def __init__(self, config: Config, intake: Intake) -> None:
        self._config, self._intake = config, intake
        self._root = config.broker.prefix + "/"
        self.ready = asyncio.Event()
        """Set while messages are being taken."""

    async def run(self, connection: Connection) -> None:
        # QoS 1, not 2: at 2 paho confirms a message before we have seen it.
        await connection.listen((f"{self._root}+/{kind}", 1) for kind in INPUTS)
        log.info("Ready: taking messages on %s+/…", self._root)
        self.ready.set()
        try:
            await consume(self._batches(connection), self._intake)
        except sqlite3.Error as error:
            # The broker sends again what was not acknowledged, on the next connection.
            raise MqttError(f"left, because the journal cannot be written ({error})") from None
        finally:
            self.ready.clear()

    async def _batches(self, connection: Connection) -> AsyncIterator[Batch]:
        while True:
            messages = await connection.receive()
            arrivals = [arrival for message in messages for arrival in self._route(message)]
            yield Batch(arrivals, partial(connection.acknowledge, messages))

    def _route(self, message: MQTTMessage) -> list[Arrival]:
        topic, again = message.topic, bool(message.dup or message.retain)
        stream, _, kind = topic.removeprefix(self._root).partition("/")
        if not topic.startswith(self._root) or kind not in INPUTS:
            # From a subscription of an earlier config, which the session still holds.
            stream, kind = f"/{topic}", "stale"
        return [Arrival(stream, kind, bytes(message.payload), again)]
