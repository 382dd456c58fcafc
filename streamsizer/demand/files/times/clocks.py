"""Which columns of a long table tell the time."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from streamsizer.demand.files.options import ReadOptions
from streamsizer.demand.files.tables.cells import interval_start, mentions
from streamsizer.demand.files.tables.table import Table, sample
from streamsizer.demand.files.times.dates import date_parts, numeric_form
from streamsizer.demand.stamps import parse_clock, split_stamp

ENDS = r"\w*end(?:ing|time|date)?|ende|he|bis|to|until|till?|stop|finish|thru|fin|hasta"
STARTS = r"\w*start\w*|begin\w*|anfang|von|from|hb|inicio|desde|début"
_HOURS = r"h|hh|he|hb|hr|hours?|hora|heures?|ora|stunde|uur|godzina"
_PERIODS = r"\w*period\w*|sp|interval\w*|slot|quarter|ptu|isp|tp|block"
_BOOKKEEPING = r"\w*(?:update|publi|creat|modif|revis|issue|retriev|receiv)\w*"
PERIOD_MARK = re.compile(r"(?:he?|hour ?|p)?([0-9]{1,4})(?:[.:]00?)?\s*(?:a|(\*|x|b|dst))?", re.I)


class Clockwork(NamedTuple):
    """One way to tell a row's time."""

    date: tuple[int, ...]
    """A column of stamps or of dates, or those of year, month and day."""
    clock: int | None = None
    counters: tuple[int, ...] = ()
    """The hour or period and, after an hour, perhaps the minute or the period within it."""

    @property
    def columns(self) -> tuple[int, ...]:
        clock = () if self.clock is None else (self.clock,)
        return (*self.date, *clock, *self.counters)


def _is_blank_or_midnight(time: str) -> bool:
    clock = parse_clock(time)
    return clock.seconds == 0 if clock else not time


class TimeColumns:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.stamps: list[int] = []
        self.dates: list[tuple[int, ...]] = []
        self.clocks: list[int] = []
        for column, kind in enumerate(table.looks):
            if kind == "time" or (kind == "number" and numeric_form(table, column)):
                self._sort(column)
        if parts := date_parts(table):
            self.dates.append(tuple(parts))

    def _sort(self, column: int) -> None:
        cells = [cell for cell in sample(self.table.columns[column]) if cell]
        form = numeric_form(self.table, column) if self.table.looks[column] == "number" else None
        if form in ("epoch", "serial"):
            if form == "serial" and all(cell.isdigit() for cell in cells):
                self.dates.append((column,))
            else:
                self.stamps.append(column)
            return
        parts = [split_stamp(interval_start(cell)) for cell in cells]
        dated = [day for day, _ in parts if day]
        if 2 * len(dated) < len(parts):
            self.clocks.append(column)
        elif all(_is_blank_or_midnight(time) for _, time in parts):
            self.dates.append((column,))
        else:
            self.stamps.append(column)

    def counters(self) -> list[int]:
        """Columns that number the hours or periods of a day."""
        table, dated = self.table, {column for columns in self.dates for column in columns}
        named, cycling = [], []
        for column, name in enumerate(table.names):
            if column in dated or table.looks[column] == "time" or not PERIOD_MARK.fullmatch(table.columns[column][0]):
                continue
            counts = Counter(int(found[1]) for cell in table.columns[column] if (found := PERIOD_MARK.fullmatch(cell)))
            even = len(counts) == max(counts) - min(counts) + 1 and min(counts) <= 1
            if mentions(name, "[kmg]wh?|load|demand"):
                continue
            if mentions(name, f"{_HOURS}|{_PERIODS}|min(ute)?s?") and min(counts) <= 24:
                named.append(column)
            elif even and any(abs(len(counts) - size) <= size / 24 for size in (24, 48, 96, 288)):
                cycling.append(column)
        return named or cycling

    def all_columns(self) -> set[int]:
        return {*self.stamps, *self.clocks, *(column for columns in self.dates for column in columns)}

    def ways(self, options: ReadOptions) -> list[Clockwork]:
        """The ways that are worth trying, given what the user chose."""
        table = self.table
        ways = [Clockwork((column,)) for column in self.stamps]
        for date in self.dates:
            ways += [Clockwork(date, clock) for clock in self.clocks]
            if not self.clocks:
                ways += [Clockwork(date, None, counters) for counters in self._counter_sets()]
        names: list[str] = []
        for given in options.time_column:
            names += [given] if given in table.names else given.split(",")
        if chosen := {table.find(name.strip(), "--time-column") for name in names}:
            ways = [way for way in ways if chosen <= set(way.columns)]
            if not ways:
                ways = list(self._as_told(chosen))
            if not ways:
                raise table.refusal(
                    f"--time-column {table.listing(sorted(chosen))} does not give a date and a time of day"
                )
            return ways
        return [way for way in ways if not any(mentions(table.names[c], _BOOKKEEPING) for c in way.columns)] or ways

    def _counter_sets(self) -> list[tuple[int, ...]]:
        counters = self.counters()
        hours = [column for column in counters if mentions(self.table.names[column], _HOURS)]
        within = [c for c in counters if c not in hours and len(set(self.table.columns[c])) in (2, 4, 6, 12, 60)]
        if len(hours) == 1 and len(within) == 1:
            return [(hours[0], within[0])]
        finest = max((len(set(self.table.columns[column])) for column in counters), default=0)
        return [(column,) for column in counters if len(set(self.table.columns[column])) == finest]

    def _as_told(self, chosen: set[int]) -> Iterator[Clockwork]:
        for date in self.dates:
            rest = tuple(sorted(chosen - set(date)))
            if chosen >= set(date) and rest and all(PERIOD_MARK.fullmatch(self.table.columns[c][0]) for c in rest):
                yield Clockwork(date, None, rest[:2])
