"""From readings to local days: the one path for files and meters. A day is whole, or it is skipped and named."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import tzinfo
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamsizer.demand.counters import differenced, without_glitches
from streamsizer.demand.holding import Filled, Grid, held
from streamsizer.demand.profile import Profile, Skipped, Vector
from streamsizer.demand.readings import DAY, JITTER, Readings, clock_time, day_date, day_hours
from streamsizer.demand.units import convert, is_energy, power_unit

STEPS = tuple(
    60 * minutes for minutes in (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60, 120, 180, 240, 360, 480, 720, 1440)
)
_FINE_STEP, USUAL_MAX_GAP = 5 * 60, 15 * 60
_SETTLED_RUN = 3  # days at a coarser step that make it a change of resolution, not a loss of readings


@dataclass(frozen=True)
class Slotting:
    slots: int = 24
    peak: bool = False
    zone: tzinfo | None = None
    step: int | None = None
    """Seconds between readings; inferred for each day if None."""
    max_gap: float | None = None
    """Seconds of silence that may be bridged; by the step if None."""
    counter: bool | None = None
    """Whether the values are a running total of energy; None if nobody has said."""


class Day(NamedTuple):
    number: int
    step: int
    outcome: Profile | Skipped
    bridged_minutes: float = 0.0


def assemble(readings: Readings, unit: str, slotting: Slotting) -> list[Day]:
    """Every day that has a reading, in date order. Values come out as power."""
    if not readings.wall.size:
        return []
    readings = distinct(readings.seen_from(slotting.zone))
    if slotting.counter:  # a total is that of its stamp's moment, whichever interval that ends or begins
        readings = replace(readings, values=without_glitches(readings.values), ending=False)
    positions = readings.positions
    order = np.argsort(positions, kind="stable")
    readings, (numbers, seconds) = readings.take(order), np.divmod(positions[order], DAY)
    day_starts = (np.flatnonzero(np.diff(numbers)) + 1).tolist()
    spans = [slice(start, end) for start, end in pairwise([0, *day_starts, numbers.size])]
    # A blank between two readings of power may be padding. A blank for energy is a piece of the total.
    timed = np.ones(numbers.size, bool) if is_energy(unit) else ~np.isnan(readings.values)
    exact = _exact_steps(readings, seconds, spans)
    found = (step or usual_step(seconds[span][timed[span]]) for span, step in zip(spans, exact, strict=True))
    steps = [slotting.step] * len(spans) if slotting.step else list(_settle(list(found)))
    known, days = np.flatnonzero(~np.isnan(readings.values)), []
    if slotting.counter and len(spans) > 1 and seconds[spans[-1]].max() <= 3 * JITTER:
        spans.pop()  # the total at the last midnight ends a day, and begins none
    for span, step, exact_step in zip(spans, steps, exact, strict=False):
        number, values, grid = int(numbers[span.start]), readings.values[span], _grid(step, slotting)
        is_exact = exact_step == grid.step <= DAY / grid.slots
        filled: Filled | str | None = None
        if not is_exact or (slotting.zone and day_hours(number, slotting.zone) != 24):
            filled = _irregularity(number, readings.take(span), slotting.zone)
        if filled is None and not slotting.counter and (is_exact or _is_regular(seconds[span], values, unit, grid)):
            power = convert(values[~np.isnan(values)], unit, power_unit(unit), grid.step / 60)
            filled = Filled(resample(power, grid.slots, grid.peak))
        if filled is None:
            near = _with_neighbours(readings, known, span, number)
            filled = _irregular(seconds[span], values, near, unit, slotting, grid)
        name = day_date(number).isoformat()
        if isinstance(filled, str):
            days.append(Day(number, grid.step, Skipped(name, filled)))
        else:
            profile = Profile(name, filled.values, power_unit(unit))
            days.append(Day(number, grid.step, profile, round(filled.bridged / 60, 2)))
    return days


def distinct(readings: Readings) -> Readings:
    """In time order, without repeats of a reading, and without a blank where another row has the value."""
    readings = readings.take(np.lexsort((readings.values, readings.surplus, readings.instants)))
    values, again = readings.values, (np.diff(readings.instants) == 0) & ~np.diff(readings.surplus)
    repeat = again & (np.isnan(values[1:]) | np.isclose(values[1:], values[:-1], rtol=1e-12, atol=0))
    return readings.take(np.append(True, ~repeat))


def usual_step(seconds: Vector) -> int:
    """The step that rising times keep to. The lower quartile of their gaps withstands both losses and extras."""
    gaps = seconds[1:] - seconds[:-1]
    gaps = np.sort(gaps[gaps > 0])
    if not gaps.size:
        return DAY
    quartile = gaps[gaps.size // 4]
    return STEPS[min(bisect_left(STEPS, 0.9 * quartile), len(STEPS) - 1)]


def resample(values: Vector, slots: int, peak: bool) -> Vector:
    """Equal steps that fill a day, as slots. A step that straddles two slots is shared by time."""
    if values.size == slots:
        return values
    pieces = np.repeat(values, slots // math.gcd(values.size, slots)).reshape(slots, -1)
    result: Vector = pieces.max(axis=1) if peak else pieces.mean(axis=1)
    return result


def _settle(steps: list[int]) -> Iterator[int]:
    runs = [(step, len(list(run))) for step, run in groupby(steps)]
    for index, (step, length) in enumerate(runs):
        # A stub at either end of the data says little about the step, so it sets none for its neighbours.
        beside = [other for other, days in runs[max(index - 1, 0) : index + 2] if days >= min(length, 2)]
        yield from [step if length >= _SETTLED_RUN else min(beside)] * length


def _irregularity(number: int, day: Readings, zone: tzinfo | None) -> str | None:
    if zone is not None:
        hours = day_hours(number, zone)
    else:
        change = float(day.offset[0] - day.offset[-1])
        hours = 24 if math.isnan(change) else 24 + change / 3600
    if hours != 24 or day.surplus.any():
        return f"has {hours if hours != 24 else 25:g} hours: the clock changes"
    if zone is None and day.offset.max() > day.offset.min():
        return "has stamps with several UTC offsets, so its hours are unknown without a time zone"
    twice = day.wall[1:][day.wall[1:] == day.wall[:-1]] % DAY
    if not twice.size:
        return None
    if zone is None and twice[-1] - twice[0] < 3600 and twice[-1] <= 4 * 3600:
        return f"has two values for {clock_time(twice[0])}: 25 hours, if the clock changes"
    return f"has conflicting values for {clock_time(twice[0])}"


def _grid(step: int, slotting: Slotting) -> Grid:
    max_gap = slotting.max_gap
    if max_gap is None:
        max_gap = USUAL_MAX_GAP if step <= _FINE_STEP else 0
    elif max_gap:  # readings may then be further apart than slots, and what lies between them is bridged
        step = min(step, math.ceil(DAY / slotting.slots))
    return Grid(slotting.slots, slotting.peak, step, max_gap)


def _with_neighbours(readings: Readings, known: NDArray[np.intp], span: slice, number: int) -> Readings:
    """A day's readings and the nearest value of the days before and after, with times from its midnight."""
    first, after = np.searchsorted(known, [span.start, span.stop])
    start, stop, midnight = span.start, span.stop, number * DAY
    if first > 0 and readings.wall[known[first - 1]] >= midnight - DAY:
        start = known[first - 1]
    if after < known.size and readings.wall[known[after]] <= midnight + 2 * DAY:
        stop = known[after] + 1
    near = readings.take(slice(start, stop))
    return replace(near, wall=near.wall - midnight)


