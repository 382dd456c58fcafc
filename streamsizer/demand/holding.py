"""Readings at any times as slots: each value holds until the next. Times are seconds from the day's midnight."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamsizer.demand.profile import Vector
from streamsizer.demand.readings import DAY, JITTER, clock_time


class Grid(NamedTuple):
    slots: int
    peak: bool
    step: int
    max_gap: float
    """The longest silence that may be bridged, in seconds."""

    @property
    def slack(self) -> float:
        """By how much a reading may be late before that is a silence."""
        return max(2 * JITTER, self.step / 10)

    def bridges(self, silences: Vector) -> NDArray[np.bool_]:
        return silences <= self.max_gap + 2 * JITTER

    @property
    def limit(self) -> str:
        return f"max_gap_minutes is {self.max_gap / 60:g}"


class Filled(NamedTuple):
    values: Vector
    bridged: float = 0.0
    """Seconds of the day."""


def held(times: Vector, values: Vector, grid: Grid, ending: bool) -> Filled | str:
    """The slots, or why there are none. The readings include the nearest one of each neighbouring day, if any."""
    if ending:  # then a value holds back to the reading before, which is the same with time reversed
        times, values = DAY - times[::-1], values[::-1]
    blank = np.isnan(values)
    blanks, times, values = times[blank], times[~blank], values[~blank]
    # A silence runs from when a reading was due, or was marked as missing, until one came.
    due, came = np.append(0, times + grid.step), np.append(times, DAY)
    marked = np.searchsorted(times, blanks)
    np.minimum.at(due, marked, blanks)
    inside = within_day(due, came)
    silent = inside > grid.slack
    silent[marked] = inside[marked] > 0
    too_long = np.flatnonzero(silent & ~grid.bridges(came - due))
    if too_long.size:
        start, end = due[too_long[0]], came[too_long[0]]
        span = time_span(DAY - end, DAY - start) if ending else time_span(start, end)
        return f"has no readings {span}, in a silence of {(end - start) / 60:.0f} minutes; {grid.limit}"
    slots = over_slots(times, values, grid)
    return Filled(slots[::-1] if ending else slots, float(inside[silent].sum()))


def over_slots(times: Vector, values: Vector, grid: Grid) -> Vector:
    """Each value holds from its time to the next. The first holds from midnight too."""
    width, bounds = DAY / grid.slots, np.linspace(0, DAY, grid.slots + 1)
    cuts = np.union1d(times.clip(0, DAY), bounds)
    pieces = values[(np.searchsorted(times, cuts[:-1], "right") - 1).clip(0)]
    lengths, firsts = np.diff(cuts), np.searchsorted(cuts, bounds[:-1])
    if not grid.peak:
        means: Vector = np.add.reduceat(pieces * lengths, firsts) / width
        # Rounding must not take a mean outside the values that it is of.
        return means.clip(np.minimum.reduceat(pieces, firsts), np.maximum.reduceat(pieces, firsts))
    # A value that only jitter carries over the edge of a slot is no peak there.
    peaks: Vector = np.maximum.reduceat(np.where(lengths > 2 * JITTER, pieces, -np.inf), firsts)
    own = (times + JITTER >= 0) & (times + JITTER < DAY)
    np.maximum.at(peaks, ((times[own] + JITTER) // width).astype(int), values[own])
    return peaks


def within_day(starts: Vector, ends: Vector) -> Vector:
    lengths: Vector = ends.clip(0, DAY) - starts.clip(0, DAY)
    return lengths.clip(0)


def time_span(start: float, end: float) -> str:
    return f"from {clock_time(max(start, 0))} to {clock_time(min(end, DAY))}"
