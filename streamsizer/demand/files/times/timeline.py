"""The time of each row of a long table, and whether it marks the beginning or the end of its interval."""

import re
from dataclasses import replace
from datetime import timedelta, tzinfo
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamsizer.demand.calendar import time_zone
from streamsizer.demand.days import usual_step
from streamsizer.demand.files.options import ReadOptions
from streamsizer.demand.files.tables.cells import mentions, words
from streamsizer.demand.files.tables.table import Table
from streamsizer.demand.files.times.clocks import ENDS, PERIOD_MARK, STARTS, Clockwork
from streamsizer.demand.files.times.dates import days_from_parts, read_stamps, starts
from streamsizer.demand.profile import Vector
from streamsizer.demand.readings import DAY, Readings
from streamsizer.demand.stamps import named_offset

_ZONES = {
    "CET/CEST|MEZ/MESZ|cet_cest": "Europe/Brussels",
    "EET/EEST": "Europe/Helsinki",
    "WET/WEST": "Europe/Lisbon",
    r"(?<![a-z])EPT\b": "America/New_York",
}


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


def read_timeline(table: Table, ways: list[Clockwork], options: ReadOptions) -> Timeline:
    lines = [_read(table, way, options) for way in ways]
    line = lines[0] if len(lines) == 1 else _choose(table, lines, options)
    marks = line.marks if line.spans else options.stamps or line.marks or _marks_by_shape(table, line.readings)
    readings = replace(line.readings, ending=marks == "ending")
    zone = time_zone(options.file_timezone) if options.file_timezone else line.zone
    if zone is not None and options.slotting.zone is not None:
        readings = readings.written_in(zone)
    elif options.slotting.zone is not None and np.isnan(readings.offset).all():
        _require_same_clock(table, line.way, readings.written_in(options.slotting.zone))
    table.notes.append(
        f"time from {table.listing(line.way.columns)}, "
        + ("which spans or numbers" if line.spans else f"as the {marks} of")
        + " each interval"
    )
    if options.slotting.zone is None and (readings.offset == 0).all():
        table.notes.append("days are UTC days; pass --timezone for local ones")
    return line._replace(readings=readings, zone=zone)


def _require_same_clock(table: Table, way: Clockwork, readings: Readings) -> None:
    """A header that says EST may mean it all year, or may mean New York."""
    for word in (word.upper() for column in way.columns for word in words(table.names[column]).split()):
        if len(word) > 2 and (offset := named_offset(word)) is not None and (readings.offset != offset).any():
            raise table.refusal(
                f"the time is in {word}, which --timezone is not always. Name its clock with --file-timezone"
            )


def _read(table: Table, way: Clockwork, options: ReadOptions) -> Timeline:
    count = len(table.lines)
    seconds, offset, surplus = np.zeros(count), np.full(count, np.nan), np.zeros(count, bool)
    if len(way.date) == 3:
        days = days_from_parts(table, way.date)
    else:
        days, seconds, offset = read_stamps(table, way.date[0], options.date_order)
    name = table.names[way.counters[0] if way.counters else way.columns[-1]]
    marks = "beginning" if mentions(name, STARTS) else "ending" if mentions(name, ENDS) else None
    spans = starts(table, way.columns[-1])[1]
    if way.clock is not None:
        _, seconds, offset = read_stamps(table, way.clock, None)
    if way.counters:
        (seconds, surplus, spans), offset = _counted(table, way.counters), np.full(count, np.nan)
    if spans:
        marks = "beginning"
    elif len(way.columns) > len(way.date) and _midnight_closes_days(days, seconds):
        seconds, marks = np.where(seconds == 0, DAY, seconds), "ending"
    elif (seconds == DAY).sum() > (seconds == 0).sum() or (seconds % 60 >= 59).all() or (seconds % 900 == 840).all():
        marks = marks or "ending"
    header = " ".join(table.names[column] for column in way.columns)
    zone = next((time_zone(zone) for pattern, zone in _ZONES.items() if re.search(pattern, header, re.I)), None)
    if np.isnan(offset).all() and not options.file_timezone:
        offset = _stated_offsets(table, header)
    return Timeline(way, Readings(days * DAY + seconds, offset, np.zeros(count), surplus), marks, zone, spans)


