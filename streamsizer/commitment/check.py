"""The independent schedule check. It reads the fleet as written and shares no code with the model."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from streamsizer.commitment.fleet import Series, Storage, Unit
from streamsizer.commitment.problem import Problem, Schedule, UnitSchedule

TOLERANCE = 1e-6  # of a unit's size; covering the demand gets none

Faults = Iterator[tuple[int, str]]
Runs = tuple[UnitSchedule, ...]


def check_schedule(problem: Problem, schedule: Schedule, best_effort: bool = False) -> list[str]:
    """Every way in which the schedule breaks the problem. It passes if there is none.

    A best effort keeps every plant's limits, but may miss the balance and the reserve. It must state what is unserved.
    """
    if faults := list(_shape(problem, schedule, best_effort)):
        return faults
    follows = problem.fleet.balance == "follow"
    if not best_effort:
        faults += _demand(problem.demand, schedule.units, problem.exact or (follows and problem.forecast is None))
    faults += _plants(problem, schedule.units, expected=False, with_reserve=not best_effort)
    if schedule.expected is not None and problem.forecast is not None:
        others = [] if best_effort else list(_demand(problem.forecast, schedule.expected, exact=True))
        others += _plants(problem, schedule.expected, expected=True, with_reserve=not best_effort)
        others += _one_commitment(problem, schedule.units, schedule.expected)
        others += _one_opening(problem, schedule.units, schedule.expected)
        faults += (f"in the expected dispatch, {fault}" for fault in others)
    return [*faults, *_stated_misses(problem, schedule), *_cost(problem, schedule)]


def _shape(problem: Problem, schedule: Schedule, best_effort: bool) -> Iterator[str]:
    fleet, slots = problem.fleet, len(problem.demand)

    def fits(values: tuple[float, ...] | None) -> bool:
        return values is not None and len(values) == slots and all(abs(each) < 1e100 for each in values)

    if schedule.covers != problem.demand:
        yield "the schedule was solved for another demand"
    if fleet.balance == "follow" and problem.forecast is not None:
        if schedule.expected is None:
            yield "the schedule has no expected dispatch for the forecast"
    elif schedule.expected is not None:
        yield "the schedule has an expected dispatch, but there is no forecast to follow"
    stores = {store.name for store in fleet.storage}
    for runs in [schedule.units] if schedule.expected is None else [schedule.units, schedule.expected]:
        if [run.name for run in runs] != fleet.names:
            yield "the schedule's units are not the fleet's"
        for run in runs:
            if len(run.on) != slots or not fits(run.power) or (run.name in stores and not fits(run.energy)):
                yield f"{run.name}: expected {slots} finite values"
            if run.name not in stores and run.energy is not None:
                yield f"{run.name}: it states an energy, but is no store"
    if schedule.surplus is not None and not fits(schedule.surplus):
        yield f"surplus: expected {slots} finite values"
    if (best_effort or schedule.unserved is not None) and not fits(schedule.unserved):
        yield f"unserved: expected {slots} finite values"


def _demand(demands: tuple[float, ...], runs: Runs, exact: bool) -> Iterator[str]:
    for slot, demand in enumerate(demands):
        output = math.fsum(run.power[slot] for run in runs)
        if exact and not math.isclose(output, demand, rel_tol=1e-12, abs_tol=TOLERANCE):
            yield f"slot {slot}: output {output!r} is not the demand {demand!r}"
        elif not exact and output < demand:
            yield f"slot {slot}: output {output!r} is below the demand {demand!r}"


def _stated_misses(problem: Problem, schedule: Schedule) -> Iterator[str]:
    slack = TOLERANCE * max(unit.maximum for unit in problem.fleet.units)
    for slot, (demand, output) in enumerate(zip(problem.demand, schedule.output(), strict=True)):
        over, short = max(output - demand, 0), max(demand - output, 0)
        if schedule.surplus and abs(schedule.surplus[slot] - over) > slack:
            yield f"slot {slot}: the surplus is {over:g}, not the stated {schedule.surplus[slot]:g}"
        if schedule.unserved and not math.isclose(schedule.unserved[slot], short, abs_tol=1e-12 * abs(demand)):
            yield f"slot {slot}: {short:g} is unserved, not the stated {schedule.unserved[slot]:g}"


def _one_opening(problem: Problem, covering: Runs, expected: Runs) -> Iterator[str]:
    """A store with no initial level opens with what it ends with."""
    levels = {one.name: (one.energy, other.energy) for one, other in zip(covering, expected, strict=True)}
    for store in problem.fleet.storage:
        one, other = levels[store.name]
        assert one is not None and other is not None
        if store.initial is None and abs(one[-1] - other[-1]) > 2 * TOLERANCE * store.energy:
            yield f"{store.name} opens with {other[-1]:g}, but with {one[-1]:g} for the cover"


def _one_commitment(problem: Problem, cover: Runs, expected: Runs) -> Iterator[str]:
    for unit, one, other in zip(problem.fleet.units, cover, expected, strict=False):
        if one.on != other.on:
            yield f"{unit.name} is not on in the same slots as for the cover"


def _plants(problem: Problem, runs: Runs, expected: bool, with_reserve: bool) -> Iterator[str]:
    fleet, hours, named = problem.fleet, problem.slot_minutes / 60, {run.name: run for run in runs}
    thermal = [_thermal(problem, unit, named[unit.name], expected) for unit in fleet.units]
    rules = (_zones, _availability, _must_run, _ramps, _minimum_times)
    found = [(each.unit.name, rule(each)) for each in thermal for rule in rules]
    for source in fleet.renewables:
        found.append((source.name, _within(problem, source.minimum, source.maximum, named[source.name])))
    for store in fleet.storage:
        found.append((store.name, _within(problem, -store.power, store.power, named[store.name])))
        found.append((store.name, _energy(store, named[store.name], hours, expected)))
    found += [(link.name, _within(problem, 0, link.maximum, named[link.name])) for link in fleet.imports]
    yield from (f"{name}, slot {slot}: {fault}" for name, faults in found for slot, fault in faults)
    if with_reserve:
        yield from _reserve(problem, thermal)


@dataclass(frozen=True)
class _Thermal:
    """A unit in one dispatch."""

    unit: Unit
    run: UnitSchedule
    hours: float
    available: tuple[float, ...]
    initial_power: float | None

    def before(self, slot: int) -> tuple[bool, float | None]:
        if slot == 0 and self.unit.initial:
            return self.unit.initial.on, self.initial_power
        return self.run.on[slot - 1], self.run.power[slot - 1]

    def out(self, slot: int) -> bool:
        return self.available[slot] == 0 or self.available[slot] < self.unit.minimum

    def top(self, slot: int) -> float:
        """Its highest allowed output that is available."""
        available = self.available[slot]
        return max((min(high, available) for low, high in self.unit.zones if low <= available), default=0)

    @property
    def rise(self) -> float:
        return math.inf if self.unit.ramp_up is None else self.unit.ramp_up * self.hours

    @property
    def fall(self) -> float:
        return math.inf if self.unit.ramp_down is None else self.unit.ramp_down * self.hours

    def edge(self, limit: float | None, step: float) -> float:
        """The most output next to a slot in which the unit is off. With a limit, ramps count from the minimum."""
        return step if limit is None else min(limit, self.unit.minimum + step)

    def ceiling(self, slot: int) -> float:
        """The most that a running unit could have risen to."""
        was_on, was = self.before(slot)
        if not was_on:
            return self.edge(self.unit.startup_limit, self.rise)
        return math.inf if was is None else was + self.rise

    @cached_property
    def trips(self) -> dict[int, float]:
        """The slots whose availability no schedule could ramp down to, and the output that the unit then drops to."""
        unit, hair, found = self.unit, 1e-9 * self.unit.maximum, {}
        least = max(self.initial_power or 0, unit.minimum)
        for slot, available in enumerate(self.available if unit.available is not None else ()):
            if self.out(slot):
                if least > self.edge(unit.shutdown_limit, self.fall) + hair:
                    found[slot] = 0.0
                least = unit.minimum
            else:
                ramped = least - self.fall
                least = min((max(low, ramped) for low, high in unit.zones if ramped <= high + hair), default=math.inf)
                if min(least, unit.maximum) > available + hair:
                    least = found[slot] = self.top(slot)
        return found


def _thermal(problem: Problem, unit: Unit, run: UnitSchedule, expected: bool) -> _Thermal:
    power = unit.initial.power if unit.initial else None
    if expected and unit.initial and unit.initial.expected_power is not None:
        power = unit.initial.expected_power
    available = problem.per_slot(math.inf if unit.available is None else unit.available)
    return _Thermal(unit, run, problem.slot_minutes / 60, available, power)


def _zones(plant: _Thermal) -> Faults:
    slack = TOLERANCE * plant.unit.maximum
    for slot, (on, power) in enumerate(zip(plant.run.on, plant.run.power, strict=True)):
        if not on and power != 0:
            yield slot, f"it is off but gives {power:g}"
        if on and not any(low - slack <= power <= high + slack for low, high in plant.unit.zones):
            yield slot, f"{power:g} is in none of its zones"


def _availability(plant: _Thermal) -> Faults:
    for slot, (on, power) in enumerate(zip(plant.run.on, plant.run.power, strict=True)):
        if on and plant.out(slot):
            yield slot, "it is on during an outage"
        elif power > plant.available[slot] + TOLERANCE * plant.unit.maximum:
            yield slot, f"it gives {power:g}, but only {plant.available[slot]:g} is available"


def _must_run(plant: _Thermal) -> Faults:
    """It is let off during an outage, and until it can be back from one or from being off at the start."""
    unit, initial, slots = plant.unit, plant.unit.initial, range(len(plant.run.on))
    if not unit.must_run:
        return
    can_start = plant.edge(unit.startup_limit, plant.rise) >= unit.minimum * (1 - 1e-9)
    rest = unit.min_down if can_start else math.inf
    was_there = [initial.on if initial and slot == 0 else not plant.out(slot - 1) for slot in slots]
    stops = [slot * plant.hours for slot in slots if plant.out(slot) and was_there[slot]]
    if initial is None:
        stops += [time - len(slots) * plant.hours for time in stops]
    elif not initial.on:
        stops.append(-initial.hours)
    for slot in slots:
        resting = any(0 <= slot * plant.hours - time < rest - 1e-9 for time in stops)
        if not (plant.run.on[slot] or plant.out(slot) or resting):
            yield slot, "it is off but must run"


def _ramps(plant: _Thermal) -> Faults:
    slack = TOLERANCE * plant.unit.maximum
    for slot, (on, power) in enumerate(zip(plant.run.on, plant.run.power, strict=True)):
        was_on, was = plant.before(slot)
        if on and power > plant.ceiling(slot) + slack:
            yield slot, f"a rise of {power - (was or 0):g} breaks its {'ramp' if was_on else 'start-up'} limit"
        largest_fall = plant.fall if on else plant.edge(plant.unit.shutdown_limit, plant.fall)
        tripped = slot in plant.trips and power >= plant.trips[slot] - slack and on != plant.out(slot)
        if was_on and was and was - power > largest_fall + slack and not tripped:
            yield slot, f"a fall of {was - power:g} breaks its {'ramp' if on else 'shut-down'} limit"


def _switches(unit: Unit, run: UnitSchedule, hours: float) -> Iterator[tuple[int, bool, float]]:
    """Each start or stop: its slot, whether it is a start, and the hours spent in the state that it ends."""
    before = [unit.initial.on if unit.initial else run.on[-1], *run.on]
    slots = [slot for slot, on in enumerate(run.on) if on != before[slot]]
    if slots:
        began = -unit.initial.hours if unit.initial else (slots[-1] - len(run.on)) * hours
        for slot in slots:
            yield slot, run.on[slot], slot * hours - began
            began = slot * hours


def _minimum_times(plant: _Thermal) -> Faults:
    unit = plant.unit
    for count, (slot, starts, spell) in enumerate(_switches(unit, plant.run, plant.hours)):
        least = unit.min_down if starts else unit.min_up
        # An outage may cut short a run that the schedule did not choose to begin.
        inherited = unit.initial is not None and count == 0
        cut_short = not starts and (unit.must_run or (inherited and plant.out(slot)))
        if spell < least - 1e-9 and not cut_short:
            yield slot, f"it {'starts' if starts else 'stops'} after {spell:g} h, short of its minimum time {least:g} h"


def _within(problem: Problem, least: Series, most: Series, run: UnitSchedule) -> Faults:
    lows, highs = problem.per_slot(least), problem.per_slot(most)
    slack = TOLERANCE * max(highs)
    for slot, (low, power, high) in enumerate(zip(lows, run.power, highs, strict=True)):
        if not low - slack <= power <= high + slack or (power != 0 and not run.on[slot]):
            yield slot, f"{power:g} is outside its limits {low:g} to {high:g}, or it is off"


def _energy(store: Storage, run: UnitSchedule, hours: float, expected: bool) -> Faults:
    """One signed power accounts for each slot's change, so charging and discharging at once cannot pass."""
    assert run.energy is not None
    slack, last = TOLERANCE * store.energy, len(run.power) - 1
    held = run.energy[last] if store.initial is None else store.initial
    if expected and store.expected_initial is not None:
        held = store.expected_initial
    owed = store.final if store.final is not None else store.initial or 0
    owed = min(owed, math.inf if store.initial is None else held + store.efficiency * store.power * hours * (last + 1))
    for slot, (power, stated) in enumerate(zip(run.power, run.energy, strict=True)):
        held += hours * (store.efficiency * max(-power, 0) - max(power, 0))
        if abs(held - stated) > slack:
            yield slot, f"it holds {held:g}, not the stated {stated:g}"
        if not -slack <= held <= store.energy + slack:
            yield slot, f"it holds {held:g}, outside 0 to {store.energy:g}"
    if held < owed - slack:
        yield last, f"it ends with {held:g}, short of its final {owed:g}"


