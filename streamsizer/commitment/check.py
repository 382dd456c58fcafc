"""The independent schedule check. It reads the fleet as written and shares no code with the model."""

import math
from collections.abc import Iterator
from itertools import pairwise

from streamsizer.commitment.fleet import Unit
from streamsizer.commitment.problem import Problem, Schedule, UnitSchedule

TOLERANCE = 1e-6  # of a unit's size; covering the demand gets none

Faults = Iterator[tuple[int, str]]


def check_schedule(problem: Problem, schedule: Schedule, best_effort: bool = False) -> list[str]:
    """Every way in which the schedule breaks the problem. It passes if there is none."""
    if faults := list(_shape(problem, schedule)):
        return faults
    hours, pairs = problem.slot_minutes / 60, list(zip(problem.fleet.units, schedule.units, strict=False))
    faults += _demand(problem, schedule)
    for unit, run in pairs:
        for rule in (_zones, _ramps, _minimum_times):
            faults += (f"{unit.name}, slot {slot}: {fault}" for slot, fault in rule(unit, run, hours))
    return [*faults, *_renewables(problem, schedule), *_reserve(problem, pairs), *_cost(pairs, hours, schedule)]


def _shape(problem: Problem, schedule: Schedule) -> Iterator[str]:
    names = [unit.name for unit in problem.fleet.units] + [source.name for source in problem.fleet.renewables]
    if [run.name for run in schedule.units] != names:
        yield "the schedule's units are not the fleet's"
    if schedule.covers != problem.demand:
        yield "the schedule was solved for another demand"
    for run in schedule.units:
        if not len(run.on) == len(run.power) == len(problem.demand) or not all(abs(p) < 1e100 for p in run.power):
            yield f"{run.name}: expected {len(problem.demand)} finite values"


def _demand(problem: Problem, schedule: Schedule) -> Iterator[str]:
    for slot, demand in enumerate(problem.demand):
        output = math.fsum(run.power[slot] for run in schedule.units)
        if problem.exact and not math.isclose(output, demand, rel_tol=1e-12, abs_tol=TOLERANCE):
            yield f"slot {slot}: output {output!r} is not the demand {demand!r}"
        elif not problem.exact and output < demand:
            yield f"slot {slot}: output {output!r} is below the demand {demand!r}"


def _zones(unit: Unit, run: UnitSchedule, hours: float) -> Faults:
    slack = TOLERANCE * unit.maximum
    for slot, (on, power) in enumerate(zip(run.on, run.power, strict=True)):
        if not on and power != 0:
            yield slot, f"it is off but gives {power:g}"
        if not on and unit.must_run:
            yield slot, "it is off but must run"
        if on and not any(low - slack <= power <= high + slack for low, high in unit.zones):
            yield slot, f"{power:g} is in none of its zones"


def _before(unit: Unit, run: UnitSchedule, slot: int) -> tuple[bool, float | None]:
    if slot == 0 and unit.initial:
        return unit.initial.on, unit.initial.power
    return run.on[slot - 1], run.power[slot - 1]


def _step(ramp: float | None, hours: float) -> float:
    return math.inf if ramp is None else ramp * hours


def _edge(limit: float | None, step: float, unit: Unit) -> float:
    """The most output next to a slot in which the unit is off. With a limit, ramps count from the minimum."""
    return step if limit is None else min(limit, unit.minimum + step)


def _ceiling(unit: Unit, run: UnitSchedule, slot: int, hours: float) -> float:
    """The most that a running unit could have risen to."""
    was_on, was = _before(unit, run, slot)
    rise = _step(unit.ramp_up, hours)
    if not was_on:
        return _edge(unit.startup_limit, rise, unit)
    return math.inf if was is None else was + rise


def _ramps(unit: Unit, run: UnitSchedule, hours: float) -> Faults:
    slack, fall = TOLERANCE * unit.maximum, _step(unit.ramp_down, hours)
    for slot, (on, power) in enumerate(zip(run.on, run.power, strict=True)):
        was_on, was = _before(unit, run, slot)
        if on and power > _ceiling(unit, run, slot, hours) + slack:
            yield slot, f"a rise of {power - (was or 0):g} breaks its {'ramp' if was_on else 'start-up'} limit"
        largest_fall = fall if on else _edge(unit.shutdown_limit, fall, unit)
        if was_on and was and was - power > largest_fall + slack:
            yield slot, f"a fall of {was - power:g} breaks its {'ramp' if on else 'shut-down'} limit"


