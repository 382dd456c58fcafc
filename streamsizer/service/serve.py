"""The service: its parts, started and stopped together."""

import asyncio
import logging
import sqlite3
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from streamsizer.config.loading import Config
from streamsizer.config.options import BrokerOptions
from streamsizer.service.commands import carry_out, open_store
from streamsizer.service.ingest.consumer import Batch, consume
from streamsizer.service.ingest.history import read_past
from streamsizer.service.ingest.intake import Arrival, Intake
from streamsizer.service.mqtt.connection import stay_connected
from streamsizer.service.mqtt.embedded import embedded_broker
from streamsizer.service.mqtt.result_publisher import ResultPublisher
from streamsizer.service.mqtt.subscriber import Subscriber
from streamsizer.service.solves.queue import Solvers
from streamsizer.service.store.database import connect, occupy
from streamsizer.service.store.streams import StreamStore
from streamsizer.stream.faults import InputError, Rejected

log = logging.getLogger(__name__)

_TICK = 0.2


@dataclass(frozen=True)
class Service:
    store: StreamStore
    broker: BrokerOptions
    ready: asyncio.Event
    page: str | None


@asynccontextmanager
async def running(config: Config) -> AsyncIterator[Service]:
    async with AsyncExitStack() as stack:
        state_dir = config.own_state_dir()
        stack.enter_context(occupy(state_dir))
        store = _prepare(stack.enter_context(closing(connect(state_dir, create=True))), config)
        stack.callback(_save, store)
        intake = Intake(store)
        await consume(_histories(config), intake)
        subscriber, broker, page = Subscriber(config, intake), config.broker, None
        if config.options.web.listen != "off":
            from streamsizer.service.web.server import web_server

            page = await stack.enter_async_context(web_server(config.options.web, store, subscriber.ready))
            log.info("Page: %s", page)
        if broker.url is None:
            url = await stack.enter_async_context(embedded_broker(state_dir, broker.port))
            broker = broker.model_copy(update={"url": url})
        log.info("Broker: %s", broker.url)
        parts = [
            stay_connected(broker, subscriber.run, broker.client_id or store.journal.client_id),
            # On a connection of its own: trouble with publishing must not interrupt the intake.
            stay_connected(broker, ResultPublisher(store, broker.prefix).run),
            Solvers(store).run(),
            _keep_house(intake),
            _report_silence(store),
        ]
        try:
            async with asyncio.TaskGroup() as group:
                tasks = [group.create_task(part) for part in parts]
                yield Service(store, broker, subscriber.ready, page)
                for task in tasks:
                    task.cancel()
        except ExceptionGroup as errors:
            raise errors.exceptions[0] from None


def _prepare(db: sqlite3.Connection, config: Config) -> StreamStore:
    store = open_store(db, config)
    try:
        with store.transaction():
            if config.partition is None:
                share = "all streams"
            else:
                share = f"partition {config.partition} of {config.broker.partitions}"
            claimed = store.journal.claim(share)
            if claimed != share:
                raise InputError(
                    f"{config.own_state_dir()} holds {claimed}; serving {share} from it would split streams"
                )
            store.adopt_setups()
            for name in config.names:
                store.edit(name)
    except Rejected as fault:
        raise InputError(f"{config.path}: {fault}") from None
    return store


def _save(store: StreamStore) -> None:
    with suppress(sqlite3.Error):  # snapshots are only a shortcut
        store.save()


async def _histories(config: Config) -> AsyncIterator[Batch]:
    for name in config.names:
        options = config.chosen(name)
        if options.history:
            past = read_past([Path(path) for path in options.history], options, config.setup(options).fleet.unit)
            log.info("%s: %d days of history. %s", name, len(past.days.profiles), " ".join(past.days.notes))
            yield Batch([Arrival(name, kind, day, again=True) for kind, day in past.messages()])


async def _report_silence(store: StreamStore) -> NoReturn:
    """No message announces a silence, so it has to be looked for."""
    silent: set[str] = set()
    while True:
        await asyncio.sleep(1 + len(store.streams) / 1000)
        before, silent = silent, {name for name, journalled in store.streams.items() if journalled.silent}
        if fallen := silent - before:
            log.warning("Feeds have gone silent: %.500s", ", ".join(sorted(fallen)))
            store.announce(fallen)


async def _keep_house(intake: Intake) -> NoReturn:
    while True:
        await asyncio.sleep(_TICK)
        try:
            carry_out(intake.store)
            for name in intake.meters.due():
                intake.meters.review(name)
                await asyncio.sleep(0)
        except sqlite3.Error as error:
            log.warning("The journal cannot be written: %s", error)
            await asyncio.sleep(2)
