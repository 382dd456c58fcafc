"""Running totals of energy: how to recognise one, and the power between its readings."""

import math

import numpy as np
from numpy.typing import NDArray

from streamsizer.demand.holding import Filled, Grid, over_slots, time_span, within_day
from streamsizer.demand.profile import Vector
from streamsizer.demand.readings import DAY, JITTER, Readings, clock_time
from streamsizer.demand.units import is_energy

_LONGEST_GLITCH = 2000  # readings
_JUMP = 50  # times the day's next highest power: no load does that, but a meter that is exchanged does
_REGISTERS = (1, 2**16, 2**24, 2**31, 2**32)  # where one wraps, but for a power of ten


def is_running_total(readings: Readings, unit: str) -> bool:
    """Whether the values rise all day long, and hardly ever fall but to start again."""
    known = readings.take(~np.isnan(readings.values))
    if known.wall.size < 12:
        return False
    known = known.take(np.argsort(known.instants, kind="stable"))
    values, moves = known.values, np.diff(known.values)
    rises, falls = moves[moves > 0], moves < 0
    resets = falls & (values[1:] < 0.2 * values[:-1])
    if rises.size < max(10, 8 * resets.sum(), 50 * (falls & ~resets).sum()) or values.min() < 0:
        return False
    rates, overnight = moves / np.diff(known.instants).clip(1), np.diff(known.positions // DAY) > 0
    if overnight.any() and rates[overnight].min() > 10 * rates[~overnight].max(initial=0):
        return False  # each day has a level of its own, whereas a total takes no notice of midnight
    span = np.ptp(known.wall)
    if is_energy(unit) and span >= DAY - 2 * JITTER:
        return True
    # With less to go by, an even ramp is left alone.
    return bool(span >= 22 * 3600 and np.unique((rises / rises.max()).round(6)).size >= 5)


def without_glitches(totals: Vector) -> Vector:
    """With blanks where the total leaves its course and then leaps back, as when a meter says 0 while it starts."""
    rows = np.flatnonzero(~np.isnan(totals))
    known, cleaned = totals[rows], totals.copy()
    for last in np.flatnonzero(np.diff(known) < 0).tolist():
        if dip := _excursion(known[last : last + _LONGEST_GLITCH]):
            cleaned[rows[last + 1 : last + 1 + dip]] = np.nan
        elif spike := _excursion(-known[max(last - _LONGEST_GLITCH, 0) : last + 2][::-1]):
            cleaned[rows[last + 1 - spike : last + 1]] = np.nan
    return cleaned


def _excursion(totals: Vector) -> int:
    """The totals begin with a fall. How many stay below the first, if a single leap then undoes that fall."""
    below = int(np.argmax(totals[1:] >= totals[0]))
    leaps = below and totals[below + 1] - totals[below] >= 0.9 * (totals[0] - totals[1])
    return below if leaps else 0


def differenced(times: Vector, totals: Vector, grid: Grid) -> Filled | str:
    """The mean power in each slot, or why there are none. Times and neighbours are as for `held`."""
    usable = ~np.isnan(totals) & (np.diff(times, prepend=-np.inf) > 0)
    times, totals = times[usable], totals[usable]
    powers = _powers(times, totals)
    if np.isnan(powers).all():
        return "has no two readings between which its total rises or stays"
    # Before the first reading and after the last, the energy is as unknown as across a reset.
    starts, ends = np.append(min(times[0], 0), times), np.append(times, max(times[-1], DAY))
    powers = np.pad(powers, 1, constant_values=np.nan)
    unknown = np.isnan(powers)
    due = np.where(unknown, starts, starts + grid.step)
    inside = within_day(due, ends)
    silent = inside > np.where(unknown, 2 * JITTER, grid.slack)
    width = DAY / grid.slots  # a slot's mean needs no reading between its ends
    silent &= unknown | ((starts + 2 * JITTER) // width != (ends - 2 * JITTER) // width)
    too_long = np.flatnonzero(silent & ~grid.bridges(ends - due))
    if too_long.size:
        first = too_long[0]
        span = time_span(starts[first], ends[first])
        if unknown[first] and 0 < first < times.size:
            fall = f"from {totals[first - 1]:.12g} to {totals[first]:.12g}"
            return f"has a total that falls {fall}, so its energy {span} is unknown; {grid.limit}"
        return f"has no readings of its total {span}; {grid.limit}"
    starts, ends, powers = starts[~unknown], ends[~unknown], powers[~unknown]
    # In energy too, since a coarse total that is read twice in a moment can show any power.
    jumps = _stands_out(powers) & _stands_out(powers * (ends - starts))
    if jumps.any():
        return f"has a total that jumps after {clock_time(starts[jumps][0] % DAY)}, as if it were another meter's"
    return Filled(over_slots(starts, powers, grid), float(inside[silent].sum()))


def _stands_out(amounts: Vector) -> NDArray[np.bool_]:
    next_highest = np.sort(amounts)[:-1].max(initial=0)
    return amounts > (_JUMP * next_highest or np.inf)


def _powers(times: Vector, totals: Vector) -> Vector:
    """From each reading to the next; NaN across a reset."""
    hours = np.diff(times) / 3600
    plain: Vector = np.diff(totals) / hours
    powers = plain.copy()
    for row in np.flatnonzero(plain < 0).tolist():
        nearby = plain[max(row - 3, 0) : row + 4]
        usual = nearby[nearby >= 0] * hours[row]
        powers[row] = _rolled_over(totals[row], totals[row + 1], usual) / hours[row]
    return powers


def _rolled_over(before: float, after: float, usual: Vector) -> float:
    """The energy across a fall, if the register was about to wrap and that gives an amount like the `usual` ones."""
    if before <= 0 or after < 0 or not usual.size:
        return math.nan
    for register in _REGISTERS:
        top = register * 10.0 ** (math.floor(math.log10(before) - math.log10(register)) + 1)
        amount = top - before + after
        # A fall to exactly 0 is most often a reset, and a binary register may be any of many, so they must be closer.
        share = 0.1 if after > 0 and register == 1 else 0.01
        if amount < share * top and usual.min() / 2 <= amount <= 2 * usual.max():
            return amount
    return math.nan
