"""MQTT as the consumer's source."""

import asyncio
import logging
import re
import sqlite3
from collections.abc import AsyncIterator, Coroutine
from functools import partial
from typing import Any

from aiomqtt import MqttError
from paho.mqtt.client import MQTTMessage

from streamsizer.config.loading import Config
from streamsizer.config.options import StreamOptions
from streamsizer.config.partitions import partition_root
from streamsizer.service.ingest.consumer import Batch, consume
from streamsizer.service.ingest.intake import Arrival, Intake
from streamsizer.service.mqtt.connection import Connection
from streamsizer.service.mqtt.meter_topics import meter_parser
from streamsizer.service.mqtt.session import Session

log = logging.getLogger(__name__)

INPUTS = ("profile", "reading", "forecast", "outage")
OWN_TOPIC = "meter"  # the kind under which a cluster delivers what came on a stream's own topic


class Subscriber:
    def __init__(self, config: Config, intake: Intake) -> None:
        self._intake = intake
        prefix, partition = config.broker.prefix, config.partition
        self._root = (prefix if partition is None else partition_root(prefix, partition)) + "/"
        self.session = Session(intake.store)
        self.ready = asyncio.Event()
        """Set while messages are being taken."""
        self._changed = asyncio.Event()
        self._strays: set[str] = set()
        self.configure(config)

    def configure(self, config: Config) -> None:
        # QoS 1, not 2: at 2 paho confirms a message before we have seen it.
        self._wanted = {f"{self._root}+/{kind}": 1 for kind in INPUTS}
        self._meters: dict[str, list[tuple[str, StreamOptions]]] = {}
        for name in config.names:
            options = config.chosen(name)
            if not options.topic:
                continue
            if config.partition is not None:
                topic = f"{self._root}{name}/{OWN_TOPIC}"
            elif config.broker.url is None:  # NATS has no shared subscriptions
                topic = _unshared(options.topic)
            else:
                topic = options.topic
            self._meters.setdefault(_unshared(topic), []).append((name, options))
            # What is stamped on arrival must never wait in the broker's queue: QoS 0.
            self._wanted[topic] = 0 if options.stamped_on_arrival else self._wanted.get(topic, 1)
        self._changed.set()

    async def run(self, connection: Connection) -> None:
        self.session.note_start(connection)
        try:
            await self._subscribe(connection)
            log.info("Ready: taking messages on %s+/…", self._root)
            self.ready.set()
            await _until_one_fails(self._follow_changes(connection), self._consume(connection))
        finally:
            self.ready.clear()
            if connection.lost:
                self.session.note_drop()

    async def _consume(self, connection: Connection) -> None:
        try:
            await consume(self._batches(connection), self._intake)
        except sqlite3.Error as error:
            # The broker sends again what was not acknowledged, on the next connection.
            raise MqttError(f"left, because the journal cannot be written ({error})") from None

    async def _follow_changes(self, connection: Connection) -> None:
        while True:
            await self._changed.wait()
            await self._subscribe(connection)

    async def _subscribe(self, connection: Connection) -> None:
        self._changed.clear()
        strays, self._strays = self._strays, set()
        await connection.stop_listening(sorted(strays - self._wanted.keys()))
        refused = await self.session.subscribe(connection, self._wanted)
        notices = self._intake.store.notices
        notices.clear_all("subscription_refused")
        for topic in refused:
            sentence = f"The broker refuses the subscription to {topic}; check its access rules and limits, and reload."
            if topic.startswith(f"{self._root}+/"):
                notices.post("subscription_refused", sentence)
                if topic.endswith("/outage"):
                    continue  # access rules that do not know this topic must not stop the demand
                raise MqttError(f"the broker refuses the subscription to {topic}")
            for name, _ in self._meters.get(_unshared(topic), ()):
                notices.post("subscription_refused", sentence, name)
        log.info("Subscribed to %d topics.", len(self._wanted) - len(refused))

    async def _batches(self, connection: Connection) -> AsyncIterator[Batch]:
        while True:
            messages = await connection.receive()
            arrivals = [arrival for message in messages for arrival in self._route(message)]
            yield Batch(arrivals, partial(connection.acknowledge, messages))

    def _route(self, message: MQTTMessage) -> list[Arrival]:
        topic, again = message.topic, bool(message.dup or message.retain)
        if topic in self._meters:
            takers = [
                (name, options) for name, options in self._meters[topic] if not (again and options.stamped_on_arrival)
            ]
            return [
                Arrival(name, "reading", bytes(message.payload), again, meter_parser(options, again))
                for name, options in takers
            ]
        stream, _, kind = topic.removeprefix(self._root).partition("/")
        if not topic.startswith(self._root) or kind not in INPUTS:
            # From a subscription of an earlier config, which the session still holds.
            self._strays.add(topic)
            self._changed.set()
            stream, kind = f"/{topic}", "stale"
        return [Arrival(stream, kind, bytes(message.payload), again)]


async def _until_one_fails(*parts: Coroutine[Any, Any, None]) -> None:
    """Not a TaskGroup, which drops a cancellation that comes together with a failure."""
    tasks = [asyncio.create_task(part) for part in parts]
    try:
        ended, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_EXCEPTION)
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
    for task in ended:
        task.result()


def _unshared(topic: str) -> str:
    """The messages of a subscription to `$share/GROUP/TOPIC` come under TOPIC."""
    return re.sub(r"^\$share/[^/]+/", "", topic)
