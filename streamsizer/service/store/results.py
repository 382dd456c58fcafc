"""The results that one stream has published."""

import json
import time
from typing import NamedTuple

from streamsizer.demand.profile import date_of
from streamsizer.service.store.journal import StreamJournal
from streamsizer.stream.document import Result
from streamsizer.stream.journal.entries import Demand, Entry, Forecast


class Revision(NamedTuple):
    revision: int
    time: float
    status: str
    message: str
    day: str | None
    leads: bool
    """It went to the plain topic."""
    seq: int
    """The stream's last entry at the time."""


_REVISION = "SELECT revision, time, status, message, day, leads, seq FROM results"


class Results:
    def __init__(self, journal: StreamJournal) -> None:
        self._rows, self._db = journal.rows, journal.db

    def last_revision(self) -> int:
        return int(self._rows("SELECT coalesce(max(revision), 0) FROM results WHERE stream = ?")[0][0])

    def leading(self) -> Revision | None:
        """The latest that went to the plain topic."""
        rows = self._rows(f"{_REVISION} WHERE stream = ? AND leads ORDER BY revision DESC LIMIT 1")
        return Revision(*rows[0]) if rows else None

    def of_day(self, day: str) -> Revision | None:
        """Its latest, unless that has been withdrawn."""
        rows = self._rows(f"{_REVISION} WHERE stream = ? AND day = ? ORDER BY revision DESC LIMIT 1", day)
        latest = Revision(*rows[0]) if rows else None
        return None if latest is None or latest.status == "withdrawn" else latest

    def revision(self, number: int) -> Revision | None:
        rows = self._rows(f"{_REVISION} WHERE stream = ? AND revision = ?", number)
        return Revision(*rows[0]) if rows else None

    def retained_days(self) -> list[str]:
        """Those whose topic the broker may hold."""
        return [day for (day,) in self._rows("SELECT day FROM retained WHERE stream = ?")]

    def note_retained(self, day: str) -> None:
        self._rows("INSERT OR IGNORE INTO retained VALUES (?, ?)", day)

    def note_cleared(self, day: str) -> None:
        self._rows("DELETE FROM retained WHERE stream = ? AND day = ?", day)

    def days_from(self, first: str) -> list[str]:
        return [day for (day,) in self._rows("SELECT DISTINCT day FROM results WHERE stream = ? AND day >= ?", first)]

    def day_beside(self, day: str, later: bool) -> str | None:
        """The nearest date that has a result which is not withdrawn."""
        nearest = "SELECT min(day) FROM results WHERE stream = ? AND day > ?"
        if not later:
            nearest = "SELECT max(day) FROM results WHERE stream = ? AND day < ?"
        found: str | None = self._rows(nearest, day)[0][0]
        while found is not None and not (date_of(found) and self.of_day(found)):
            found = self._rows(nearest, found)[0][0]
        return found

    def newest(self, most: int) -> list[Revision]:
        return [
            Revision(*row) for row in self._rows(f"{_REVISION} WHERE stream = ? ORDER BY revision DESC LIMIT ?", most)
        ]

    def document(self, revision: int) -> Result | None:
        rows = self._rows("SELECT body FROM results WHERE stream = ? AND revision = ?", revision)
        return Result.model_validate_json(rows[0][0]) if rows else None

    def keep(self, result: Result, leads: bool, opened: int, through: int, seq: int) -> None:
        """It rests on the entries after `opened`, up to `through`."""
        row = result.revision, time.time(), opened, through, result.status, result.message, result.model_dump_json()
        self._rows("INSERT INTO results VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", *row, result.day, leads, seq)
        self._db.execute("INSERT INTO unpublished VALUES (last_insert_rowid())")

    def withdraw_users_of(self, entry: Entry, forecast_day: str | None) -> None:
        """They stay on record, marked. `forecast_day` is the day for which the entry was the forecast, if any."""
        fact = entry.fact
        if not isinstance(fact, Demand | Forecast):
            return
        query = (
            "SELECT key, through, day, json_extract(body, '$.forecast')"
            " FROM results WHERE stream = ? AND opened < ? AND seq >= ?"
        )
        for key, through, day, forecast in self._rows(query, entry.seq, entry.seq):
            is_its_forecast = day == forecast_day and json.loads(forecast or "null") == fact.values.tolist()
            if through >= entry.seq or is_its_forecast:
                self._rows("UPDATE results SET status = 'withdrawn' WHERE stream = ? AND key = ?", key)
                self._db.execute("DELETE FROM unpublished WHERE result = ?", (key,))