def _exact_steps(readings: Readings, seconds: Vector, spans: list[slice]) -> list[int]:
    """Each day's step if it keeps to one exactly, on one clock and with no blank, else 0. Most days need no more."""
    starts = np.array([span.start for span in spans])
    counts = np.diff(starts, append=seconds.size)
    steps, firsts = DAY / counts, np.repeat(starts, counts)
    on_time = seconds == seconds[firsts] + (np.arange(seconds.size) - firsts) * np.repeat(steps, counts)
    offsets = np.nan_to_num(readings.offset, nan=np.inf)
    plain = on_time & (offsets == offsets[firsts]) & ~readings.surplus & ~np.isnan(readings.values)
    exact = np.logical_and.reduceat(plain, starts) & np.isin(steps, STEPS)
    return [int(step) for step in np.where(exact, steps, 0)]


def _is_regular(seconds: Vector, values: Vector, unit: str, grid: Grid) -> bool:
    """Whether the day has one reading for each step, but for jitter."""
    seconds = seconds[~np.isnan(values)]
    if grid.step > DAY / grid.slots or seconds.size != DAY / grid.step:
        return False
    bins, phases = np.divmod(seconds, grid.step)
    return bool(np.diff(bins).all() and (is_energy(unit) or np.ptp(phases) <= grid.slack))


