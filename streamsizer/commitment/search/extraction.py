"""From the solver's values, good to a tolerance, to a schedule that covers demand exactly."""

import math
from itertools import accumulate

from pyomo.core import value

from streamsizer.commitment.fleet import Storage, Unit
from streamsizer.commitment.model.variables import Dispatch, Flows, Model, Run
from streamsizer.commitment.problem import Problem, Schedule, UnitSchedule, relative_gap
from streamsizer.commitment.slotted import Slotted, SlottedUnit

Ranges = tuple[tuple[float, float], ...]
_DUST = 1e-8  # in the model's unit of power


def extract_schedule(problem: Problem, slotted: Slotted, model: Model) -> Schedule:
    """The schedule in the model's variables, with no useful lower bound yet."""
    cover = model.dispatches[-1]
    units = _plants(problem, slotted, cover, problem.demand)
    expected = None
    if slotted.expected and problem.expected_demand:
        expected = _plants(problem, slotted.expected, model.dispatches[0], problem.expected_demand)
    cost = _total_cost(slotted, expected or units)
    schedule = Schedule.model_validate(
        {"covers": problem.demand, "cost": cost, "lower_bound": cost, "gap": 0, "units": units, "expected": expected}
    )
    excess = [output - demand for output, demand in zip(schedule.output(), problem.demand, strict=True)]
    surplus = tuple(max(0.0, slotted.base * _without_dust(each / slotted.base)) for each in excess)
    unserved = tuple(max(0.0, -each) for each in excess) if cover.lacks else None
    return schedule.model_copy(update={"surplus": surplus, "unserved": unserved})


def _plants(problem: Problem, slotted: Slotted, dispatch: Dispatch, demands: tuple[float, ...]) -> list[UnitSchedule]:
    fleet, base, slots = problem.fleet, slotted.base, slotted.today
    on = [[value(run.on[t]) > 0.5 for t in slots] for run in dispatch.runs]
    ranges = [_zones(problem, unit, states) for unit, states in zip(fleet.units, on, strict=True)]
    power = [_outputs(*each, base) for each in zip(fleet.units, dispatch.runs, ranges, strict=True)]
    # Renewables are curtailed alike.
    used = [_share(value(dispatch.renewable[t]), *slotted.renewable[t]) for t in slots]
    for source in fleet.renewables:
        limits = list(zip(problem.per_slot(source.minimum), problem.per_slot(source.maximum), strict=True))
        power.append(_curtailed(limits, used))
        ranges.append([(pair,) if pair[1] else () for pair in limits])
    for store, flows in zip(fleet.storage, dispatch.stores, strict=True):
        both_ways = ((-store.power, store.power),)
        given = [_without_dust(value(flows.given[t] - flows.taken[t])) for t in slots]
        power.append([_snap(both_ways, base * each) for each in given])
        ranges.append([both_ways if each else () for each in given])
    for link, bought in zip(fleet.imports, dispatch.imports, strict=True):
        offers = [((0.0, most),) for most in problem.per_slot(link.maximum)]
        power.append([_snap(offers[t], base * _without_dust(value(bought[t]))) for t in slots])
        ranges.append([offers[t] if power[-1][t] else () for t in slots])
    for t, demand in enumerate(demands):
        allowed = {g: each[t] for g, each in enumerate(ranges) if each[t]}
        missed = {kind for kind, lacks in dispatch.lacks.items() if _without_dust(value(lacks[t]))}
        if slotted.exact and "surplus" not in missed:
            _trim(power, t, demand, allowed)
        if "demand" not in missed:
            _top_up(power, t, demand, allowed)
    on += [[output != 0 for output in outputs] for outputs in power[len(on) :]]
    outputs = dict(zip(fleet.names, power, strict=True))
    energy = {
        store.name: _energy(store, flows, outputs[store.name], base, problem.slot_minutes / 60)
        for store, flows in zip(fleet.storage, dispatch.stores, strict=True)
    }
    return [
        UnitSchedule(name=name, on=tuple(states), power=tuple(outputs[name]), energy=energy.get(name))
        for name, states in zip(fleet.names, on, strict=True)
    ]


