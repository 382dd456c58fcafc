"""MQTT as the consumer's source."""

import asyncio
import logging
import sqlite3
import time
from collections.abc import AsyncIterator, Callable
from functools import partial

from aiomqtt import MqttError
from paho.mqtt.client import MQTTMessage

from streamsizer.config.loading import Config
from streamsizer.config.options import StreamOptions
from streamsizer.config.partitions import partition_root
from streamsizer.service.ingest.consumer import Batch, consume
from streamsizer.service.ingest.intake import Arrival, Intake
from streamsizer.service.mqtt.connection import Connection
from streamsizer.stream.input.payloads import Reading, parse_meter, parse_number

log = logging.getLogger(__name__)

INPUTS = ("profile", "reading", "forecast")
OWN_TOPIC = "meter"  # the kind under which a cluster delivers what came on a stream's own topic


class Subscriber:
    def __init__(self, config: Config, intake: Intake) -> None:
        self._intake = intake
        self._meters: dict[str, list[tuple[str, StreamOptions]]] = {}
        prefix, partition = config.broker.prefix, config.partition
        self._root = (prefix if partition is None else partition_root(prefix, partition)) + "/"
        for name in config.names:
            options = config.chosen(name)
            if options.topic:
                topic = options.topic if partition is None else f"{self._root}{name}/{OWN_TOPIC}"
                self._meters.setdefault(topic, []).append((name, options))
        self.ready = asyncio.Event()
        """Set while messages are being taken."""

    async def run(self, connection: Connection) -> None:
        # QoS 1, not 2: at 2 paho confirms a message before we have seen it.
        topics = [(f"{self._root}+/{kind}", 1) for kind in INPUTS]
        # A bare number is stamped on arrival, so it must never wait in the broker's queue: QoS 0.
        for topic, streams in self._meters.items():
            _, options = streams[0]
            topics.append((topic, 1 if options.payload == "json" else 0))
        await connection.listen(topics)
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
        if topic in self._meters:
            takers = [
                (name, options) for name, options in self._meters[topic] if options.payload == "json" or not again
            ]
            return [
                Arrival(name, "reading", bytes(message.payload), again, _parser(options)) for name, options in takers
            ]
        stream, _, kind = topic.removeprefix(self._root).partition("/")
        if not topic.startswith(self._root) or kind not in INPUTS:
            # From a subscription of an earlier config, which the session still holds.
            stream, kind = f"/{topic}", "stale"
        return [Arrival(stream, kind, bytes(message.payload), again)]


def _parser(options: StreamOptions) -> Callable[[bytes], Reading]:
    if options.payload == "number":
        return partial(parse_number, now=time.time(), scale=options.scale or 1)
    return partial(
        parse_meter, time_field=options.time_field, value_field=options.value_field, scale=options.scale or 1
    )
