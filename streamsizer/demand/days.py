"""From readings to local days: the one path for files and meters. A day is whole, or it is skipped and named."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import tzinfo
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from streamsizer.demand.profile import Profile, Skipped, Vector
from streamsizer.demand.readings import DAY, Readings, day_date, day_hours
from streamsizer.demand.units import convert, is_energy, power_unit

STEPS = tuple(
    60 * minutes for minutes in (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60, 120, 180, 240, 360, 480, 720, 1440)
)
_SETTLED_RUN = 3  # days at a coarser step that make it a change of resolution, not a loss of readings


@dataclass(frozen=True)
class Slotting:
    slots: int = 24
    peak: bool = False
    zone: tzinfo | None = None
    step: int | None = None
    """Seconds between readings; inferred for each day if None."""


class Day(NamedTuple):
    number: int
    step: int
    outcome: Profile | Skipped


def assemble(readings: Readings, unit: str, slotting: Slotting) -> list[Day]:
    """Every day that has a reading, in date order. Values come out as power."""
    if not readings.wall.size:
        return []
    readings = distinct(readings.seen_from(slotting.zone))
    positions = readings.positions
    order = np.argsort(positions, kind="stable")
    readings, (numbers, seconds) = readings.take(order), np.divmod(positions[order], DAY)
    day_starts = (np.flatnonzero(np.diff(numbers)) + 1).tolist()
    spans = [slice(start, end) for start, end in pairwise([0, *day_starts, numbers.size])]
    # A blank between two readings of power may be padding. A blank for energy is a piece of the total.
    timed = np.ones(numbers.size, bool) if is_energy(unit) else ~np.isnan(readings.values)
    steps = _settle([slotting.step or usual_step(seconds[span][timed[span]]) for span in spans])
    days = []
    for span, step in zip(spans, steps, strict=True):
        number, day = int(numbers[span.start]), readings.take(span)
        fault = _irregularity(number, day, slotting.zone)
        values = _slots(seconds[span], day.values, step, unit, slotting) if fault is None else fault
        name = day_date(number).isoformat()
        outcome = Skipped(name, values) if isinstance(values, str) else Profile(name, values, power_unit(unit))
        days.append(Day(number, step, outcome))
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
        return f"has two values for {_clock(twice[0])}: 25 hours, if the clock changes"
    return f"has conflicting values for {_clock(twice[0])}"


def _slots(seconds: Vector, values: Vector, step: int, unit: str, slotting: Slotting) -> Vector | str:
    """The day's profile, or why it has none."""
    present = ~np.isnan(values)
    if step > DAY / slotting.slots:
        count = int(present.sum())
        return f"has {count} readings, too few for {slotting.slots} slots" if count else "has only missing readings"
    size, bins = DAY // step, (seconds[present] // step).astype(int)
    counts = np.bincount(bins, minlength=size)
    if not counts.all():
        lacking = np.flatnonzero(counts == 0)
        in_a_row = lacking[-1] - lacking[0] + 1 == lacking.size
        one_hour = in_a_row and lacking.size * step == 3600
        doubt = ": 23 hours, if the clock changes" if one_hour and slotting.zone is None else ""
        return f"is missing {lacking.size} of {size} readings, the first at {_clock(lacking[0] * step)}{doubt}"
    if bins.size == size:
        regular = values[present]
    elif not present.all():
        return f"is missing the reading at {_clock(seconds[~present][0])}"
    elif is_energy(unit):
        return "has readings of energy at uneven steps, so their power is unknown"
    elif slotting.peak:
        regular = np.maximum.reduceat(values, np.cumsum(counts) - counts)
    else:
        regular = np.bincount(bins, values) / counts
    return resample(convert(regular, unit, power_unit(unit), step / 60), slotting.slots, slotting.peak)


def _clock(seconds: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(seconds / 60), 60))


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
