"""Streams in memory, kept in step with the journal: a change is in both or in neither."""

import re
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from streamsizer.service.store.damage import is_damage
from streamsizer.service.store.journal import Journal
from streamsizer.service.store.journalled import JournalledStream
from streamsizer.service.store.notices import EVERY_STREAM, Notices
from streamsizer.stream.faults import InputError, Rejected
from streamsizer.stream.journal.entries import Opening, SetupChange
from streamsizer.stream.settings import NAME_PATTERN
from streamsizer.stream.setup import Setup


class StreamStore:
    def __init__(
        self, journal: Journal, setup_for: Callable[[str], Setup | None], limit: int = 1, live: bool = True
    ) -> None:
        self.journal, self.setup_for, self.limit, self._live = journal, setup_for, limit, live
        self.streams: dict[str, JournalledStream] = {}
        self.listeners: list[Callable[[set[str]], None]] = []
        """Each is told the names of the streams that a commit changed."""
        self.writable = True
        """False from a failed write until the next one that succeeds."""
        self.damage: sqlite3.Error | None = None
        """Once the journal has been found damaged, the service has to stop."""
        self.notices = Notices(journal.db, self._announce_notice)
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
        except BaseException as error:
            if isinstance(error, sqlite3.Error):
                self.writable = False
                self.note_failure(error)
            db.rollback()
            for name in self._touched:
                self._load(name)
            raise
        if self._touched:
            self.writable = True
        self.announce(self._touched)

    @contextmanager
    def on_trial(self, name: str) -> Iterator[None]:
        """Within a transaction. A new stream is undone if its first message is rejected and leaves no entry."""
        db = self.journal.db
        db.execute("SAVEPOINT trial")
        try:
            yield
        except Rejected:
            if name in self.streams and self.streams[name].stream.state.seq == 1:  # its opening alone
                db.execute("ROLLBACK TO trial")
                del self.streams[name]
                self._touched.discard(name)
            db.execute("RELEASE trial")
            raise
        db.execute("RELEASE trial")

    def note_failure(self, error: sqlite3.Error) -> None:
        if is_damage(error):
            self.damage = error

    def _announce_notice(self, stream: str) -> None:
        self.announce(set(self.streams) if stream == EVERY_STREAM else {stream} & self.streams.keys())

    def announce(self, names: set[str]) -> None:
        if names:
            for listener in self.listeners:
                listener(names)

    def edit(self, name: str) -> JournalledStream:
        """A stream that this transaction may change, created on first sight."""
        if name not in self.streams:
            if not re.fullmatch(NAME_PATTERN, name):
                raise Rejected("stream", f"{name[:80]!r} is not a stream's name: 1 to 64 of A-Z a-z 0-9 _ -")
            if (setup := self.setup_for(name)) is None:
                raise Rejected("stream", f"the config has no stream {name!r} for this service")
            if len(self.streams) >= self.limit:
                raise Rejected("stream", f"{name!r} would exceed max_streams = {self.limit}")
            self._touched.add(name)
            self.streams[name] = JournalledStream(name, self.journal.create(name), self._live, self.notices)
            self.streams[name].append(Opening(self.journal.keep_setup(setup)))
        self._touched.add(name)
        return self.streams[name]

    def adopt_setups(self) -> None:
        """Bring stored streams in line with the config, or refuse if that would void a guarantee."""
        for name, journalled in self.streams.items():
            old, new = journalled.stream.setup, self.setup_for(name)
            if new is None or new.digest == old.digest:
                continue
            if not (changes := old.fixed_changes(new)):
                if (new := Setup(settings=new.settings, fleet=new.fleet, looks=old.looks)) != old:
                    self.edit(name).append(SetupChange(self.journal.keep_setup(new)))
            elif not journalled.under_way():
                self.edit(name).append(Opening(self.journal.keep_setup(new), replaces_empty=True))
            else:
                raise InputError(
                    f"the stream {name} has a collection under way, and changing {', '.join(changes)} would void its "
                    f"guarantee. Restore the old value, or start a new collection: run `streamsizer renew {name}` "
                    "with the same --config and flags. History is kept."
                )

    def save(self) -> None:
        with self.transaction():
            for journalled in self.streams.values():
                journalled.save()

    def _load(self, name: str) -> None:
        if (journal := self.journal.find(name)) is None:
            self.streams.pop(name, None)
        else:
            self.streams[name] = JournalledStream(name, journal, self._live, self.notices)
