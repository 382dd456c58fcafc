"""Where no schedule exists: the one that misses by the least, and then costs the least."""

import math
import time
from typing import Any

import numpy as np
from pyomo.core import quicksum

from streamsizer.commitment.model.program import Program, Rows
from streamsizer.commitment.model.system import build_model
from streamsizer.commitment.problem import Problem, Schedule, Shortfall
from streamsizer.commitment.search import highs
from streamsizer.commitment.search.extraction import extract_schedule, with_bound
from streamsizer.commitment.search.tidying import tidied
from streamsizer.commitment.slotted import Slotted, Vector

_MISS_GAP, _COST_GAP = 1e-6, 1e-3
_NOTABLE = 1e-6  # in the model's unit of power


def least_missing(problem: Problem, slotted: Slotted, deadline: float) -> tuple[Schedule, list[Shortfall]] | None:
    """Unserved demand counts first, then surplus, then reserve, then cost. Each is held while the next is lowered."""
    program = Program(build_model(slotted, elastic=True))
    point: Vector | None = None
    for kind in ("demand", "surplus", "reserve"):
        aimed = program.aimed_at(_total(program, kind))
        if point is None or aimed.cost @ point > 0:
            halfway = (time.monotonic() + deadline) / 2
            point, _ = _lowered(aimed, _no_tangents(program), _MISS_GAP, halfway, point)
        if point is None:
            return None
        program.added.append(_no_more_than_at(point, aimed.cost))
    assert point is not None
    point, bound = _cheapest(program, point, deadline)
    program.read(tidied(program, point))
    schedule = extract_schedule(problem, slotted, program.model)
    return with_bound(schedule, max(bound, slotted.cheapest)), _shortfalls(program, slotted, point)


def can_be_met(slotted: Slotted, deadline: float) -> bool:
    program = Program(build_model(slotted)).aimed_at(0)
    return highs.search(program, highs.Task(program.whole, _no_tangents(program), 1, deadline)).point is not None


def _total(program: Program, kind: str) -> Any:
    return quicksum(lack for dispatch in program.model.dispatches for lack in dispatch.lacks[kind])


def _no_tangents(program: Program) -> Rows:
    return program.tangents(np.zeros(0, np.intp), np.zeros(0))


def _lowered(
    program: Program, tangents: Rows, gap: float, deadline: float, start: Vector | None
) -> tuple[Vector | None, float]:
    """A point that is no worse than the start, and a bound."""
    search = highs.search(program, highs.Task(program.whole, tangents, gap, deadline, start))
    if search.point is None:
        return start, -math.inf
    exact = highs.dispatch(program, search.point, tangents)
    if exact is None:
        return search.point if start is None else start, search.bound
    return exact, search.bound


def _no_more_than_at(point: Vector, weights: Vector) -> Rows:
    columns = np.flatnonzero(weights)
    most = max(float(weights @ point), 0)
    return Rows(np.array([-most]), np.array([np.inf]), np.array([0, columns.size]), columns, -weights[columns])


def _cheapest(program: Program, point: Vector, deadline: float) -> tuple[Vector, float]:
    error = _COST_GAP * max(abs(float(program.cost @ point) + program.offset), 1e-6) / max(len(program.squares), 1)
    found, bound = _lowered(
        program, program.spread_tangents(program.whole, error, math.inf), _COST_GAP, deadline, point
    )
    return point if found is None else found, bound


def _shortfalls(program: Program, slotted: Slotted, point: Vector) -> list[Shortfall]:
    """Of the dispatch that misses by more."""
    dispatches = program.model.dispatches
    misses = {
        kind: np.max([point[program.columns(dispatch.lacks[kind])] for dispatch in dispatches], axis=0)
        for kind in dispatches[0].lacks
    }
    return [
        Shortfall.model_validate({"slot": t, "of": kind, "amount": amounts[t] * slotted.base})
        for t in slotted.slots
        for kind, amounts in misses.items()
        if amounts[t] > _NOTABLE
    ]