def _irregular(
    seconds: Vector, values: Vector, near: Readings, unit: str, slotting: Slotting, grid: Grid
) -> Filled | str:
    """The slots of any other day, or why it has none."""
    seconds = seconds[~np.isnan(values)]
    if not seconds.size:
        return "has only missing readings"
    if grid.step > math.ceil(DAY / grid.slots):
        return f"has {seconds.size} readings, too few for {grid.slots} slots"
    if slotting.counter:
        return _from_totals(near, grid)
    filled: Filled | str = "has readings of energy at uneven steps, so their power is unknown"
    if period := _period(seconds, grid) if is_energy(unit) else grid.step:
        filled = held(near.wall, convert(near.values, unit, power_unit(unit), period / 60), grid, near.ending)
    if isinstance(filled, str) and not grid.max_gap:
        return _lack(seconds, grid.step, slotting.zone) or filled
    return filled


def _from_totals(near: Readings, grid: Grid) -> Filled | str:
    if not grid.peak:
        return differenced(near.wall, near.values, grid)
    # A total shows no peak, only the mean of each step.
    steps = differenced(near.wall, near.values, grid._replace(slots=round(DAY / grid.step), peak=False))
    return steps if isinstance(steps, str) else steps._replace(values=resample(steps.values, grid.slots, peak=True))


def _period(seconds: Vector, grid: Grid) -> float | None:
    """The time that each reading of energy is for, if they keep to one but for losses."""
    gaps = np.diff(seconds)
    counts = (gaps / grid.step).round()
    if not gaps.size or not counts.all() or (abs(gaps - counts * grid.step) > grid.slack).any():
        return None
    drifts = abs(gaps.sum() - counts.sum() * grid.step) > grid.slack
    return float(gaps.sum() / counts.sum()) if drifts else grid.step


def _lack(seconds: Vector, step: int, zone: tzinfo | None) -> str | None:
    size = DAY // step
    lacking = np.flatnonzero(np.bincount((seconds // step).astype(int), minlength=size) == 0)
    if not lacking.size:
        return None
    in_a_row = lacking[-1] - lacking[0] + 1 == lacking.size
    one_hour = in_a_row and lacking.size * step == 3600
    doubt = ": 23 hours, if the clock changes" if one_hour and zone is None else ""
    return f"is missing {lacking.size} of {size} readings, the first at {clock_time(lacking[0] * step)}{doubt}"


def restamped(readings: Readings, ending: bool) -> Readings:
    """With stamps that mark the other end of each interval, if need be."""
    if readings.ending == ending:
        return readings
    days, wall = readings.positions // DAY, readings.wall.copy()
    order = np.argsort(readings.wall, kind="stable")
    parts = np.split(order, np.flatnonzero(np.diff(days[order])) + 1)
    for rows, step in zip(parts, _settle([usual_step(readings.wall[rows]) for rows in parts]), strict=True):
        wall[rows] += step if ending else -step
    return replace(readings, wall=wall, ending=ending)
