"""From the solver's values, good to a tolerance, to a schedule that covers demand exactly."""

import math

import pyomo.environ as pyo

from streamsizer.commitment.model import Model
from streamsizer.commitment.problem import Problem, Schedule, UnitSchedule, relative_gap
from streamsizer.commitment.slotted import Slotted, SlottedUnit


def extract_schedule(problem: Problem, slotted: Slotted, model: Model) -> Schedule:
    """The schedule in the model's variables, with no useful lower bound yet."""
    on = [[model.pyomo.on[g, t].value > 0.5 for t in slotted.slots] for g in range(len(slotted.units))]
    power = [
        [_snap(unit, pyo.value(output)) if running else 0.0 for running, output in zip(states, outputs, strict=True)]
        for unit, states, outputs in zip(slotted.units, on, model.power, strict=True)
    ]
    for t, demand in enumerate(slotted.demand):
        _top_up(slotted, on, power, t, demand)
    cost = math.fsum(map(_cost, slotted.units, on, power))
    units = tuple(
        UnitSchedule(name=unit.name, on=tuple(states), power=tuple(output * slotted.base for output in outputs))
        for unit, states, outputs in zip(problem.fleet.units, on, power, strict=True)
    )
    return Schedule.model_validate(
        {"covers": problem.demand, "cost": cost, "lower_bound": cost, "gap": 0, "units": units}
    )


def with_bound(schedule: Schedule, bound: float) -> Schedule:
    bound = min(bound, schedule.cost)
    return schedule.model_copy(update={"lower_bound": bound, "gap": relative_gap(schedule.cost, bound)})


def _snap(unit: SlottedUnit, power: float) -> float:
    return min((min(max(round(power, 10), low), high) for low, high in unit.zones), key=lambda near: abs(near - power))


def _top_up(slotted: Slotted, on: list[list[bool]], power: list[list[float]], t: int, demand: float) -> None:
    """Give what the solver's tolerance left unserved to a running unit: a large one, with room if there is one."""

    def missing() -> float:
        column = [outputs[t] for outputs in power]
        return demand - min(math.fsum(column), sum(column))  # whoever adds it up naively must agree

    def fitness(g: int) -> tuple[bool, float]:
        unit = slotted.units[g]
        return any(low <= power[g][t] + short <= high for low, high in unit.zones), unit.high

    running = [g for g, states in enumerate(on) if states[t]]
    while running and (short := missing()) > 0:
        power[max(running, key=fitness)][t] += max(short, math.ulp(demand))


def _cost(unit: SlottedUnit, on: list[bool], power: list[float]) -> float:
    running = (unit.running_cost(output) for state, output in zip(on, power, strict=True) if state)
    switches = (unit.startup_cost if state else unit.shutdown_cost for t, state in enumerate(on) if state != on[t - 1])
    return math.fsum([*running, *switches])
