"""Why no schedule exists: which slots fall short, by how much, and which limits are to blame."""

import math
import time
from dataclasses import replace

from streamsizer.commitment.binding import binding_limits
from streamsizer.commitment.bounds.conditioning import condition
from streamsizer.commitment.check import check_schedule
from streamsizer.commitment.problem import Infeasibility, Outcome, Problem, Schedule, Shortfall, slot_label
from streamsizer.commitment.search.effort import can_be_met, least_missing
from streamsizer.commitment.slotted import Slotted, SlottedStore, SlottedUnit, restate

_SHOWN = 6
_WORDS = {"demand": "short by {}", "reserve": "short of {} of reserve", "surplus": "over by {}"}


def lacks_capacity(problem: Problem) -> list[Shortfall]:
    """The shortfalls that are plain without a search."""
    holding = [problem.most_of(unit) for unit in problem.fleet.units if unit.reserve]
    reserves, found = problem.per_slot(problem.fleet.reserve), []
    for t, (most, reserve) in enumerate(zip(problem.most_output(), reserves, strict=True)):
        demand = max(problem.demand[t], (problem.expected_demand or problem.demand)[t])
        spare, hair = most + reserve - demand, 1e-12 * (most + reserve)
        held = min(spare, math.fsum(limits[t] for limits in holding))
        if spare < -hair:
            found.append(Shortfall(slot=t, amount=-spare, of="demand"))
        elif held - reserve < -hair:
            found.append(Shortfall(slot=t, amount=reserve - held, of="reserve"))
    return found


def diagnose(problem: Problem, deadline: float) -> Outcome:
    """For a problem that has no schedule: the best that can be done, and what prevents better."""
    conditioned = condition(problem)
    slotted, found = restate(conditioned.problem), lacks_capacity(problem)
    cause = "capacity" if found else _cause(slotted, (deadline - time.monotonic()) / 12)
    if (effort := least_missing(conditioned.problem, slotted, deadline)) is None:
        return _infeasible(problem, cause, found, None)
    schedule = conditioned.restore(effort[0])
    passes = not check_schedule(problem, schedule, best_effort=True)
    return _infeasible(problem, cause, effort[1] or found, schedule if passes else None)


def _cause(slotted: Slotted, seconds: float) -> str:
    """Drop each kind of limit in turn, and see which of those lets the demand be met."""

    def cured(ramps: bool = False, times: bool = False, energy: bool = False) -> bool:
        return can_be_met(_without(slotted, ramps, times, energy), time.monotonic() + seconds)

    cures = []
    if cured(ramps=True):
        cures.append("ramps")
    if cured(times=True):
        cures.append("minimum times")
    if slotted.stores and cured(energy=True):
        cures.append("stored energy")
    if cures:
        return " together with ".join(cures)
    if cured(ramps=True, times=True):
        return "ramps and minimum times"
    if slotted.stores and cured(ramps=True, times=True, energy=True):
        return "stored energy, ramps and minimum times"
    return "minimum outputs, zones and must-run"


def _without(slotted: Slotted, ramps: bool, times: bool, energy: bool) -> Slotted:
    stores = slotted.stores
    if energy:
        stores = tuple(_bottomless(store, len(slotted.slots)) for store in stores)
    units = tuple(_relaxed(unit, ramps, times) for unit in slotted.units)
    expected = slotted.expected and _without(slotted.expected, ramps, times, energy)
    return replace(slotted, units=units, stores=stores, expected=expected)


def _bottomless(store: SlottedStore, slots: int) -> SlottedStore:
    return replace(store, energy=2 * slots * store.power, initial=slots * store.power, final=0)


def _relaxed(unit: SlottedUnit, ramps: bool, times: bool) -> SlottedUnit:
    if ramps:
        past = replace(unit.past, above=None) if unit.past else None
        unit = replace(
            unit, rise=math.inf, fall=math.inf, start_cap=unit.span, stop_cap=unit.span, stop_room=unit.span, past=past
        )
        unit = replace(unit, trips=frozenset())
    if times:
        past = replace(unit.past, held=0) if unit.past else None
        unit = replace(unit, up=1, down=1, past=past)
    return unit


def _infeasible(problem: Problem, cause: str, found: list[Shortfall], effort: Schedule | None) -> Outcome:
    def place(shortfall: Shortfall) -> str:
        miss = _WORDS[shortfall.of].format(f"{shortfall.amount:.4g} {problem.fleet.unit}")
        return f"{miss} in slot {shortfall.slot} ({slot_label(shortfall.slot, problem.slot_minutes)})"

    places = ", ".join(map(place, found[:_SHOWN]))
    more = f", and misses {len(found) - _SHOWN} more slots" if len(found) > _SHOWN else ""
    detail = f": at best it is {places}{more}" if found else ""
    limits = binding_limits(problem, effort, found) if effort else ()
    others = f"; and {len(limits) - _SHOWN} more" if len(limits) > _SHOWN else ""
    binding = f" What binds: {'; '.join(limits[:_SHOWN])}{others}." if limits else ""
    return Outcome(
        status="infeasible",
        message=f"The fleet cannot meet the demand, limited by {cause}{detail}.{binding}",
        infeasibility=Infeasibility(cause=cause, shortfalls=tuple(found), limits=limits),
        best_effort=effort,
    )
