"""The time of each row of a long table, by one way of telling it."""

import re
from contextlib import suppress
from datetime import timedelta, tzinfo
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamsizer.demand.calendar import time_zone
from streamsizer.demand.files.options import ReadOptions
from streamsizer.demand.files.tables.cells import mentions
from streamsizer.demand.files.tables.table import Table
from streamsizer.demand.files.times.clocks import ENDS, PERIOD_MARK, STARTS, Clockwork
from streamsizer.demand.files.times.dates import days_from_parts, read_stamps, starts
from streamsizer.demand.profile import DemandError, Vector
from streamsizer.demand.readings import DAY, Readings
from streamsizer.demand.stamps import named_offset

_ZONES = {
    "CET/CEST|MEZ/MESZ|cet_cest": "Europe/Brussels",
    "EET/EEST": "Europe/Helsinki",
    "WET/WEST": "Europe/Lisbon",
    r"(?<![a-z])EPT\b": "America/New_York",
}
_IN_UTC = re.compile(r"\btime ?(?:s|stamps?|zone)\W+(?:(?:are|is|given|shown|in)\s)*(UTC(?:\s?[-+][\d:]+)?)", re.I)


class Timeline(NamedTuple):
    way: Clockwork
    readings: Readings
    """With no values yet."""
    marks: str | None
    """`beginning` or `ending`, if the file says."""
    zone: tzinfo | None
    """That the header names."""
    spans: bool
    """Each row names a whole interval, so there is no end to choose."""
    lengths: Vector | None = None
    """Of each row's interval in seconds, if the table states them."""


def read_way(table: Table, way: Clockwork, options: ReadOptions) -> Timeline:
    count = len(table.lines)
    seconds, offset, surplus = np.zeros(count), np.full(count, np.nan), np.zeros(count, bool)
    if len(way.date) == 3:
        days = days_from_parts(table, way.date)
    else:
        days, seconds, offset = read_stamps(table, way.date[0], options.date_order)
    name = table.names[way.counters[0] if way.counters else way.columns[-1]]
    marks = _marks_by_name(name)
    spans = starts(table, way.columns[-1])[1]
    if way.clock is not None:
        _, seconds, offset = read_stamps(table, way.clock, None)
    if way.counters:
        seconds, surplus, spans = _counted(table, way.counters)
        offset = np.full(count, np.nan)
    if spans:
        marks = "beginning"
    elif len(way.columns) > len(way.date) and _midnight_closes_days(days, seconds):
        seconds, marks = np.where(seconds == 0, DAY, seconds), "ending"
    elif (seconds == DAY).sum() > (seconds == 0).sum() or (seconds % 60 >= 59).all() or (seconds % 900 == 840).all():
        marks = marks or "ending"
    header = " ".join(table.names[column] for column in way.columns)
    zone: tzinfo | None = next(
        (time_zone(zone) for pattern, zone in _ZONES.items() if re.search(pattern, header, re.I)), None
    )
    if np.isnan(offset).all() and not options.file_timezone:
        offset, zone = _stated_offsets(table, header), zone or _stated_zone(table)
    if _is_eia(table, name):
        marks = "ending"
    return Timeline(way, Readings(days * DAY + seconds, offset, np.zeros(count), surplus), marks, zone, spans)


def _marks_by_name(name: str) -> str | None:
    if mentions(name, STARTS):
        return "beginning"
    return "ending" if mentions(name, ENDS) else None


def _is_eia(table: Table, time_name: str) -> bool:
    """The periods of the EIA's API are ends of hours, in UTC unless they have an offset. Nothing in it says so."""
    return time_name == "period" and not {"respondent", "subba", "fromba"}.isdisjoint(table.names)


def _stated_zone(table: Table) -> tzinfo | None:
    """From a column that names one throughout, such as Europe/Madrid."""
    for name, cells in zip(table.names, table.columns, strict=True):
        if mentions(name, "time ?zone|tz") and "/" in cells[0] and len(set(cells)) == 1:
            with suppress(DemandError):
                return time_zone(cells[0])
    return None


