"""Looking at streams through the broker, from any host."""

import asyncio
import logging
import os
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from functools import reduce

from aiomqtt import MqttError

from streamsizer.service.mqtt import BrokerError, Connection, connected, failure
from streamsizer.service.options import BrokerOptions
from streamsizer.service.requests import Page, Request
from streamsizer.stream.document import Result, parse_result
from streamsizer.stream.evidence import Sample, chain

log = logging.getLogger(__name__)

_FIRST_MESSAGE, _NEXT_MESSAGE, _REPLY = 3.0, 0.7, 3.0  # seconds


class BrokerView:
    def __init__(self, broker: BrokerOptions) -> None:
        self._broker = broker

    async def statuses(self, name: str | None) -> list[Result]:
        """MQTT does not say when the retained messages are over, so a pause has to."""
        found: dict[str, Result] = {}
        loop = asyncio.get_running_loop()
        try:
            async with connected(self._broker) as connection:
                await connection.listen([(f"{self._broker.prefix}/{name or '+'}/status", 0)])
                with suppress(TimeoutError):
                    async with asyncio.timeout(_FIRST_MESSAGE) as pause:
                        async for topic, payload in _messages(connection):
                            if topic not in found:
                                pause.reschedule(loop.time() + (0 if name else _NEXT_MESSAGE))
                            found[topic] = parse_result(payload, topic)
        except MqttError as error:
            raise failure(self._broker, error) from None
        return sorted(found.values(), key=lambda result: result.stream)

    async def wait(
        self, name: str, wanted: Callable[[Result], bool], on_status: Callable[[Result], None], evidence: bool
    ) -> tuple[Result, list[Sample]]:
        """The wait may last months, so once the broker has been reached, its absence is waited out too."""
        root, reached = f"{self._broker.prefix}/{name}", False
        while True:
            try:
                async with connected(self._broker) as connection:
                    await connection.listen([(f"{root}/status", 0), (f"{root}/result", 1)])
                    reached = True
                    async for topic, payload in _messages(connection):
                        result = parse_result(payload, topic)
                        if topic.endswith("/status") or not wanted(result):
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
                        if (page := Page.model_validate_json(payload)).offset == request.offset:
                            return page
        raise BrokerError(f"the result is there, but no service answers on {root}/request with the profiles for --out")


async def _messages(connection: Connection) -> AsyncIterator[tuple[str, bytes]]:
    while True:
        messages = await connection.receive()
        connection.acknowledge(messages)
        for message in messages:
            if message.payload:
                yield message.topic, bytes(message.payload)
