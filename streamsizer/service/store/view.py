"""Looking at streams through the journal, on the service's own host."""

import asyncio
import sqlite3
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple

from streamsizer.service.store.database import connect
from streamsizer.service.store.journal import Journal
from streamsizer.service.store.journalled import JournalledStream
from streamsizer.stream.document import Result
from streamsizer.stream.faults import InputError
from streamsizer.stream.results.dossier import Dossier


class Wish(NamedTuple):
    """What `wait` waits for."""

    stream: str
    day: str | None
    newer_than: int
    evidence: bool

    def is_met_by(self, result: Result) -> bool:
        return result.settled and result.revision > self.newer_than and self.day in (None, result.day)


class JournalView:
    def __init__(self, state_dir: Path) -> None:
        self._state_dir = state_dir

    async def statuses(self, name: str | None) -> list[Result]:
        with closing(connect(self._state_dir)) as db:
            db.execute("BEGIN")
            journal = Journal(db)
            found = ((each, journal.find(each)) for each in ([name] if name else journal.names()))
            return [JournalledStream(each, part).describe() for each, part in found if part]

    async def wait(self, wish: Wish, on_status: Callable[[Result], None]) -> Result | Dossier:
        with closing(await self._connect_soon()) as db:
            journal = Journal(db)
            while True:
                db.execute("BEGIN")
                if part := journal.find(wish.stream):
                    journalled = JournalledStream(wish.stream, part)
                    result = journalled.describe_day(wish.day) if wish.day else journalled.describe()
                    if result is not None and wish.is_met_by(result):
                        dossier = journalled.dossier(wish.day) if wish.evidence else None
                        return dossier.detached() if dossier else result
                    on_status(result or journalled.describe())
                db.rollback()
                await asyncio.sleep(0.2)

    async def _connect_soon(self) -> sqlite3.Connection:
        """A service that was started a moment ago has no journal yet."""
        for _ in range(25):
            with suppress(InputError):
                return connect(self._state_dir)
            await asyncio.sleep(0.2)
        return connect(self._state_dir)
