"""How long each row's interval is, where a table says: by its end, in the same cell or another, or by a duration."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from streamsizer.demand.days import usual_step
from streamsizer.demand.files.options import ReadOptions
from streamsizer.demand.files.tables.cells import mentions
from streamsizer.demand.files.tables.table import Table
from streamsizer.demand.files.times.clocks import ENDS, STARTS, Clockwork
from streamsizer.demand.files.times.dates import read_stamps, starts
from streamsizer.demand.files.times.timeline import Timeline, read_way
from streamsizer.demand.profile import DemandError, Vector
from streamsizer.demand.readings import DAY

_DURATIONS = r"duration|dauer|durée|duración|interval (?:length|minutes|seconds)|resolution"
_DURATION = re.compile(r"(?:PT)?(\d{1,5}(?:\.\d+)?)\s?(?:([smh])[a-z]*)?", re.I)
_SECONDS = {"s": 1, "m": 60, "h": 3600}
_ROUND_LENGTHS = (300, 600, 900, 1800, 3600)


def stated_lengths(table: Table, line: Timeline, ways: Sequence[Clockwork], options: ReadOptions) -> Vector | None:
    """In seconds, as whole minutes. `line` tells the starts; `ways` are all that the table has."""
    lengths = _from_cells(table, line, options) if line.spans else _from_end_column(table, line, ways, options)
    if lengths is None:
        lengths = _from_duration(table)
    if lengths is None or np.median(lengths) < 55:
        return None
    start = line.readings.wall
    lengths = 60 * (np.round((start + lengths) / 60) - np.round(start / 60))
    lengths += 60 * np.isin(lengths + 60, _ROUND_LENGTHS) * _stops_a_minute_short(start, lengths)
    usual = float(np.median(lengths))
    # On a clock with no offsets, the interval in which it changes seems an hour too long or too short.
    at_night = np.isnan(line.readings.offset) & ((start + 3600) % DAY <= 5 * 3600)
    for length in _ROUND_LENGTHS:
        lengths[at_night & (lengths != usual) & (abs(lengths - length) == 3600)] = length
    if (lengths <= 0).any():
        raise table.fault(int((lengths <= 0).argmax()), "the interval does not end after it starts")
    return lengths


def is_start_of_an_end(table: Table, line: Timeline, ways: Sequence[Clockwork], options: ReadOptions) -> bool:
    """For a column such as `time`: whether another that is named as an end comes within a step of it."""
    lengths = _from_end_column(table, line._replace(marks="beginning"), ways, options)
    return lengths is not None and bool(np.median(lengths) <= usual_step(np.unique(line.readings.wall)))


def _stops_a_minute_short(start: Vector, lengths: Vector) -> bool:
    """As in 00:00 to 00:29, then 00:30 to 00:59."""
    return bool(np.mean((start + lengths) % 300 == 240) > 0.9)


def _from_cells(table: Table, line: Timeline, options: ReadOptions) -> Vector | None:
    if line.way.counters:
        return None
    column = line.way.columns[-1]
    ends = [
        cell[len(start) :].lstrip(" -–—/~").removeprefix("to ").removeprefix("bis ").strip()
        for cell, start in zip(table.columns[column], starts(table, column)[0], strict=True)
    ]
    try:
        days, seconds, offset = read_stamps(
            replace(table, names=["end"], columns=[ends], notes=[]), 0, options.date_order
        )
    except DemandError:
        return None  # the end is in words of its own, such as a bare hour
    shift = np.nan_to_num(offset - line.readings.offset)
    if np.isnan(days).all():
        return _within_a_day(seconds - shift - line.readings.wall)
    return days * DAY + seconds - shift - line.readings.wall


def _from_end_column(table: Table, line: Timeline, ways: Sequence[Clockwork], options: ReadOptions) -> Vector | None:
    if line.marks != "beginning":
        return None
    found, start = [], line.readings
    for way in ways:
        name = table.names[way.columns[-1]]
        if way == line.way or way.counters or mentions(name, STARTS) or not mentions(name, ENDS):
            continue
        with suppress(DemandError):  # one that --time-column passed over need not be readable
            end = read_way(replace(table, notes=[]), way, options).readings
            moves_along = np.unique(end.wall).size > 0.9 * np.unique(start.wall).size
            if moves_along and np.isnan(end.offset[0]) == np.isnan(start.offset[0]):
                lengths = end.instants - start.instants
                found.append(lengths if way.clock is None else _within_a_day(lengths))
    forwards = [lengths for lengths in found if np.median(lengths) > 0]
    return min(forwards, key=lambda lengths: float(np.median(lengths)), default=None)


def _within_a_day(lengths: Vector) -> Vector:
    """For ends that are clock times alone. One that is up to an hour before its start is left for a clock change."""
    return (lengths + 3600) % DAY - 3600


def _from_duration(table: Table) -> Vector | None:
    for name, cells in zip(table.names, table.columns, strict=True):
        if mentions(name, _DURATIONS):
            known = {cell: _duration(cell, name) for cell in set(cells)}
            if all(known.values()):
                return np.array([known[cell] for cell in cells], float)
    return None


def _duration(cell: str, name: str) -> float | None:
    if clock := re.fullmatch(r"(\d\d?):(\d\d):00", cell):
        return 3600 * int(clock[1]) + 60 * int(clock[2])
    if (found := _DURATION.fullmatch(cell)) is None:
        return None
    number = float(found[1])
    in_name = {"s": "s|secs?|seconds", "m": "mins?|minutes", "h": "h|hours"}
    unit = found[2] or next((unit for unit, pattern in in_name.items() if mentions(name, pattern)), None)
    if unit:
        return number * _SECONDS[unit.lower()]
    # A bare 1 or 60 can be read in two ways.
    if number in _ROUND_LENGTHS:
        return number
    return 60 * number if number in (5, 10, 15, 30) else None