def _stated_offsets(table: Table, header: str) -> Vector:
    """From a header such as `Time (UTC+1)`, or from a column of abbreviations such as EST and EDT."""
    if _is_eia(table, header):
        return np.zeros(len(table.lines))
    if not mentions(header, "local") and (title := _IN_UTC.search(table.titles)):
        header = f"{header} {title[1]}"
    if mentions(header, r"\w*(?:utc|gmt)") and not mentions(header, "bst|local"):
        shift = re.search(r"(?:utc|gmt)\s?([-+])(\d\d?)(?::?(\d\d))?", header, re.I)
        lead = timedelta()
        if shift:
            lead = timedelta(hours=int(shift[2]) % 24, minutes=int(shift[3] or 0))
            if shift[1] == "-":
                lead = -lead
        return np.full(len(table.lines), lead.total_seconds())
    for name, cells in zip(table.names, table.columns, strict=True):
        if mentions(name, "time ?zone|tz"):
            known = {cell: named_offset(cell) for cell in set(cells)}
            if None not in known.values():
                return np.array([known[cell] for cell in cells])
    return np.full(len(table.lines), np.nan)


def _midnight_closes_days(days: Vector, seconds: Vector) -> bool:
    """Whether each date's rows run 00:15, …, 23:45, 00:00, so that 00:00 stands for 24:00."""
    after = np.flatnonzero(seconds[2:] == 0) + 2
    closing = (
        (days[after] == days[after - 1]) & (seconds[after - 1] == seconds.max()) & (seconds[after - 2] < seconds.max())
    )
    return bool(2 * closing.sum() > (seconds == 0).sum())


def _counted(table: Table, counters: tuple[int, ...]) -> tuple[Vector, NDArray[np.bool_], bool]:
    """Each row's seconds into its day, whether it lies past a normal day, and whether the numbers count intervals."""
    numbers, marked = _whole_numbers(table, counters[0])
    name = table.names[counters[0]]
    within = _whole_numbers(table, counters[1])[0] if len(counters) > 1 else np.zeros_like(numbers)
    # Hours from 0 are what a clock shows, and so are stamps like any other.
    if numbers.max() in (2300, 2330, 2345, 2355, 2400):
        return numbers // 100 * 3600 + numbers % 100 * 60, marked, False
    if numbers.min() == 0 and within.min() == 0 and numbers.max() <= 23 and not 0 < within.max() < 30:
        return numbers * 3600 + within * 60, marked, False
    first = 0 if (numbers == 0).any() else 1
    size = next((size for size in (24, 48, 96, 144, 288, 1440) if numbers.max() - first < size * 25 / 24), None)
    zeros, lasts = (numbers == 0).sum(), (numbers == size).sum()
    if size is None or (zeros and lasts > zeros / 2 + 1) or (numbers.max() < 0.9 * size and size > 24):
        raise table.refusal(
            f"the column {name!r} runs from {numbers.min():g} to {numbers.max():g}, which are not the hours "
            "or periods of a day"
        )
    index = numbers - first
    seconds = np.where(index >= size, index - size // 24, index) * (DAY / size)
    if len(counters) == 2:
        parts = np.unique(within)
        seconds += np.searchsorted(parts, within) * (3600 / parts.size)
    return seconds, marked | (index >= size), True


def _whole_numbers(table: Table, column: int) -> tuple[Vector, NDArray[np.bool_]]:
    """And which of them carry the mark of a repeated hour, as in 02X."""
    cells = table.columns[column]
    known = {cell: found for cell in set(cells) if (found := PERIOD_MARK.fullmatch(cell))}
    for row, cell in enumerate(cells):
        if cell not in known:
            raise table.fault(row, f"{cell!r:.60} is not an hour or a period in column {table.names[column]!r}")
    return np.array([float(known[cell][1]) for cell in cells]), np.array([bool(known[cell][2]) for cell in cells])