def with_bound(schedule: Schedule, bound: float) -> Schedule:
    bound = min(bound, schedule.cost)
    return schedule.model_copy(update={"lower_bound": bound, "gap": relative_gap(schedule.cost, bound)})


def _without_dust(amount: float) -> float:
    return amount if abs(amount) > _DUST else 0.0


def _zones(problem: Problem, unit: Unit, on: list[bool]) -> list[Ranges]:
    """The outputs that are open to a unit in each slot; none while it is off."""
    return [
        tuple((low, min(high, most)) for low, high in unit.zones if low <= most) if state else ()
        for state, most in zip(on, problem.most_of(unit), strict=True)
    ]


def _outputs(unit: Unit, run: Run, zones: list[Ranges], base: float) -> list[float]:
    return [
        _snap(ranges, unit.minimum + base * value(above)) if ranges else 0.0
        for ranges, above in zip(zones, run.above, strict=False)
    ]


def _energy(store: Storage, flows: Flows, power: list[float], base: float, hours: float) -> tuple[float, ...]:
    gains = (-hours * output * (store.efficiency if output < 0 else 1) for output in power)
    _, *levels = accumulate(gains, initial=value(flows.initial) * base * hours)
    return tuple(_snap(((0.0, store.energy),), level) + 0.0 for level in levels)  # never -0.0


def _share(total: float, low: float, high: float) -> float:
    width = high - low if high != low else 1
    return (total - low) / width


def _curtailed(limits: list[tuple[float, float]], used: list[float]) -> list[float]:
    return [_snap(((low, high),), low + share * (high - low)) for (low, high), share in zip(limits, used, strict=True)]


def _snap(ranges: Ranges, power: float) -> float:
    tidy = float(f"{power:.13g}")
    return min((min(max(tidy, low), high) for low, high in ranges), key=lambda near: abs(near - power))


def _trim(power: list[list[float]], t: int, demand: float, allowed: dict[int, Ranges]) -> None:
    """In a small unit of power, what the solver's tolerance leaves over is too much for an exact balance."""
    over = math.fsum(outputs[t] for outputs in power) - demand
    if allowed and over > max(5e-7, 5e-13 * abs(demand)):
        power[_fittest(power, t, -over, allowed)][t] -= over


def _fittest(power: list[list[float]], t: int, change: float, allowed: dict[int, Ranges]) -> int:
    """A running plant to take a tiny change: a large one, with room if there is one."""

    def fitness(g: int) -> tuple[bool, float]:
        return any(low <= power[g][t] + change <= high for low, high in allowed[g]), allowed[g][-1][1]

    return max(allowed, key=fitness)


def _top_up(power: list[list[float]], t: int, demand: float, allowed: dict[int, Ranges]) -> None:
    """Give what the solver's tolerance left unserved to a running plant."""

    def missing() -> float:
        column = [outputs[t] for outputs in power]
        return demand - min(math.fsum(column), sum(column))  # whoever adds it up naively must agree

    while allowed:
        short = missing()
        if not short > 0:
            break
        outputs = power[_fittest(power, t, short, allowed)]
        outputs[t] += max(short, math.ulp(demand), math.ulp(outputs[t]))


def _total_cost(slotted: Slotted, plants: list[UnitSchedule]) -> float:
    base, first_import = slotted.base, len(plants) - len(slotted.imports)
    terms = [_cost(unit, run.on, run.power, base) for unit, run in zip(slotted.units, plants, strict=False)]
    for link, run in zip(slotted.imports, plants[first_import:], strict=True):
        terms += (link.price[t] * run.power[t] / base for t in slotted.today)
    return math.fsum(terms)


def _cost(unit: SlottedUnit, on: tuple[bool, ...], power: tuple[float, ...], base: float) -> float:
    terms = [unit.running_cost(output / base - unit.low) for state, output in zip(on, power, strict=True) if state]
    # On a cyclic day the spell before midnight is the one that ends the day.
    if unit.past:
        state, spell = unit.past.on, unit.past.slots
    else:
        state = on[-1]
        spell = next((back for back, each in enumerate(reversed(on)) if each != state), 0)
    for now in on:
        if now != state:
            terms.append(unit.start_cost(spell) if now else unit.stop_cost)
            state, spell = now, 0
        spell += 1
    return math.fsum(terms)
