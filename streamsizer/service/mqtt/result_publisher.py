"""Results and statuses, on their way to the broker."""

import asyncio
import logging
import sqlite3
from contextlib import suppress
from itertools import islice

from aiomqtt import MqttError
from paho.mqtt.client import MQTTMessage
from pydantic import ValidationError

from streamsizer.service.mqtt.connection import Connection
from streamsizer.service.mqtt.requests import Request, answer
from streamsizer.service.store.streams import StreamStore

log = logging.getLogger(__name__)

# At most this many statuses in each round, so that they cannot starve the consumer.
_STATUSES, _ROUND = 50, 0.1


class ResultPublisher:
    def __init__(self, store: StreamStore, prefix: str) -> None:
        self._store, self._prefix = store, prefix
        self._stale: dict[str, None] = {}  # in order, so that each stream has its turn
        self._unsure: set[str] = set()
        self._in_flight = ""
        store.listeners.append(lambda names: self._stale.update(dict.fromkeys(names)))

    async def run(self, connection: Connection) -> None:
        await connection.listen([(f"{self._prefix}/+/request", 0)])
        # A broker that restarted may have lost what it retained.
        self._stale.update(dict.fromkeys(self._store.streams))
        self._unsure = set(self._store.streams)
        # A result that the broker will not take, for its size, ends each connection. The others go before it.
        suspect = self._in_flight
        while True:
            try:
                await self._send_results(connection, suspect)
            except sqlite3.Error as error:
                raise MqttError(f"left, because the journal cannot be written ({error})") from None
            names = list(islice(self._stale, _STATUSES))
            for failure in await asyncio.gather(*(self._refresh(connection, n) for n in names), return_exceptions=True):
                if failure is not None:
                    raise failure
            if not self._unsure:
                suspect = ""
            with suppress(TimeoutError):
                async with asyncio.timeout(_ROUND):
                    requests = await connection.receive()
                for request in requests:
                    await self._reply(connection, request)

    async def _send_results(self, connection: Connection, suspect: str) -> None:
        journal = self._store.journal
        for key, name, revision in journal.unpublished():
            if name != suspect:
                self._in_flight = name
                await self._send_result(connection, name, revision)
                self._in_flight = ""
                journal.mark_published(key)
                self._unsure.discard(name)
                await self._refresh(connection, name)

    async def _send_result(self, connection: Connection, name: str, revision: int) -> None:
        if body := self._store.streams[name].journal.result(revision):
            await connection.send(f"{self._prefix}/{name}/result", body, retain=True)

    async def _refresh(self, connection: Connection, name: str) -> None:
        journalled = self._store.streams[name]
        self._stale.pop(name, None)
        if name in self._unsure:
            self._unsure.discard(name)
            if not journalled.journal.has_unpublished():
                await self._send_result(connection, name, journalled.stream.state.revision)
        await connection.send(f"{self._prefix}/{name}/status", journalled.describe().status_json(), retain=True)

    async def _reply(self, connection: Connection, message: MQTTMessage) -> None:
        name = message.topic.split("/")[-2]
        try:
            request = Request.model_validate_json(message.payload)
        except ValidationError:
            return
        journalled = self._store.streams.get(name)
        if journalled and not message.retain:
            await connection.send(
                f"{self._prefix}/{name}/reply/{request.token}",
                answer(request, journalled.stream.evidence(request.count)),
            )
