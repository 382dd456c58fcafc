"""A first commitment for a large fleet, long before its relaxation is solved: the cheapest units, with a margin."""

import math
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from streamsizer.commitment.model.program import Focus, Program
from streamsizer.commitment.slotted import Slotted, SlottedUnit, Vector

States = NDArray[np.bool_]


def merit_order(program: Program, problem: Slotted, margin: float) -> Focus:
    """Units run until they can give `margin` more than demand and reserve. It may well hold no schedule."""
    lacking = (1 + margin) * np.add(problem.demand, problem.reserve) - [most for _, most in problem.renewable]
    lower, upper = program.whole.lower.copy(), program.whole.upper.copy()
    runs = sorted(program.model.runs, key=lambda run: (not run.unit.must_run, _average_cost(run.unit)))
    for run in runs:
        columns = program.columns(run.on)
        on = _commit(run.unit, lacking > 0)
        # What the model knows in advance stands. Where that may clash with a minimum time, the search chooses.
        known = columns < 0
        on[known] = [bool(state) for state, is_known in zip(run.on, known, strict=True) if is_known]
        if not run.unit.outages:
            lower[columns[~known]] = upper[columns[~known]] = on[~known]
        lacking -= _reach(run.unit, on)
    return Focus(lower, upper, -np.inf)


def _average_cost(unit: SlottedUnit) -> float:
    size = unit.low + unit.span
    return unit.running_cost(unit.span) / size if size else math.inf


def _commit(unit: SlottedUnit, wanted: States) -> States:
    """On wherever it is wanted and can be, and for as much longer as its limits ask."""
    past, on = unit.past, wanted.copy()
    if past is None:
        return np.full(on.size, wanted.any())
    if past.on:
        excess = (past.above or 0) - unit.stop_cap
        coming_down = max(math.ceil(excess / unit.fall), 1) if excess > 0 and unit.fall else 0
        stuck = unit.stop_cap < 0 or (excess > 0 and not unit.fall)
        on[: on.size if stuck else max(past.held, coming_down)] = True
    else:
        on[: on.size if unit.start_cap < 0 else past.held] = False
    before = past.on
    for t in range(on.size):
        if on[t] and not before:
            on[t : t + unit.up] = True
        elif before and not on[t]:
            rest = on[t:] if unit.start_cap < 0 else on[t : t + unit.down]
            on[t] = rest.any() or unit.stop_cap < 0
        before = on[t]
    return on


def _reach(unit: SlottedUnit, on: States) -> Vector:
    """The most that it can give in each slot, climbing from each start and coming down to each stop."""
    above, t = np.zeros(on.size), 0
    rise, fall = min(unit.rise, unit.span), min(unit.fall, unit.span)
    for running, spell in groupby(on):
        steps = np.arange(len(list(spell)))
        first = unit.start_cap
        if t == 0 and (unit.past is None or unit.past.on):
            first = unit.span if unit.past is None or unit.past.above is None else unit.past.above + rise
        last = unit.span if t + steps.size == on.size else unit.stop_cap
        if running:
            above[t + steps] = np.minimum(first + rise * steps, last + fall * steps[::-1])
        t += steps.size
    for slot, most in unit.deratings.items():
        above[slot] = min(above[slot], most)
    return np.where(on, unit.low + above.clip(0, unit.span), 0)
