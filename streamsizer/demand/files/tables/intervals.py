"""The table of a format that states its intervals: `start`, `end`, `value`, `unit`, and labels that name the series."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from streamsizer.demand.files.tables.table import Table
from streamsizer.demand.profile import DemandError, Vector
from streamsizer.demand.readings import DAY, day_number
from streamsizer.demand.stamps import YEARS

MAX_INTERVALS = 2_000_000
MOMENTS = range(day_number(date(YEARS[1], 1, 1)) * DAY, day_number(date(YEARS[-1], 1, 1)) * DAY)
"""The seconds since 1970 that can be a stamp."""


class Intervals:
    """Collects runs of intervals. Times are in seconds since 1970, in UTC."""

    def __init__(self, place: str, line_word: str) -> None:
        self.place, self.line_word = place, line_word
        self.starts: list[int] = []
        self.ends: list[int] = []
        self.values: list[str] = []
        self.lines: list[int] = []
        self.labels: dict[str, list[str]] = {}

    def add(self, line: int, start: int, step: int, values: Sequence[str], labels: dict[str, str]) -> None:
        """One interval of `step` seconds for each value. Every run has the same labels, `unit` among them."""
        count = len(values)
        require_few(len(self.values) + count, self.place)
        if start not in MOMENTS or start + count * step not in MOMENTS:
            raise DemandError(
                f"{self.place}, {self.line_word} {line}: the time is not within the years {YEARS[1]} to {YEARS[-2]}"
            )
        self.starts += [start + index * step for index in range(count)]
        self.ends += [start + (index + 1) * step for index in range(count)]
        self.values += values
        self.lines += [line] * count
        for name, label in labels.items():
            self.labels.setdefault(name, []).extend([label] * count)

    def moments(self) -> Vector:
        """Every start and end, once and in order."""
        return np.unique(np.array(self.starts + self.ends, float))

    def table(self, offsets: Vector | float, notes: list[str], separator: str | None = ",") -> Table:
        """`offsets` are those of the file's clock at each of the `moments`."""
        moments = self.moments()
        spelt = dict(zip(moments.tolist(), stamp_texts(moments, offsets), strict=True))
        columns: list[Sequence[str]] = [[spelt[time] for time in times] for times in (self.starts, self.ends)]
        columns += [self.values, *self.labels.values()]
        names = ["start", "end", "value", *self.labels]
        return Table(
            self.place, names, columns, self.lines, self.line_word, separator, notes=notes, labels=tuple(self.labels)
        )


def require_few(count: int, place: str) -> None:
    if count > MAX_INTERVALS:
        raise DemandError(f"{place} has more than the limit of {MAX_INTERVALS:,} intervals; export a shorter period")


def stamp_texts(moments: Vector, offsets: Vector | float) -> list[str]:
    """As ISO 8601, on the clock with these offsets from UTC. A NaN offset is left unsaid."""
    leads = np.broadcast_to(offsets, moments.shape)
    walls = np.round(1000 * (moments + np.nan_to_num(leads))).astype("datetime64[ms]")
    texts = np.datetime_as_string(walls, unit="ms" if (moments % 1).any() else "s").tolist()
    endings = {lead: _offset_text(lead) for lead in np.unique(leads[~np.isnan(leads)]).tolist()}
    return [text + endings.get(lead, "") for text, lead in zip(texts, leads.tolist(), strict=True)]


def negated(cell: str) -> str:
    """Energy that flows to the grid counts against demand, with whichever sign its file writes it."""
    return "-" + cell.lstrip("+-") if cell else cell


def _offset_text(seconds: float) -> str:
    hours, minutes = divmod(round(abs(seconds) / 60), 60)
    return f"{'-' if seconds < 0 else '+'}{hours:02}:{minutes:02}"