def _reserve(problem: Problem, thermal: list[_Thermal]) -> Iterator[str]:
    slack = TOLERANCE * max(plant.unit.maximum for plant in thermal)

    def spare(plant: _Thermal, slot: int) -> float:
        unit, run, following = plant.unit, plant.run, (slot + 1) % len(plant.run.on)
        most = min(plant.top(slot), plant.ceiling(slot))
        has_next_slot = following > 0 or not unit.initial
        if has_next_slot and not run.on[following] and following not in plant.trips:
            most = min(most, plant.fall if unit.shutdown_limit is None else unit.shutdown_limit)
        return max(most - run.power[slot], 0)

    for slot, needed in enumerate(problem.per_slot(problem.fleet.reserve)):
        if not needed:
            continue
        held = math.fsum(spare(plant, slot) for plant in thermal if plant.unit.reserve and plant.run.on[slot])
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


def _cost(problem: Problem, schedule: Schedule) -> Iterator[str]:
    hours, named = problem.slot_minutes / 60, {run.name: run for run in schedule.expected or schedule.units}
    terms: list[float] = []
    for link in problem.fleet.imports:
        bought = zip(problem.per_slot(link.price), named[link.name].power, strict=True)
        terms += (hours * price * power for price, power in bought)
    for unit in problem.fleet.units:
        run = named[unit.name]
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
