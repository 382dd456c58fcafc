"""Looking at streams through the journal, on the service's own host."""

import asyncio
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from streamsizer.service.account import Account
from streamsizer.service.database import connect
from streamsizer.service.journal import Journal
from streamsizer.stream.document import Result
from streamsizer.stream.evidence import Sample


class JournalView:
    def __init__(self, state_dir: Path) -> None:
        self._state_dir = state_dir

    async def statuses(self, name: str | None) -> list[Result]:
        with closing(connect(self._state_dir)) as db:
            db.execute("BEGIN")
            journal = Journal(db)
            found = ((each, journal.find(each)) for each in ([name] if name else journal.names()))
            return [Account(each, part).describe() for each, part in found if part]

    async def wait(
        self, name: str, wanted: Callable[[Result], bool], on_status: Callable[[Result], None], evidence: bool
    ) -> tuple[Result, list[Sample]]:
        with closing(connect(self._state_dir)) as db:
            journal = Journal(db)
            while True:
                db.execute("BEGIN")
                if part := journal.find(name):
                    account = Account(name, part)
                    if wanted(result := account.describe()):
                        return result, account.stream.evidence() if evidence else []
                    on_status(result)
                db.rollback()
                await asyncio.sleep(0.2)
