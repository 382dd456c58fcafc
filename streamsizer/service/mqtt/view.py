"""Looking at streams through the broker, from any host."""

import asyncio
import logging
import os
import time
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from datetime import date

from aiomqtt import MqttError

from streamsizer.config.options import BrokerOptions
from streamsizer.demand.profile import date_of
from streamsizer.service.mqtt.connection import BrokerError, Connection, connected, failure
from streamsizer.service.mqtt.presence import warning_if_offline
from streamsizer.service.mqtt.requests import Page, Recall, Request, reply_topic
from streamsizer.service.mqtt.retention import RETAINED_FOR
from streamsizer.service.store.view import Wish
from streamsizer.stream.document import Result, parse_result
from streamsizer.stream.results.dossier import Dossier, read_dossier
from streamsizer.stream.results.warnings import as_of

log = logging.getLogger(__name__)

_FIRST_MESSAGE, _NEXT_MESSAGE, _REPLY = 3.0, 0.7, 6.0  # seconds


class BrokerView:
    def __init__(self, broker: BrokerOptions) -> None:
        self._broker = broker

    async def statuses(self, name: str | None) -> list[Result]:
        recall = Recall(token=_token(), wanted="status" if name else "every status")
        try:
            async with warning_if_offline(self._broker):
                return list(map(_now, await self._retained(name or "+", "status", recall)))
        except MqttError as error:
            raise failure(self._broker, error) from None

    async def _retained(self, stream: str, leaf: str, recall: Recall) -> list[Result]:
        """The newest for each stream on any node.

        While a NATS node is down, the others can serve old messages, and none on a new topic. Then the workers are
        asked as well.
        """
        topics = f"{self._broker.prefix}/{stream}/{leaf}"
        urls = [self._broker.url, *self._broker.other_urls]
        nodes = [self._broker.model_copy(update={"url": url, "other_urls": ()}) for url in urls]
        answers = await asyncio.gather(*(_retained_on(node, topics) for node in nodes), return_exceptions=True)
        errors = [answer for answer in answers if isinstance(answer, BaseException)]
        for error in errors:
            if len(errors) == len(nodes) or not isinstance(error, MqttError):
                raise error
        found = [result for answer in answers if isinstance(answer, list) for result in answer]
        if errors:
            found += await _recalled(self._broker, stream, recall)
        found.sort(key=lambda each: (each.stream, each.revision, sum(each.counts.model_dump().values())))
        return list({result.stream: result for result in found}.values())

    async def wait(self, wish: Wish, on_status: Callable[[Result], None]) -> Result | Dossier:
        """The wait may last months, so once the broker has been reached, its absence is waited out too."""
        root, reached = f"{self._broker.prefix}/{wish.stream}", False
        leaf = f"result/{wish.day}" if wish.day else "result"
        while True:
            try:
                async with connected(self._broker) as connection, warning_if_offline(self._broker):
                    await connection.listen([(f"{root}/status", 0), (f"{root}/{leaf}", 0)])
                    reached = True
                    if wish.day and wish.day <= str(date.today() - RETAINED_FOR):
                        return await self._ask_until_met(root, wish)
                    async for is_result, result in self._news(connection, wish, leaf):
                        if not is_result or not wish.is_met_by(result):
                            on_status(_now(result))
                        elif wish.evidence:
                            return await self._ask_until_met(root, wish)
                        else:
                            return _now(result)
            except MqttError as error:
                if not reached:
                    raise failure(self._broker, error) from None
                log.warning("%s; trying again.", failure(self._broker, error))
                await asyncio.sleep(1)

    async def _news(self, connection: Connection, wish: Wish, leaf: str) -> AsyncIterator[tuple[bool, Result]]:
        """Statuses, and results (marked True), none older than the newest that any node retained."""
        topic, revision = f"{self._broker.prefix}/{wish.stream}/{leaf}", 0
        if self._broker.other_urls:
            recall = Recall(token=_token(), wanted="result", day=date_of(wish.day or ""))
            for result in await self._retained(wish.stream, leaf, recall):
                revision = result.revision
                yield True, result
        async for heard_on, payload in _messages(connection):
            result = parse_result(payload, heard_on)
            if result.revision >= revision:
                yield heard_on == topic, result

    async def _ask_until_met(self, root: str, wish: Wish) -> Dossier:
        """The service answers with the stream as it is now, which may have moved on from what was retained."""
        while True:
            text = await self._journal(root, wish.day)
            dossier = read_dossier(text) if text else None
            if dossier is not None and wish.is_met_by(dossier.result):
                return dossier
            await asyncio.sleep(1)

    async def _journal(self, root: str, day: str | None) -> str:
        token, text = _token(), ""
        async with connected(self._broker) as connection:
            await connection.listen([(reply_topic(root, token), 0)])
            while True:
                request = Request(token=token, offset=len(text), day=date_of(day or ""))
                page = await self._page(connection, root, request)
                text += page.text
                if len(text) >= page.size:
                    return text if page.size else ""

    async def _page(self, connection: Connection, root: str, request: Request) -> Page:
        for _ in range(5):
            await connection.send(f"{root}/request", request.model_dump_json())
            with suppress(TimeoutError):
                async with asyncio.timeout(_REPLY):
                    async for _, payload in _messages(connection):
                        page = Page.model_validate_json(payload)
                        if page.offset == request.offset:
                            return page
        raise BrokerError(f"no service answers on {root}/request; --out, and a day that is over a week old, need one")


def _now(result: Result) -> Result:
    """What is retained outlives a service that has stopped, so its day may have passed unmarked."""
    return as_of(result, result.settings.date_at(time.time()))


def _token() -> str:
    return os.urandom(8).hex()


async def _retained_on(node: BrokerOptions, topics: str) -> list[Result]:
    async with connected(node) as connection:
        await connection.listen([(topics, 0)])
        return await _until_quiet(connection, topics)


async def _recalled(broker: BrokerOptions, stream: str, recall: Recall) -> list[Result]:
    topics = reply_topic(f"{broker.prefix}/{stream}", recall.token)
    addressed = "_service" if stream == "+" else stream  # each worker hears the requests of every name
    async with connected(broker) as connection:
        await connection.listen([(topics, 0)])
        await connection.send(f"{broker.prefix}/{addressed}/request", recall.model_dump_json(), qos=0)
        return await _until_quiet(connection, topics)


async def _until_quiet(connection: Connection, topics: str) -> list[Result]:
    """MQTT does not say when the messages are over, so a pause has to."""
    found: dict[str, Result] = {}
    patience = _NEXT_MESSAGE if "+" in topics else 0  # without a wildcard, one message is all there is
    with suppress(TimeoutError):
        async with asyncio.timeout(_FIRST_MESSAGE) as pause:
            async for topic, payload in _messages(connection):
                if topic not in found:
                    pause.reschedule(asyncio.get_running_loop().time() + patience)
                found[topic] = parse_result(payload, topic)
    return list(found.values())


async def _messages(connection: Connection) -> AsyncIterator[tuple[str, bytes]]:
    while True:
        for message in await connection.receive():
            if message.payload:
                yield message.topic, bytes(message.payload)
