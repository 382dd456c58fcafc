"""Streams in memory, kept in step with the journal: a change is in both or in neither."""

import logging
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from streamsizer.demand.profile import Vector
from streamsizer.service.journal import Journal, StreamJournal
from streamsizer.stream.describe import describe
from streamsizer.stream.document import Result
from streamsizer.stream.entries import Entry, Kind
from streamsizer.stream.evidence import Sample
from streamsizer.stream.faults import InputError, Rejected
from streamsizer.stream.settings import NAME_PATTERN
from streamsizer.stream.setup import Setup
from streamsizer.stream.state import Stream

log = logging.getLogger(__name__)

_SNAPSHOT_EVERY = 128


class Account:
    """A stream together with its journal."""

    __slots__ = ("journal", "name", "saved", "stream")

    def __init__(self, name: str, journal: StreamJournal) -> None:
        self.name, self.journal = name, journal
        self.stream = Stream.restore(name, journal, journal.snapshot())
        self.saved = self.stream.resumed_at

    def append(self, kind: Kind, entry_id: str = "", values: Vector | None = None, detail: str | None = None) -> None:
        entry = Entry(self.stream.state.seq + 1, kind, entry_id, values, detail, time.time())
        self.journal.append(entry)
        if self.stream.apply(entry):
            self.journal.keep_result(result := self.describe())
            log.info("%s, revision %d: %s. %s", self.name, result.revision, result.status, result.message)
        if entry.seq - self.saved >= _SNAPSHOT_EVERY:
            self.save()

    def save(self) -> None:
        if self.saved != self.stream.state.seq:
            self.journal.keep_snapshot(self.stream.snapshot())
            self.saved = self.stream.state.seq

    def describe(self) -> Result:
        return describe(self.stream, self.journal.tallies())

    def samples(self) -> list[Sample]:
        return self.stream.evidence()


class Ledger:
    def __init__(self, journal: Journal, setup_for: Callable[[str], Setup | None], limit: int = 1) -> None:
        self.journal, self.setup_for, self._limit = journal, setup_for, limit
        self.accounts: dict[str, Account] = {}
        self.listeners: list[Callable[[set[str]], None]] = []
        """Each is told the names of the streams that a commit changed."""
        self._touched: set[str] = set()
        for name in journal.names():
            self._load(name)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        db, self._touched = self.journal.db, set()
        db.execute("BEGIN IMMEDIATE")
        try:
            yield
            db.execute("COMMIT")
        except BaseException:
            db.rollback()
            for name in self._touched:
                self._load(name)
            raise
        for listener in self.listeners if self._touched else ():
            listener(self._touched)

    def edit(self, name: str) -> Account:
        """A stream that this transaction may change, created on first sight."""
        if name not in self.accounts:
            if not re.fullmatch(NAME_PATTERN, name):
                raise Rejected("stream", f"{name[:80]!r} is not a stream's name: 1 to 64 of A-Z a-z 0-9 _ -")
            if (setup := self.setup_for(name)) is None:
                raise Rejected("stream", f"the config has no stream {name!r}")
            if len(self.accounts) >= self._limit:
                raise Rejected("stream", f"{name!r} would exceed max_streams = {self._limit}")
            self._touched.add(name)
            self.accounts[name] = Account(name, self.journal.create(name))
            self.accounts[name].append("open", self.journal.keep_setup(setup))
        self._touched.add(name)
        return self.accounts[name]

    def adopt_setups(self) -> None:
        """Bring stored streams in line with the config, or refuse if that would void a guarantee."""
        for name, account in self.accounts.items():
            old, new = account.stream.setup, self.setup_for(name)
            if new is None or new.digest == old.digest:
                continue
            if not (changes := old.fixed_changes(new)):
                new = Setup(settings=new.settings, fleet=new.fleet, looks=old.looks)
            elif account.stream.under_way:
                raise InputError(
                    f"the stream {name} has a collection under way, and changing {', '.join(changes)} would void its "
                    f"guarantee. Restore the old value, or start a new collection: run `streamsizer renew {name}` "
                    "with the same --config and flags. History is kept."
                )
            if new != old:
                self.edit(name).append("setup", self.journal.keep_setup(new))

    def save(self) -> None:
        with self.transaction():
            for account in self.accounts.values():
                account.save()

    def _load(self, name: str) -> None:
        if (journal := self.journal.find(name)) is None:
            self.accounts.pop(name, None)
        else:
            self.accounts[name] = Account(name, journal)
