"""Operators' commands. They pass through the journal, so they work whether or not the service is running."""

import re
import sqlite3
import time
from collections.abc import Callable
from contextlib import closing, suppress
from fnmatch import fnmatchcase

from pydantic import BaseModel

from streamsizer.config.loading import Config
from streamsizer.config.partitions import partition_of
from streamsizer.demand.profile import DemandError
from streamsizer.service.store.database import Occupied, connect, occupy
from streamsizer.service.store.journal import Journal
from streamsizer.service.store.journalled import JournalledStream
from streamsizer.service.store.streams import StreamStore
from streamsizer.stream.faults import InputError, Rejected, suggestion
from streamsizer.stream.input.admission import classify
from streamsizer.stream.input.reuse import stored_days
from streamsizer.stream.journal.entries import Offered, Opening
from streamsizer.stream.settings import NAME_PATTERN
from streamsizer.stream.setup import Setup

_PATIENCE = 60.0


class Renewal(BaseModel):
    reuse: bool = False
    setups: list[str] = []
    """If the command had flags: the digests of the setups that they give."""


def open_store(db: sqlite3.Connection, config: Config) -> StreamStore:
    for options in config.options.streams.values():
        config.setup(options)  # a bad fleet file is found now, not at a stream's first message
    return StreamStore(Journal(db), config.setup_for, config.options.max_streams)


def submit(config: Config, stream: str, verb: str, argument: str = "") -> str:
    """Have the command carried out, by the service or else here, and return its answer."""
    if config.broker.partitions and config.partition is None and re.fullmatch(NAME_PATTERN, stream):
        config.partition = partition_of(stream, config.broker.partitions)
    with closing(connect(state_dir := config.own_state_dir())) as db:
        row = time.time(), stream, verb, argument
        key = db.execute("INSERT INTO commands (time, stream, verb, argument) VALUES (?, ?, ?, ?)", row).lastrowid
        deadline = time.monotonic() + _PATIENCE
        try:
            while time.monotonic() < deadline and not _answered(db, key):
                with suppress(Occupied), occupy(state_dir, patience=0.1):
                    carry_out(open_store(db, config), lambda: config)
        finally:
            # What its author has given up on must not take effect later.
            db.execute("DELETE FROM commands WHERE key = ? AND done IS NULL", (key,))
        done, answer = _answered(db, key) or (False, f"the service did not take the command in {_PATIENCE:g} s")
    if not done:
        raise InputError(answer)
    return answer


def carry_out(store: StreamStore, config_now: Callable[[], Config]) -> bool:
    """Every command that is waiting, each in whole or not at all. True if a collection was renewed."""
    db, renewed = store.journal.db, False
    waiting = "SELECT key, stream, verb, argument FROM commands WHERE done IS NULL LIMIT 1"
    while db.execute(waiting).fetchall():
        try:
            with store.transaction():
                for key, stream, verb, argument in db.execute(waiting).fetchall():
                    if verb == "renew":
                        answer = _renew(store, config_now(), stream, Renewal.model_validate_json(argument or "{}"))
                        renewed = True
                    else:
                        answer = _retract(store, stream, argument, forecast=verb == "retract-forecast")
                    db.execute("UPDATE commands SET done = 1, answer = ? WHERE key = ?", (answer, key))
        except (InputError, DemandError, Rejected) as error:
            db.execute("UPDATE commands SET done = 0, answer = ? WHERE key = ?", (str(error), key))
    return renewed


def _answered(db: sqlite3.Connection, key: int | None) -> tuple[bool, str] | None:
    rows = db.execute("SELECT done, answer FROM commands WHERE key = ? AND done NOT NULL", (key,)).fetchall()
    return rows[0] if rows else None


def _renew(store: StreamStore, config: Config, pattern: str, renewal: Renewal) -> str:
    names = [name for name in store.streams if fnmatchcase(name, pattern)]
    if not names:
        raise InputError(f"there is no stream {pattern!r}{suggestion(pattern, store.streams)}")
    for name in names:
        journalled = store.edit(name)
        setup = config.setup_for(name) or journalled.stream.setup
        if setup.digest not in (renewal.setups or [setup.digest]):
            raise InputError(
                "the running service has other settings than these flags give, and would undo them. Put them in its "
                "config and renew again; or stop it, renew, and start it with the same flags"
            )
        stored = _reusable(journalled, setup) if renewal.reuse else []
        journalled.append(Opening(store.journal.keep_setup(setup), reuses=renewal.reuse))
        for offered in stored:
            journalled.append(offered)
    if len(names) > 1:
        return f"{len(names)} streams have each begun a new collection."
    begun = f"{names[0]} has begun collection {journalled.stream.rule.number}"
    if renewal.reuse:
        return f"{begun}, from {journalled.stream.state.accepted} stored days."
    return f"{begun}. Days that it has seen before count as duplicates; to start from them, renew with --reuse."


def _reusable(journalled: JournalledStream, setup: Setup) -> list[Offered]:
    old, new = journalled.stream.setup.settings, setup.settings
    if journalled.last_reading and (old.timezone, old.resample) != (new.timezone, new.resample):
        raise InputError(
            f"the days of {journalled.name} were made from readings, which are not kept, so they cannot be reused "
            "under another timezone or resample"
        )
    stored = []
    for profile, is_forecast in stored_days(journalled.journal, setup):
        try:
            stored.append(classify(profile, is_forecast, setup))
        except Rejected as fault:
            if fault.reason != "implausible":
                raise
    return stored


def _retract(store: StreamStore, name: str, day: str, forecast: bool) -> str:
    if name not in store.streams:
        raise InputError(f"there is no stream {name!r}{suggestion(name, store.streams)}")
    journalled = store.edit(name)
    changed = journalled.retract(day, forecast)
    effect = f"The result is withdrawn, and the stream is now {journalled.status}. " if changed else ""
    return f"{day} is retracted from {name}. {effect}A corrected one can be sent under the same id."
