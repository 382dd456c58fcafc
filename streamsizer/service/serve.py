"""The service: its parts, started and stopped together."""

import asyncio
import logging
import sqlite3
import time
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from streamsizer.config.loading import Config
from streamsizer.config.meter_keys import check_meter_keys
from streamsizer.config.options import BrokerOptions
from streamsizer.service.commands import carry_out, open_store
from streamsizer.service.ingest.consumer import Batch, consume
from streamsizer.service.ingest.intake import Intake
from streamsizer.service.mqtt.connection import stay_connected
from streamsizer.service.mqtt.embedded import embedded_broker, require_carried
from streamsizer.service.mqtt.presence import stay_present
from streamsizer.service.mqtt.result_publisher import ResultPublisher
from streamsizer.service.mqtt.subscriber import Subscriber
from streamsizer.service.reloading import LiveConfig, history_arrivals
from streamsizer.service.solves.queue import Solvers
from streamsizer.service.store.damage import Damaged, is_damage, require_content
from streamsizer.service.store.database import JOURNAL_NAME, connect, occupy
from streamsizer.service.store.streams import StreamStore
from streamsizer.stream.faults import InputError, Rejected

log = logging.getLogger(__name__)

_TICK = 0.2
_LULL = 1.5  # seconds without an entry, after which a backfill is taken to be over


@dataclass(frozen=True)
class Service:
    store: StreamStore
    broker: BrokerOptions
    ready: asyncio.Event
    page: str | None


@asynccontextmanager
async def running(config: Config, hangup: asyncio.Event | None = None) -> AsyncIterator[Service]:
    """The config is reloaded whenever `hangup` is set."""
    require_carried(config)
    check_meter_keys(config)
    async with AsyncExitStack() as stack:
        state_dir = config.own_state_dir()
        stack.enter_context(occupy(state_dir))
        store = _prepare(stack.enter_context(closing(connect(state_dir, create=True))), config)
        stack.callback(_save, store)
        # What still holds of these is soon found again.
        store.notices.clear_all("reload_refused", "result_refused", "session_shared")
        intake = Intake(store)
        live = LiveConfig(config, intake)
        await consume(_histories(config), intake)
        subscriber, broker, page = Subscriber(config, intake), config.broker, None
        live.listeners.append(subscriber.configure)
        if config.options.web.listen != "off":
            from streamsizer.service.web.server import web_server

            page = await stack.enter_async_context(web_server(config.options.web, store, subscriber.ready))
            log.info("Page: %s", page)
        if broker.url is None:
            url = await stack.enter_async_context(embedded_broker(state_dir, broker.port, lambda: live.config))
            broker = broker.model_copy(update={"url": url})
        log.info("Broker: %s", broker.url)
        publisher = ResultPublisher(store, broker)
        parts = [
            stay_connected(broker, subscriber.run, broker.client_id or store.journal.client_id),
            # On a connection of its own: trouble with publishing must not interrupt the intake.
            stay_connected(broker, publisher.run),
            publisher.retry(broker),
            stay_present(broker, config.partition, subscriber.session.excuse_drops),
            Solvers(store).run(),
            _keep_house(intake, live),
            _watch_the_clock(store),
            _draw_covers(store, subscriber.ready),
            _stop_at_damage(store, state_dir / JOURNAL_NAME),
            _reload_on(hangup or asyncio.Event(), live),
        ]
        try:
            async with asyncio.TaskGroup() as group:
                tasks = [group.create_task(part) for part in parts]
                yield Service(store, broker, subscriber.ready, page)
                for task in tasks:
                    task.cancel()
        except ExceptionGroup as errors:
            if is_damage(errors.exceptions[0]):
                raise Damaged(state_dir / JOURNAL_NAME, errors.exceptions[0]) from None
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
    if store.damage is None:
        with suppress(sqlite3.Error):  # snapshots are only a shortcut
            store.save()


async def _histories(config: Config) -> AsyncIterator[Batch]:
    for arrivals in history_arrivals(config, config.names):
        yield Batch(arrivals)


async def _reload_on(hangup: asyncio.Event, live: LiveConfig) -> NoReturn:
    while True:
        await hangup.wait()
        hangup.clear()
        live.reload_or_report()


async def _stop_at_damage(store: StreamStore, journal: Path) -> NoReturn:
    while store.damage is None:
        require_content(journal)
        await asyncio.sleep(_TICK)
    raise Damaged(journal, store.damage)


async def _watch_the_clock(store: StreamStore) -> NoReturn:
    """No message announces a silence, or that another day is now the next to come, so they have to be looked for."""
    silent: dict[str, tuple[str, ...]] = {}
    while True:
        before = silent
        silent = {name: stopped for name, each in store.streams.items() if (stopped := each.stopped_inputs())}
        fallen = {name for name, stopped in silent.items() if stopped != before.get(name)}
        if fallen:
            listed = ", ".join(f"{name} ({' and '.join(silent[name])})" for name in sorted(fallen))
            log.warning("Feeds have gone silent: %.500s", listed)
            store.announce(fallen)
        try:
            for name in [name for name, each in store.streams.items() if each.lead_is_stale()]:
                with store.transaction():
                    store.edit(name).publish_news()
        except sqlite3.Error as error:
            log.warning("The journal cannot be written: %s", error)
        await asyncio.sleep(1 + len(store.streams) / 1000)


async def _draw_covers(store: StreamStore, ready: asyncio.Event) -> NoReturn:
    """Those that no message sets off: a stream's first, once its history has stopped coming, and those of the clock."""
    looked: dict[str, int] = {}
    settled: dict[str, tuple[int, int]] = {}
    while True:
        await asyncio.sleep(_LULL)
        minute = int(time.time() // 60)
        for name in [name for name, each in store.streams.items() if each.stream.setup.settings.rule == "rolling"]:
            seq = store.streams[name].stream.state.seq
            is_quiet, looked[name] = looked.get(name) == seq and ready.is_set(), seq
            if not is_quiet or settled.get(name) == (seq, minute):
                continue
            try:
                if store.streams[name].due() is not None or store.streams[name].has_news():
                    with store.transaction():
                        store.edit(name).append_due()
                settled[name] = store.streams[name].stream.state.seq, minute
            except sqlite3.Error as error:
                log.warning("The journal cannot be written: %s", error)
            await asyncio.sleep(0)


async def _keep_house(intake: Intake, live: LiveConfig) -> NoReturn:
    while True:
        await asyncio.sleep(_TICK)
        try:
            if carry_out(intake.store, live.config.reread):
                live.reload_or_report()
            intake.store.notices.expire()
            for name in intake.meters.due():
                intake.meters.review(name)
                await asyncio.sleep(0)
        except sqlite3.Error as error:
            intake.store.note_failure(error)
            log.warning("The journal cannot be written: %s", error)
            await asyncio.sleep(2)
