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

    cures = []
    if cured(ramps=True, times=False):
        cures.append("ramps")
    if cured(ramps=False, times=True):
        cures.append("minimum times")
    if not cures:
        cures = ["ramps and minimum times" if cured(True, True) else "minimum outputs, zones and must-run"]
    return _infeasible(problem, " together with ".join(cures), _least_misses(slotted, share) or [])


def _relaxed(unit: SlottedUnit, ramps: bool, times: bool) -> SlottedUnit:
    if ramps:
        past = replace(unit.past, above=None) if unit.past else None
        unit = replace(
            unit, rise=math.inf, fall=math.inf, start_cap=unit.span, stop_cap=unit.span, stop_room=unit.span, past=past
        )
    if times:
        past = replace(unit.past, held=0) if unit.past else None
        unit = replace(unit, up=1, down=1, past=past)
    return unit


def _least_misses(slotted: Slotted, seconds: float) -> list[Shortfall] | None:
    program = Program(build_model(slotted, elastic=True))
    none = program.spread_tangents(program.whole, math.inf, 0)
    point = highs.search(program, highs.Task(program.whole, none, 1e-2, time.monotonic() + seconds)).point
    if point is None:
        return None
    found = []
    for t in slotted.slots:
        for kind, lacks in program.model.lacks.items():
            miss = point[program.columns(lacks)[t]]
            if miss > 1e-6:
                found.append(Shortfall.model_validate({"slot": t, "of": kind, "amount": miss * slotted.base}))
    return found


def _infeasible(problem: Problem, cause: str, found: list[Shortfall]) -> Outcome:
    def place(shortfall: Shortfall) -> str:
        miss = _WORDS[shortfall.of].format(f"{shortfall.amount:.4g} {problem.fleet.unit}")
        return f"{miss} in slot {shortfall.slot} ({slot_label(shortfall.slot, problem.slot_minutes)})"

    places = ", ".join(map(place, found[:6]))
    more = f", and misses {len(found) - 6} more slots" if len(found) > 6 else ""
    detail = f": at best it is {places}{more}" if found else ""
    return Outcome(
        status="infeasible",
        message=f"The fleet cannot meet the demand, limited by {cause}{detail}.",
        infeasibility=Infeasibility(cause=cause, shortfalls=tuple(found)),
    )
