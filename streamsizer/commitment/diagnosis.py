"""Why no schedule exists: which slots fall short, by how much, and which limits are to blame."""

import math
import time
from dataclasses import replace

from streamsizer.commitment.model.program import Program
from streamsizer.commitment.model.system import build_model
from streamsizer.commitment.problem import Infeasibility, Outcome, Problem, Shortfall, slot_label
from streamsizer.commitment.search import highs
from streamsizer.commitment.slotted import Slotted, SlottedUnit

_WORDS = {"demand": "short by {}", "reserve": "short of {} of reserve", "surplus": "over by {}"}


def lacks_capacity(problem: Problem) -> Outcome | None:
    fleet, thermal = problem.fleet, math.fsum(unit.maximum for unit in problem.fleet.units)
    renewable = [problem.per_slot(source.maximum) for source in fleet.renewables]
    found = []
    for t, (demand, reserve) in enumerate(zip(problem.demand, problem.per_slot(fleet.reserve), strict=True)):
        spare = thermal - max(demand - math.fsum(limits[t] for limits in renewable), 0)
        if spare < -1e-12 * thermal:
            found.append(Shortfall(slot=t, amount=-spare, of="demand"))
        elif spare - reserve < -1e-12 * thermal:
            found.append(Shortfall(slot=t, amount=reserve - spare, of="reserve"))
    return _infeasible(problem, "capacity", found) if found else None


def diagnose(problem: Problem, slotted: Slotted, deadline: float) -> Outcome:
    """Drop the ramps, the minimum times and both in turn, and see which of those lets the demand be met."""
    share = (deadline - time.monotonic()) / 4

    def cured(ramps: bool, times: bool) -> bool:
        units = tuple(_relaxed(unit, ramps, times) for unit in slotted.units)
        return _least_misses(replace(slotted, units=units), share) == []

    cures = [name for name, dropped in (("ramps", (True, False)), ("minimum times", (False, True))) if cured(*dropped)]
    if not cures:
        cures = ["ramps and minimum times" if cured(True, True) else "minimum outputs, zones and must-run"]
    return _infeasible(problem, " together with ".join(cures), _least_misses(slotted, share) or [])


def _relaxed(unit: SlottedUnit, ramps: bool, times: bool) -> SlottedUnit:
    if ramps:
        past = unit.past and replace(unit.past, above=None)
        unit = replace(
            unit, rise=math.inf, fall=math.inf, start_cap=unit.span, stop_cap=unit.span, stop_room=unit.span, past=past
        )
    return replace(unit, up=1, down=1, past=unit.past and replace(unit.past, held=0)) if times else unit


def _least_misses(slotted: Slotted, seconds: float) -> list[Shortfall] | None:
    program = Program(build_model(slotted, elastic=True))
    none = program.spread_tangents(program.whole, math.inf, 0)
    point = highs.search(program, highs.Task(program.whole, none, 1e-2, time.monotonic() + seconds)).point
    if point is None:
        return None
    misses = (
        (t, kind, point[program.columns(lacks)[t]])
        for t in slotted.slots
        for kind, lacks in program.model.lacks.items()
    )
    return [
        Shortfall.model_validate({"slot": t, "of": of, "amount": x * slotted.base}) for t, of, x in misses if x > 1e-6
    ]


def _infeasible(problem: Problem, cause: str, found: list[Shortfall]) -> Outcome:
    places = ", ".join(
        f"{_WORDS[each.of].format(f'{each.amount:.4g} {problem.fleet.unit}')} in slot {each.slot} "
        f"({slot_label(each.slot, problem.slot_minutes)})"
        for each in found[:6]
    )
    more = f", and misses {len(found) - 6} more slots" * (len(found) > 6)
    detail = f": at best it is {places}{more}" if found else ""
    return Outcome(
        status="infeasible",
        message=f"The fleet cannot meet the demand, limited by {cause}{detail}.",
        infeasibility=Infeasibility(cause=cause, shortfalls=tuple(found)),
    )
