"""One stream's raw readings, kept until their days have long been finished."""

import math
from typing import NamedTuple

import numpy as np

from streamsizer.demand.readings import Readings, day_date
from streamsizer.demand.units import convert, is_energy, power_unit
from streamsizer.service.store.journal import StreamJournal
from streamsizer.stream.input.payloads import Reading

KEPT_DAYS = 7
_NEIGHBOURS = 3  # days on each side, which tell a change of step from a loss of readings


class OpenDay(NamedTuple):
    number: int
    first: float
    last: float
    hours: int
    """In which it has a reading."""


class MeterJournal:
    def __init__(self, journal: StreamJournal) -> None:
        self._rows = journal.rows

    def last_reading(self) -> float | None:
        heard: float | None = self._rows("SELECT last_reading FROM streams WHERE key = ?")[0][0]
        return heard

    def note_heard(self, time: float) -> None:
        self._rows("UPDATE streams SET last_reading = ?2 WHERE key = ?1", time)

    def at(self, day: int, instant: float) -> list[tuple[float, str]]:
        return self._rows("SELECT value, unit FROM readings WHERE stream = ? AND day = ? AND instant = ?", day, instant)

    def forget(self, day: int) -> None:
        """A day that was withdrawn or held back is sent again whole, so that no wrong reading is mixed into it."""
        self._rows("DELETE FROM readings WHERE stream = ? AND day = ?", day)

    def keep(self, day: int, instant: float, reading: Reading) -> None:
        offset = None if math.isnan(reading.offset) else reading.offset
        row = day, instant, reading.value, reading.wall, offset, reading.unit
        self._rows("INSERT OR IGNORE INTO readings VALUES (?, ?, ?, ?, ?, ?, ?)", *row)
        self._rows("INSERT OR IGNORE INTO open_days VALUES (?, ?)", day)

    def open_names(self) -> list[str]:
        newest = self._rows("SELECT day FROM open_days WHERE stream = ? ORDER BY day DESC LIMIT 30")
        return [day_date(day).isoformat() for (day,) in reversed(newest)]

    def open_days(self) -> list[OpenDay]:
        rows = self._rows(
            "SELECT day, min(wall), max(wall), count(DISTINCT CAST(wall / 3600 AS INTEGER))"
            " FROM open_days JOIN readings USING (stream, day) WHERE stream = ? GROUP BY day ORDER BY day"
        )
        return [OpenDay(*row) for row in rows]

    def newest_finished(self) -> float | None:
        """The last wall time of a day that is no longer open."""
        rows = self._rows(
            "SELECT wall FROM readings WHERE stream = ?1 AND day NOT IN (SELECT day FROM open_days WHERE stream = ?1)"
            " ORDER BY day DESC, instant DESC LIMIT 1"
        )
        return rows[0][0] if rows else None

    def around(self, day: int, ending: bool, neighbours: int = _NEIGHBOURS) -> tuple[Readings, str]:
        """A day's readings and its neighbours', in the day's unit. Power among energy, or the reverse, is missing."""
        query = "SELECT day, wall, offset, value, unit FROM readings WHERE stream = ? AND day BETWEEN ? AND ?"
        days, wall, offset, values, units = zip(*self._rows(query, day - neighbours, day + neighbours), strict=True)
        unit, numbers = units[days.index(day)], np.array(values)
        for other in set(units) - {unit}:
            rows, alike = np.array(units) == other, is_energy(other) == is_energy(unit)
            numbers[rows] = convert(numbers[rows], power_unit(other), power_unit(unit)) if alike else np.nan
        return Readings.of(wall, offset, numbers, ending), unit

    def close(self, day: int) -> None:
        self._rows("DELETE FROM open_days WHERE stream = ? AND day = ?", day)

    def prune(self) -> None:
        self._rows(
            "DELETE FROM readings WHERE stream = ?1 AND day IN (SELECT DISTINCT day FROM readings WHERE stream = ?1"
            " AND day NOT IN (SELECT day FROM open_days WHERE stream = ?1) ORDER BY day DESC LIMIT -1 OFFSET ?2)",
            KEPT_DAYS,
        )
