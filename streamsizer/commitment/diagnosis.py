"""Why no schedule exists: which slots fall short, and by how much."""

import math

from streamsizer.commitment.highs import Program
from streamsizer.commitment.model import build_model
from streamsizer.commitment.problem import Infeasibility, Outcome, Problem, Shortfall, slot_label
from streamsizer.commitment.slotted import Slotted


def lacks_capacity(problem: Problem) -> Outcome | None:
    capacity = math.fsum(unit.maximum for unit in problem.fleet.units)
    short = {t: demand - capacity for t, demand in enumerate(problem.demand) if demand > capacity * (1 + 1e-12)}
    return _infeasible(problem, "capacity", short) if short else None


def diagnose(problem: Problem, slotted: Slotted, deadline: float) -> Outcome:
    model = build_model(slotted, elastic=True)
    program = Program(model)
    short = {}
    if (point := program.search(1e-4, deadline).point) is not None:
        program.read(point)
        short = {t: lack.value * slotted.base for t, lack in model.pyomo.unserved.items() if lack.value > 1e-7}
    return _infeasible(problem, "ramps and minimum times", short)


def _infeasible(problem: Problem, cause: str, short: dict[int, float]) -> Outcome:
    places = ", ".join(
        f"{amount:.4g} {problem.fleet.unit} in slot {t} ({slot_label(t, problem.slot_minutes)})"
        for t, amount in list(short.items())[:8]
    )
    more = f" and in {len(short) - 8} more slots" if len(short) > 8 else ""
    shortfalls = tuple(Shortfall(slot=t, amount=amount) for t, amount in short.items())
    return Outcome(
        status="infeasible",
        message=f"The fleet cannot meet the demand, limited by {cause}: it is short by {places}{more}.",
        infeasibility=Infeasibility(cause=cause, shortfalls=shortfalls),
    )
