"""Operators' commands. They pass through the journal, so they work whether or not the service is running."""

import re
import sqlite3
import time
from collections.abc import Callable
from contextlib import closing, suppress
from fnmatch import fnmatchcase
from functools import partial

from streamsizer.config.loading import Config
from streamsizer.config.partitions import partition_of
from streamsizer.service.store.database import Occupied, connect, occupy
from streamsizer.service.store.journal import Journal
from streamsizer.service.store.streams import StreamStore
from streamsizer.stream.entries import Opening
from streamsizer.stream.faults import InputError, Rejected, suggestion
from streamsizer.stream.settings import NAME_PATTERN

_PATIENCE = 60.0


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
                    carry_out(open_store(db, config))
        finally:
            # What its author has given up on must not take effect later.
            db.execute("DELETE FROM commands WHERE key = ? AND done IS NULL", (key,))
        done, answer = _answered(db, key) or (False, f"the service did not take the command in {_PATIENCE:g} s")
    if not done:
        raise InputError(answer)
    return answer


def carry_out(store: StreamStore) -> None:
    """Every command that is waiting."""
    db, waiting = store.journal.db, "SELECT key, stream, verb, argument FROM commands WHERE done IS NULL LIMIT 1"
    while db.execute(waiting).fetchall():
        with store.transaction():
            for key, stream, verb, argument in db.execute(waiting).fetchall():
                try:
                    done, answer = True, _VERBS[verb](store, stream, argument)
                except (InputError, Rejected) as error:
                    done, answer = False, str(error)
                db.execute("UPDATE commands SET done = ?, answer = ? WHERE key = ?", (done, answer, key))


def _answered(db: sqlite3.Connection, key: int | None) -> tuple[bool, str] | None:
    rows = db.execute("SELECT done, answer FROM commands WHERE key = ? AND done NOT NULL", (key,)).fetchall()
    return rows[0] if rows else None


def _renew(store: StreamStore, pattern: str, _: str) -> str:
    names = [name for name in store.streams if fnmatchcase(name, pattern)]
    if not names:
        raise InputError(f"there is no stream {pattern!r}{suggestion(pattern, store.streams)}")
    for name in names:
        journalled = store.edit(name)
        journalled.append(Opening(store.journal.keep_setup(store.setup_for(name) or journalled.stream.setup)))
    if len(names) > 1:
        return f"{len(names)} streams have each begun a new collection."
    return f"{names[0]} has begun collection {journalled.stream.state.collection.number}."


def _retract(store: StreamStore, name: str, day: str, forecast: bool = False) -> str:
    if name not in store.streams:
        raise InputError(f"there is no stream {name!r}{suggestion(name, store.streams)}")
    journalled = store.edit(name)
    changed = journalled.retract(day, forecast)
    effect = f"The result is withdrawn, and the stream is now {journalled.stream.status}. " if changed else ""
    return f"{day} is retracted from {name}. {effect}A corrected one can be sent under the same id."


_VERBS: dict[str, Callable[[StreamStore, str, str], str]] = {
    "renew": _renew,
    "retract": _retract,
    "retract-forecast": partial(_retract, forecast=True),
}
