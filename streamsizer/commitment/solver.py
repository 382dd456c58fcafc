"""Solve to a proven gap on the true cost. HiGHS takes no MIQP, so squares are approached from below by tangents."""

import math
import time
from collections.abc import Callable

import numpy as np

from streamsizer.commitment.check import check_schedule
from streamsizer.commitment.diagnosis import diagnose, lacks_capacity
from streamsizer.commitment.extraction import extract_schedule, with_bound
from streamsizer.commitment.highs import Program
from streamsizer.commitment.model import build_model
from streamsizer.commitment.problem import Outcome, Problem, Schedule
from streamsizer.commitment.slotted import restate

__all__ = ["solve"]


def solve(
    problem: Problem,
    *,
    gap: float = 1e-4,
    time_limit: float = 600.0,
    on_schedule: Callable[[Schedule], None] = lambda schedule: None,
) -> Outcome:
    """Solve in this process. Every schedule, returned or passed to `on_schedule` on the way, has passed the check."""
    deadline = time.monotonic() + time_limit
    if outcome := lacks_capacity(problem):
        return outcome
    slotted = restate(problem)
    model = build_model(slotted)
    program = Program(model)
    for index, square in enumerate(program.squares):
        points = np.linspace(square.low, square.high, 16)
        program.add_tangents(np.full(points.size, index), points)

    best, start, bound, share = None, None, -math.inf, 0.7
    while True:
        search = program.search(gap * share, deadline, start)
        if search.ending == "infeasible":
            return diagnose(problem, slotted, deadline)
        bound, trouble = max(bound, search.bound), search.reason
        if search.point is not None and (point := program.dispatch(search.point)) is not None:
            program.read(point)
            schedule = extract_schedule(problem, slotted, model)
            if faults := check_schedule(problem, schedule):
                trouble = f"its schedule failed the check: {faults[0]}"
            elif best is None or schedule.cost < best.cost:
                best, start = schedule, point
            program.add_tangents_at(point)
            program.add_tangents_at(search.point)
        if best is None:
            return Outcome(status="failed", message=f"The solver found no schedule ({trouble}).")
        best = with_bound(best, bound)
        on_schedule(best)
        share *= 0.8
        if best.gap <= gap or search.ending == "stopped" or share < 1e-3:
            return Outcome(status="solved", schedule=best)
