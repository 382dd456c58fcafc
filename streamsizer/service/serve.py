"""The service: its parts, started and stopped together."""

import asyncio
import logging
import sqlite3
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from streamsizer.service.commands import carry_out, open_ledger
from streamsizer.service.config import Config
from streamsizer.service.consumer import Batch, consume
from streamsizer.service.database import connect, occupy
from streamsizer.service.embedded import embedded_broker
from streamsizer.service.history import read_past
from streamsizer.service.intake import Arrival, Intake
from streamsizer.service.ledger import Ledger
from streamsizer.service.mqtt import stay_connected
from streamsizer.service.options import BrokerOptions
from streamsizer.service.publisher import Publisher
from streamsizer.service.solving import Solvers
from streamsizer.service.subscriber import Subscriber
from streamsizer.stream.faults import InputError, Rejected

log = logging.getLogger(__name__)

_TICK = 0.2


@dataclass(frozen=True)
class Service:
    ledger: Ledger
    broker: BrokerOptions
    ready: asyncio.Event
    page: str | None


@asynccontextmanager
async def running(config: Config) -> AsyncIterator[Service]:
    async with AsyncExitStack() as stack:
        stack.enter_context(occupy(state_dir := config.own_state_dir()))
        ledger = _prepare(stack.enter_context(closing(connect(state_dir, create=True))), config)
        stack.callback(_save, ledger)
        intake = Intake(ledger)
        await consume(_histories(config), intake)
        subscriber, broker, page = Subscriber(config, intake), config.broker, None
        if config.options.web.listen != "off":
            from streamsizer.service.web.server import web_server

            page = await stack.enter_async_context(web_server(config.options.web, ledger, subscriber.ready))
            log.info("Page: %s", page)
        if broker.url is None:
            url = await stack.enter_async_context(embedded_broker(state_dir, broker.port))
            broker = broker.model_copy(update={"url": url})
        log.info("Broker: %s", broker.url)
        parts = [
            stay_connected(broker, subscriber.run, broker.client_id or ledger.journal.client_id),
            # On a connection of its own: trouble with publishing must not interrupt the intake.
            stay_connected(broker, Publisher(ledger, broker.prefix).run),
            Solvers(ledger).run(),
            _keep_house(intake),
            _report_silence(ledger),
        ]
        try:
            async with asyncio.TaskGroup() as group:
                tasks = [group.create_task(part) for part in parts]
                yield Service(ledger, broker, subscriber.ready, page)
                for task in tasks:
                    task.cancel()
        except ExceptionGroup as errors:
            raise errors.exceptions[0] from None


def _prepare(db: sqlite3.Connection, config: Config) -> Ledger:
    ledger = open_ledger(db, config)
    try:
        with ledger.transaction():
            share = (
                "all streams"
                if config.partition is None
                else f"partition {config.partition} of {config.broker.partitions}"
            )
            if (claimed := ledger.journal.claim(share)) != share:
                raise InputError(
                    f"{config.own_state_dir()} holds {claimed}; serving {share} from it would split streams"
                )
            ledger.adopt_setups()
            for name in config.names:
                ledger.edit(name)
    except Rejected as fault:
        raise InputError(f"{config.path}: {fault}") from None
    return ledger


def _save(ledger: Ledger) -> None:
    with suppress(sqlite3.Error):  # snapshots are only a shortcut
        ledger.save()


async def _histories(config: Config) -> AsyncIterator[Batch]:
    for name in config.names:
        if (options := config.chosen(name)).history:
            past = read_past([Path(path) for path in options.history], options, config.setup(options).fleet.unit)
            log.info("%s: %d days of history. %s", name, len(past.days.profiles), " ".join(past.days.notes))
            yield Batch([Arrival(name, kind, day, again=True) for kind, day in past.messages()])


async def _report_silence(ledger: Ledger) -> NoReturn:
    """No message announces a silence, so it has to be looked for."""
    silent: set[str] = set()
    while True:
        await asyncio.sleep(1 + len(ledger.accounts) / 1000)
        before, silent = silent, {name for name, account in ledger.accounts.items() if account.silent}
        if fallen := silent - before:
            log.warning("Feeds have gone silent: %.500s", ", ".join(sorted(fallen)))
            ledger.announce(fallen)


async def _keep_house(intake: Intake) -> NoReturn:
    while True:
        await asyncio.sleep(_TICK)
        try:
            carry_out(intake.ledger)
            for name in intake.meters.due():
                intake.meters.review(name)
                await asyncio.sleep(0)
        except sqlite3.Error as error:
            log.warning("The journal cannot be written: %s", error)
            await asyncio.sleep(2)