def _switches(unit: Unit, run: UnitSchedule, hours: float) -> Iterator[tuple[int, bool, float]]:
    """Each start or stop: its slot, whether it is a start, and the hours spent in the state that it ends."""
    slots = [slot for slot, on in enumerate(run.on) if on != _before(unit, run, slot)[0]]
    if slots:
        began = -unit.initial.hours if unit.initial else (slots[-1] - len(run.on)) * hours
        for slot in slots:
            yield slot, run.on[slot], slot * hours - began
            began = slot * hours


def _minimum_times(unit: Unit, run: UnitSchedule, hours: float) -> Faults:
    for slot, starts, spell in _switches(unit, run, hours):
        least = unit.min_down if starts else unit.min_up
        if spell < least - 1e-9:
            yield slot, f"it {'starts' if starts else 'stops'} after {spell:g} h, short of its minimum time {least:g} h"


def _renewables(problem: Problem, schedule: Schedule) -> Iterator[str]:
    for source, run in zip(problem.fleet.renewables, schedule.units[len(problem.fleet.units) :], strict=True):
        lows, highs = problem.per_slot(source.minimum), problem.per_slot(source.maximum)
        slack = TOLERANCE * max(highs)
        for slot, (low, power, high) in enumerate(zip(lows, run.power, highs, strict=True)):
            if not low - slack <= power <= high + slack or (power != 0 and not run.on[slot]):
                yield f"{source.name}, slot {slot}: {power:g} is outside its limits {low:g} to {high:g}, or it is off"


def _reserve(problem: Problem, pairs: list[tuple[Unit, UnitSchedule]]) -> Iterator[str]:
    hours, slack = problem.slot_minutes / 60, TOLERANCE * max(unit.maximum for unit, _ in pairs)

    def spare(unit: Unit, run: UnitSchedule, slot: int) -> float:
        most = min(unit.maximum, _ceiling(unit, run, slot, hours))
        has_next_slot = slot + 1 < len(run.on) or not unit.initial
        if has_next_slot and not run.on[(slot + 1) % len(run.on)]:
            most = min(most, _step(unit.ramp_down, hours) if unit.shutdown_limit is None else unit.shutdown_limit)
        return max(most - run.power[slot], 0)

    for slot, needed in enumerate(problem.per_slot(problem.fleet.reserve)):
        if not needed:
            continue
        held = math.fsum(spare(unit, run, slot) for unit, run in pairs if run.on[slot])
        if held < needed - slack:
            yield f"slot {slot}: the spinning reserve is {held:g}, short of {needed:g}"


def _running_cost(unit: Unit, power: float) -> float:
    cost, curve = unit.quadratic_cost * power**2 + unit.linear_cost * power + unit.fixed_cost, unit.cost_curve
    if len(curve) < 2:
        return cost + (curve[0][1] if curve else 0)
    (x0, y0), (x1, y1) = next((piece for piece in pairwise(curve) if power <= piece[1][0]), curve[-2:])
    return cost + y0 + (y1 - y0) * (power - x0) / (x1 - x0)


def _start_cost(unit: Unit, hours_off: float) -> float:
    reached = [cost for step, (lag, cost) in enumerate(unit.startup_costs) if step == 0 or hours_off >= lag - 1e-9]
    return unit.startup_cost + (reached[-1] if reached else 0)


def _cost(pairs: list[tuple[Unit, UnitSchedule]], hours: float, schedule: Schedule) -> Iterator[str]:
    terms: list[float] = []
    for unit, run in pairs:
        terms += (hours * _running_cost(unit, power) for on, power in zip(run.on, run.power, strict=True) if on)
        terms += (
            _start_cost(unit, off) if starts else unit.shutdown_cost for _, starts, off in _switches(unit, run, hours)
        )
    cost = math.fsum(terms)
    if not math.isclose(cost, schedule.cost, rel_tol=1e-9, abs_tol=1e-9):
        yield f"the cost is {cost!r}, not the stated {schedule.cost!r}"
    if schedule.lower_bound > schedule.cost:
        yield "the lower bound is above the cost"
    elif not math.isclose(
        schedule.cost - schedule.lower_bound, schedule.gap * max(abs(schedule.cost), 1e-6), abs_tol=1e-9
    ):
        yield "the stated gap is not the one between the cost and the lower bound"