def _stated_offsets(table: Table, header: str) -> Vector:
    """From a header such as `Time (UTC+1)`, or from a column of abbreviations such as EST and EDT."""
    if mentions(header, r"\w*(?:utc|gmt)") and not mentions(header, "bst|local"):
        shift = re.search(r"(?:utc|gmt)\s?([-+])(\d\d?)(?::?(\d\d))?", header, re.I)
        lead = timedelta(hours=int(shift[2]) % 24, minutes=int(shift[3] or 0)) if shift else timedelta()
        return np.full(len(table.lines), (-lead if shift and shift[1] == "-" else lead).total_seconds())
    for name, cells in zip(table.names, table.columns, strict=True):
        if mentions(name, "time ?zone|tz") and None not in (known := {c: named_offset(c) for c in set(cells)}).values():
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
    name, within = table.names[counters[0]], _whole_numbers(table, counters[1])[0] if counters[1:] else 0 * numbers
    # Hours from 0 are what a clock shows, and so are stamps like any other.
    if numbers.max() in (2300, 2330, 2345, 2355, 2400):
        return numbers // 100 * 3600 + numbers % 100 * 60, marked, False
    if numbers.min() == 0 == within.min() and numbers.max() <= 23 and not 0 < within.max() < 30:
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


def _marks_by_shape(table: Table, readings: Readings) -> str:
    """Exports cover whole days. One that starts a step after midnight and ends on it has stamped the ends."""
    times = np.unique(readings.wall)
    step, first, last = usual_step(times), times[0] % DAY, times[-1] % DAY
    if first != step or last == DAY - step or (times % DAY).all():
        return "beginning"
    # At hourly steps, UTC days shown on a clock that is one hour ahead look just the same.
    if last == 0 and step < 3600:
        return "ending"
    raise table.refusal(
        "the stamps start one step after midnight, so they may mark the end of each interval. "
        "Pass --stamps ending or --stamps beginning"
    )


def _require_same_end(table: Table, lines: list[Timeline], options: ReadOptions) -> None:
    """Stamps in UTC that say nothing of their end must not be a step ahead of the local hours beside them."""
    for stamped, local in product(lines, lines):
        if stamped.marks is None and local.marks and not options.stamps and not np.isnan(stamped.readings.offset).any():
            lag = np.median(stamped.readings.seen_from(options.slotting.zone).wall - local.readings.wall)
            if lag == (0 if local.marks == "ending" else usual_step(np.unique(local.readings.wall))):
                raise table.refusal(
                    f"beside {table.listing(local.way.columns)}, {table.listing(stamped.way.columns)} seems to mark "
                    "the end of each interval. Pass --stamps ending or --stamps beginning"
                )


def _choose(table: Table, lines: list[Timeline], options: ReadOptions) -> Timeline:
    sizes = [np.unique(line.readings.wall).size for line in lines]
    lines = [line for line, size in zip(lines, sizes, strict=True) if size > 0.9 * max(sizes)]
    # With a zone to convert to, UTC is the surest clock. Without one, only a local clock gives local days.
    if options.slotting.zone is None:
        lines = [line for line in lines if not (line.readings.offset == 0).all()] or lines
    else:
        _require_same_end(table, lines, options)
        lines = [line for line in lines if not np.isnan(line.readings.offset).any()] or lines
    lines = [line for line in lines if line.marks != "ending"] or lines
    best = min(lines, key=lambda line: float(np.median(line.readings.instants - lines[0].readings.instants)))
    step = usual_step(np.unique(best.readings.wall))
    for line in lines:
        lag = np.median(line.readings.instants - best.readings.instants)
        # An hour's lag may be the end of the interval, or the same moment on another clock.
        paired = lag == step and (step < 3600 or best.marks == "beginning" or line.way.clock is not None)
        if lag and not paired:
            choices = "; ".join(table.listing(each.way.columns) for each in lines)
            raise table.refusal(f"several columns tell different times: {choices}. Choose with --time-column")
        if paired:
            best = best._replace(marks="beginning")
    return best
