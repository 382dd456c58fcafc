"""For a fleet with prohibited zones: rounds that each find a schedule, improve it, and raise the bound."""

import math
import time
from collections.abc import Iterator
from typing import NamedTuple

from streamsizer.commitment.bounds.splitting import SplitRelaxation
from streamsizer.commitment.model.program import Program, Rows
from streamsizer.commitment.model.variables import Model
from streamsizer.commitment.problem import relative_gap
from streamsizer.commitment.search.windows import Windows, true_cost
from streamsizer.commitment.slotted import Vector

_MANY_CHOICES = 500  # with fewer, as in the paper's fleet, the search of the whole is quicker by itself
# Each round's splits, and its windows as a share of the day.
_ROUNDS = ((8, 1 / 4), (16, 1 / 4), (32, 1 / 3), (64, 1 / 4), (128, 1 / 3), (256, 1 / 2), (512, 1 / 3))
_PROMISING = 0.004  # windows seldom save more of the cost than this
_CLOSE = 0.004  # within this gap, the search of the whole is the likelier to finish


class Progress(NamedTuple):
    bound: float
    point: Vector | None = None
    """If it is the cheapest so far."""


def is_hard_and_zoned(model: Model) -> bool:
    return len(model.pyomo.choices) > _MANY_CHOICES and any(len(run.unit.zones) > 1 for run in model.runs)


def narrow_gap(program: Program, tangents: Rows, deadline: float) -> Iterator[Progress]:
    relaxation, windows = SplitRelaxation(program, tangents, deadline), Windows(program, tangents)
    yield Progress(relaxation.bound)
    best, least = None, math.inf
    for splits, share in _ROUNDS:
        found = relaxation.dive()
        cost = math.inf if found is None else true_cost(program, found)
        if cost < least:
            best, least = found, cost
            yield Progress(relaxation.bound, best)
        if cost > least + _PROMISING * abs(least):
            found = best
        if found is not None:
            found = windows.sweep(found, share, deadline)
            if (cost := true_cost(program, found)) < least:
                best, least = found, cost
                yield Progress(relaxation.bound, best)
        if time.monotonic() > deadline or (best is not None and relative_gap(least, relaxation.bound) < _CLOSE):
            return
        for done in range(splits):
            if not relaxation.split():
                if not done:
                    return
                break
            yield Progress(relaxation.bound)
