"""The independent schedule check. It reads the fleet as written and shares no code with the model."""

import math
from collections.abc import Iterator

from streamsizer.commitment.fleet import Unit
from streamsizer.commitment.problem import Problem, Schedule, UnitSchedule

TOLERANCE = 1e-6  # of a unit's size; demand gets none


def check_schedule(problem: Problem, schedule: Schedule) -> list[str]:
    """Every way in which the schedule breaks the problem. It passes if there is none."""
    if faults := list(_shape(problem, schedule)):
        return faults
    hours = problem.slot_minutes / 60
    faults += _demand(problem, schedule)
    for unit, run in zip(problem.fleet.units, schedule.units, strict=True):
        for rule in (_zones, _ramps, _minimum_times):
            faults += (f"{unit.name}, slot {slot}: {fault}" for slot, fault in rule(unit, run, hours))
    return faults + list(_cost(problem, schedule))


def _shape(problem: Problem, schedule: Schedule) -> Iterator[str]:
    if [run.name for run in schedule.units] != [unit.name for unit in problem.fleet.units]:
        yield "the schedule's units are not the fleet's"
    if schedule.covers != problem.demand:
        yield "the schedule was solved for another demand"
    for run in schedule.units:
        if not len(run.on) == len(run.power) == len(problem.demand) or not all(map(math.isfinite, run.power)):
            yield f"{run.name}: expected {len(problem.demand)} finite values"


def _demand(problem: Problem, schedule: Schedule) -> Iterator[str]:
    for slot, demand in enumerate(problem.demand):
        output = math.fsum(run.power[slot] for run in schedule.units)
        if output < demand:
            yield f"slot {slot}: output {output!r} is below the demand {demand!r}"


def _zones(unit: Unit, run: UnitSchedule, hours: float) -> Iterator[tuple[int, str]]:
    slack = TOLERANCE * unit.maximum
    for slot, (on, power) in enumerate(zip(run.on, run.power, strict=True)):
        if not on and power != 0:
            yield slot, f"it is off but gives {power:g}"
        if on and not any(low - slack <= power <= high + slack for low, high in unit.zones):
            yield slot, f"{power:g} is in none of its zones"


def _ramps(unit: Unit, run: UnitSchedule, hours: float) -> Iterator[tuple[int, str]]:
    slack = TOLERANCE * unit.maximum
    for slot, power in enumerate(run.power):
        rise = power - run.power[slot - 1]
        if unit.ramp_up is not None and rise > unit.ramp_up * hours + slack:
            yield slot, f"a rise of {rise:g} breaks its ramp limit"
        if unit.ramp_down is not None and -rise > unit.ramp_down * hours + slack:
            yield slot, f"a fall of {-rise:g} breaks its ramp limit"


def _switches(run: UnitSchedule, hours: float) -> Iterator[tuple[int, bool, float]]:
    """Each start or stop: its slot, whether it is a start, and the hours spent in the state that it ends."""
    for slot, on in enumerate(run.on):
        spell = 0
        while run.on[slot - 1 - spell] != on:
            spell += 1
        if spell:
            yield slot, on, spell * hours


def _minimum_times(unit: Unit, run: UnitSchedule, hours: float) -> Iterator[tuple[int, str]]:
    for slot, starts, spell in _switches(run, hours):
        least = unit.min_down if starts else unit.min_up
        if spell < least - 1e-9:
            yield slot, f"it {'starts' if starts else 'stops'} after {spell:g} h, short of its minimum time {least:g} h"


def _cost(problem: Problem, schedule: Schedule) -> Iterator[str]:
    hours = problem.slot_minutes / 60
    terms: list[float] = []
    for unit, run in zip(problem.fleet.units, schedule.units, strict=True):
        for power in (power for on, power in zip(run.on, run.power, strict=True) if on):
            terms.append(hours * (unit.quadratic_cost * power**2 + unit.linear_cost * power + unit.fixed_cost))
        terms += (unit.startup_cost if starts else unit.shutdown_cost for _, starts, _ in _switches(run, hours))
    cost = math.fsum(terms)
    if not math.isclose(cost, schedule.cost, rel_tol=1e-9, abs_tol=1e-9):
        yield f"the cost is {cost!r}, not the stated {schedule.cost!r}"
    if schedule.lower_bound > schedule.cost:
        yield "the lower bound is above the cost"
    elif not math.isclose(schedule.cost - schedule.lower_bound, schedule.gap * max(abs(cost), 1e-6), abs_tol=1e-9):
        yield "the stated gap is not the one between the cost and the lower bound"
