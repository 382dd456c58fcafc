"""Results and statuses, on their way to the broker."""

import asyncio
import logging
import sqlite3
import time
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from itertools import islice
from typing import NoReturn

from aiomqtt import MqttError
from paho.mqtt.client import MQTTMessage
from pydantic import ValidationError

from streamsizer.config.options import BrokerOptions
from streamsizer.service.mqtt.connection import Connection, connected
from streamsizer.service.mqtt.delivery import deliver
from streamsizer.service.mqtt.requests import ANY_REQUEST, Recall, Replies, reply_topic
from streamsizer.service.mqtt.retention import Retention
from streamsizer.service.store.streams import StreamStore

log = logging.getLogger(__name__)

# At most this many statuses in each round, so that they cannot starve the consumer.
_STATUSES, _ROUND = 50, 0.1
# Seconds to wait for a result to come back: briefly while others wait behind it, and then at leisure.
_GLANCE, _PATIENCE = 0.05, 2.0
_LONGEST_PAUSE = 60.0
# A cluster that is electing a leader can acknowledge a message and not retain it. An election is over by then.
_SECOND_SENDING = 20.0


@dataclass
class _Retry:
    due: float = 0.0
    pause: float = 1.0
    taken: dict[str, int] = field(default_factory=dict)
    """By topic, the newest revision that the broker has taken."""


