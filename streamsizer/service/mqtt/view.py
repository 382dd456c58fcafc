"""Looking at streams through the broker, from any host."""

import asyncio
import logging
import os
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from functools import reduce

from aiomqtt import MqttError

from streamsizer.config.options import BrokerOptions
from streamsizer.service.mqtt.connection import BrokerError, Connection, connected, failure
from streamsizer.service.mqtt.presence import warning_if_offline
from streamsizer.service.mqtt.requests import Page, Request
from streamsizer.stream.document import Result, parse_result
from streamsizer.stream.evidence import Sample, chain

log = logging.getLogger(__name__)

_FIRST_MESSAGE, _NEXT_MESSAGE, _REPLY = 3.0, 0.7, 3.0  # seconds


class BrokerView:
    def __init__(self, broker: BrokerOptions) -> None:
        self._broker = broker

    async def statuses(self, name: str | None) -> list[Result]:
        try:
            async with warning_if_offline(self._broker):
                return await self._retained(f"{self._broker.prefix}/{name or '+'}/status")
        except MqttError as error:
            raise failure(self._broker, error) from None

    async def _retained(self, topics: str) -> list[Result]:
        """The newest for each stream on any node: after a node is lost, another can go on serving old ones."""
        urls = [self._broker.url, *self._broker.other_urls]
        nodes = [self._broker.model_copy(update={"url": url, "other_urls": ()}) for url in urls]
        answers = await asyncio.gather(*(_retained_on(node, topics) for node in nodes), return_exceptions=True)
        errors = [answer for answer in answers if isinstance(answer, BaseException)]
        for error in errors:
            if len(errors) == len(nodes) or not isinstance(error, MqttError):
                raise error
        found = [result for answer in answers if isinstance(answer, list) for result in answer]
        found.sort(key=lambda each: (each.stream, each.revision, sum(each.counts.model_dump().values())))
        return list({result.stream: result for result in found}.values())

    async def wait(
        self, name: str, wanted: Callable[[Result], bool], on_status: Callable[[Result], None], evidence: bool
    ) -> tuple[Result, list[Sample]]:
        """The wait may last months, so once the broker has been reached, its absence is waited out too."""
        root, reached = f"{self._broker.prefix}/{name}", False
        while True:
            try:
                async with connected(self._broker) as connection, warning_if_offline(self._broker):
                    await connection.listen([(f"{root}/status", 0), (f"{root}/result", 0)])
                    reached = True
                    async for is_result, result in self._news(connection, root):
                        if not is_result or not wanted(result):
                            on_status(result)
                        elif not evidence:
                            return result, []
                        elif samples := await self._evidence(root, result):
                            return result, samples
            except MqttError as error:
                if not reached:
                    raise failure(self._broker, error) from None
                log.warning("%s; trying again.", failure(self._broker, error))
                await asyncio.sleep(1)

    async def _news(self, connection: Connection, root: str) -> AsyncIterator[tuple[bool, Result]]:
        """Statuses, and results (marked True), none older than the newest that any node retained."""
        revision = 0
        if self._broker.other_urls:
            for result in await self._retained(f"{root}/result"):
                revision = result.revision
                yield True, result
        async for topic, payload in _messages(connection):
            result = parse_result(payload, topic)
            if result.revision >= revision:
                yield topic.endswith("/result"), result

    async def _evidence(self, root: str, result: Result) -> list[Sample] | None:
        """None if the service has withdrawn the result meanwhile; its successor is then on the way."""
        token, samples = os.urandom(8).hex(), list[Sample]()
        async with connected(self._broker) as connection:
            await connection.listen([(f"{root}/reply/{token}", 0)])
            while len(samples) < result.data.profiles:
                page = await self._page(
                    connection, root, Request(token=token, offset=len(samples), count=result.data.profiles)
                )
                if not page.profiles:
                    return None
                samples += page.samples()
        return samples if reduce(chain, samples, "") == result.data.digest else None

    async def _page(self, connection: Connection, root: str, request: Request) -> Page:
        for _ in range(5):
            await connection.send(f"{root}/request", request.model_dump_json())
            with suppress(TimeoutError):
                async with asyncio.timeout(_REPLY):
                    async for _, payload in _messages(connection):
                        page = Page.model_validate_json(payload)
                        if page.offset == request.offset:
                            return page
        raise BrokerError(f"the result is there, but no service answers on {root}/request with the profiles for --out")


async def _retained_on(node: BrokerOptions, topics: str) -> list[Result]:
    """MQTT does not say when the retained messages are over, so a pause has to."""
    found: dict[str, Result] = {}
    patience = _NEXT_MESSAGE if "+" in topics else 0  # without a wildcard, one message is all there is
    async with connected(node) as connection:
        await connection.listen([(topics, 0)])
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
