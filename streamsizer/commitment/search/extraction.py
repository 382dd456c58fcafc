"""From the solver's values, good to a tolerance, to a schedule that covers demand exactly."""

import math

from pyomo.core import value

from streamsizer.commitment.fleet import Unit
from streamsizer.commitment.model.variables import Model, Run
from streamsizer.commitment.problem import Problem, Schedule, UnitSchedule, relative_gap
from streamsizer.commitment.slotted import Slotted, SlottedUnit

Ranges = tuple[tuple[float, float], ...]


def extract_schedule(problem: Problem, slotted: Slotted, model: Model) -> Schedule:
    """The schedule in the model's variables, with no useful lower bound yet."""
    fleet, base = problem.fleet, slotted.base
    on = [[value(state) > 0.5 for state in run.on] for run in model.runs]
    power = [_outputs(unit, run, states, base) for unit, run, states in zip(fleet.units, model.runs, on, strict=True)]
    limits = [
        list(zip(problem.per_slot(r.minimum), problem.per_slot(r.maximum), strict=True)) for r in fleet.renewables
    ]
    # Renewables are curtailed alike.
    used = [
        _share(value(total), low, high) for total, (low, high) in zip(model.renewable, slotted.renewable, strict=True)
    ]
    power += [_curtailed(pairs, used) for pairs in limits]
    for t, demand in enumerate(problem.demand):
        allowed = {g: unit.zones for g, unit in enumerate(fleet.units) if on[g][t]}
        allowed |= {g: (pairs[t],) for g, pairs in enumerate(limits, len(on)) if pairs[t][1]}
        _top_up(power, t, demand, allowed)
    cost = math.fsum(
        _cost(unit, states, outputs, base) for unit, states, outputs in zip(slotted.units, on, power, strict=False)
    )
    on += [[output > 0 for output in outputs] for outputs in power[len(on) :]]
    names = [unit.name for unit in fleet.units] + [source.name for source in fleet.renewables]
    units = [UnitSchedule(name=n, on=tuple(o), power=tuple(p)) for n, o, p in zip(names, on, power, strict=True)]
    return Schedule.model_validate(
        {"covers": problem.demand, "cost": cost, "lower_bound": cost, "gap": 0, "units": units}
    )


def with_bound(schedule: Schedule, bound: float) -> Schedule:
    bound = min(bound, schedule.cost)
    return schedule.model_copy(update={"lower_bound": bound, "gap": relative_gap(schedule.cost, bound)})


def _outputs(unit: Unit, run: Run, on: list[bool], base: float) -> list[float]:
    return [
        _snap(unit.zones, unit.minimum + base * value(above)) if state else 0.0
        for state, above in zip(on, run.above, strict=True)
    ]


def _share(total: float, low: float, high: float) -> float:
    width = high - low if high != low else 1
    return (total - low) / width


def _curtailed(limits: list[tuple[float, float]], used: list[float]) -> list[float]:
    return [_snap(((low, high),), low + share * (high - low)) for (low, high), share in zip(limits, used, strict=True)]


def _snap(ranges: Ranges, power: float) -> float:
    tidy = float(f"{power:.13g}")
    return min((min(max(tidy, low), high) for low, high in ranges), key=lambda near: abs(near - power))


def _top_up(power: list[list[float]], t: int, demand: float, allowed: dict[int, Ranges]) -> None:
    """Give what the solver's tolerance left unserved to a running unit: a large one, with room if there is one."""

    def missing() -> float:
        column = [outputs[t] for outputs in power]
        return demand - min(math.fsum(column), sum(column))  # whoever adds it up naively must agree

    def fitness(g: int) -> tuple[bool, float]:
        return any(low <= power[g][t] + short <= high for low, high in allowed[g]), allowed[g][-1][1]

    while allowed:
        short = missing()
        if not short > 0:
            break
        power[max(allowed, key=fitness)][t] += max(short, math.ulp(demand))


def _cost(unit: SlottedUnit, on: list[bool], power: list[float], base: float) -> float:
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