class ResultPublisher:
    """`run` sends each result once. A stream with an unconfirmed one is left to `retry`, and holds up no other."""

    def __init__(self, store: StreamStore, broker: BrokerOptions) -> None:
        self._store, self._prefix, self._clustered = store, broker.prefix, bool(broker.other_urls)
        self._again: dict[str, tuple[float, bool]] = {}
        """In a cluster, when each stream's status is due a second time, and whether its results are. Soonest first."""
        self._stale: dict[str, None] = {}  # in order, so that each stream has its turn
        self._unsure: set[str] = set()
        self._doubtful: dict[str, _Retry] = {}
        self._replies, self._minute = Replies(), 0
        self._dates: dict[str, date | None] = {}
        store.listeners.append(lambda names: self._stale.update(dict.fromkeys(names)))

    async def run(self, connection: Connection) -> None:
        await connection.listen([(f"{self._prefix}/+/request", 0)])
        # A broker that restarted may have lost what it retained.
        self._stale.update(dict.fromkeys(self._store.streams))
        self._unsure = {name for name, journalled in self._store.streams.items() if journalled.led}
        for name in self._doubtful:
            self._doubtful[name] = _Retry()
        while True:
            try:
                await self._send_round(connection)
                with suppress(TimeoutError):
                    async with asyncio.timeout(_ROUND):
                        requests = await connection.receive()
                    for request in requests:
                        await self._reply(connection, request)
            except sqlite3.Error as error:
                self._store.note_failure(error)
                raise MqttError(f"left, because the journal cannot be written ({error})") from None

    async def retry(self, broker: BrokerOptions) -> NoReturn:
        """Each try has a connection of its own, since a result that is too large can end it."""
        while True:
            due = [name for name, retry in self._doubtful.items() if retry.due <= time.monotonic()]
            if not due:
                await asyncio.sleep(_ROUND)
                continue
            name = min(due, key=lambda name: self._doubtful[name].pause)  # those long refused come last
            retry = self._doubtful[name]
            try:
                await self._retry_stream(broker, name, retry.taken)
            except MqttError as error:
                log.debug("%s: its result waits for the broker: %s", name, error)
            except sqlite3.Error as error:
                self._store.note_failure(error)
            retry.due, retry.pause = time.monotonic() + retry.pause, min(2 * retry.pause, _LONGEST_PAUSE)

    def _retention(self, name: str) -> Retention:
        return Retention(self._store.streams[name], self._prefix)

    def _notice_new_dates(self) -> None:
        """At a stream's midnight, what is retained for it must say which days have passed."""
        minute = int(time.time() // 60)
        if minute == self._minute:
            return
        self._minute = minute
        for name, journalled in self._store.streams.items():
            if journalled.led and self._dates.setdefault(name, journalled.today) != journalled.today:
                self._dates[name] = journalled.today
                self._stale[name] = None
                if journalled.results.retained_days() or journalled.led.day:
                    self._unsure.add(name)

    def _plan_second_sending(self, name: str, with_results: bool) -> None:
        if self._clustered:
            _, planned_results = self._again.pop(name, (0.0, False))
            self._again[name] = time.monotonic() + _SECOND_SENDING, with_results or planned_results

    async def _send_again(self, connection: Connection) -> None:
        for name, (due, with_results) in list(islice(self._again.items(), _STATUSES)):
            if due > time.monotonic():
                return
            if with_results and name not in self._doubtful:
                for revision in self._retention(name).current():
                    await self._send_result(connection, name, revision)
            await self._refresh(connection, name)
            self._again.pop(name, None)

    async def _send_round(self, connection: Connection) -> None:
        journal = self._store.journal
        self._notice_new_dates()
        await self._send_again(connection)
        for key, name, revision in journal.unpublished():
            if name in self._doubtful or not journal.is_unpublished(key):
                continue
            if await self._send_result(connection, name, revision):
                journal.mark_published(key)
                await self._refresh(connection, name)
                self._stale[name] = None
        names = list(islice(self._stale, _STATUSES))
        for name in names:
            journalled = self._store.streams[name]
            if journalled.led is None:
                continue
            retention = self._retention(name)
            if name in self._unsure and name not in self._doubtful and not journalled.journal.has_unpublished():
                self._unsure.discard(name)
                self._dates[name] = journalled.today
                for revision in retention.current():
                    await self._send_result(connection, name, revision)
            for day in retention.expired():
                await connection.send(retention.topic_of(day), b"", retain=True)
                journalled.results.note_cleared(day)
        for failure in await asyncio.gather(*(self._refresh(connection, n) for n in names), return_exceptions=True):
            if failure is not None:
                raise failure

    async def _send_result(self, connection: Connection, name: str, revision: int) -> bool:
        confirmed = False
        self._dates.setdefault(name, self._store.streams[name].today)
        self._plan_second_sending(name, with_results=True)
        try:
            messages = self._retention(name).messages(revision).items()
            confirmed = all([await deliver(connection, topic, body, _GLANCE) for topic, body in messages])
        finally:
            if not confirmed:
                self._doubtful[name] = _Retry()
        return confirmed

    async def _retry_stream(self, broker: BrokerOptions, name: str, taken: dict[str, int]) -> None:
        """Oldest first. A refused result gives way to a newer one that the broker takes on the same topic."""
        journal, retention = self._store.journal, self._retention(name)
        waiting = {revision: key for key, stream, revision in journal.unpublished() if stream == name}
        refusals: dict[str, str] = {}
        topics: dict[int, list[str]] = {}
        for revision in sorted({*waiting, *retention.current()}):
            if revision in waiting and not journal.is_unpublished(waiting[revision]):
                continue  # withdrawn meanwhile
            messages = retention.messages(revision)
            topics[revision] = list(messages)
            for topic, body in messages.items():
                if taken.get(topic, 0) >= revision:
                    continue
                if await _deliver_alone(broker, topic, body):
                    taken[topic] = revision
                    refusals.pop(topic, None)
                else:
                    refusals[topic] = _refusal(revision, topic, body)
        for revision in topics.keys() & waiting.keys():
            if all(taken.get(topic, 0) >= revision for topic in topics[revision]):
                journal.mark_published(waiting[revision])
        if refusals:
            self._store.notices.post("result_refused", next(iter(refusals.values())), name)
        else:
            del self._doubtful[name]
            self._store.notices.clear("result_refused", name)

    async def _refresh(self, connection: Connection, name: str) -> None:
        self._stale.pop(name, None)
        self._plan_second_sending(name, with_results=False)
        status = self._store.streams[name].describe().status_json()
        await connection.send(f"{self._prefix}/{name}/status", status, retain=True)

    async def _reply(self, connection: Connection, message: MQTTMessage) -> None:
        name = message.topic.split("/")[-2]
        try:
            request = ANY_REQUEST.validate_json(message.payload)
        except ValidationError:
            return
        if message.retain:
            return
        if isinstance(request, Recall):
            await self._recall(connection, name, request)
        elif name in self._store.streams:
            page = self._replies.page(request, self._store.streams[name])
            await connection.send(reply_topic(f"{self._prefix}/{name}", request.token), page.model_dump_json())

    async def _recall(self, connection: Connection, addressed: str, request: Recall) -> None:
        names = list(self._store.streams) if request.wanted == "every status" else [addressed]
        for name in names:
            if name not in self._store.streams:
                continue
            if request.wanted == "result":
                body = self._retention(name).held(request.day)
            else:
                body = self._store.streams[name].describe().status_json()
            if body:
                await connection.send(reply_topic(f"{self._prefix}/{name}", request.token), body, qos=0)


async def _deliver_alone(broker: BrokerOptions, topic: str, body: str) -> bool:
    """Raises if the broker cannot be reached, which is no refusal."""
    async with connected(broker) as connection:
        with suppress(MqttError):
            return await deliver(connection, topic, body, _PATIENCE)
    async with connected(broker):
        return False


def _refusal(revision: int, topic: str, body: str) -> str:
    return (
        f"The broker refused revision {revision} on {topic}. Its access rules must let the service write and read "
        f"that topic, and its size limit must allow {len(body.encode())} bytes. The service keeps trying."
    )
