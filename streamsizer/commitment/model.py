"""The mixed-integer linear model, in Pyomo. Each square of an output is a variable, bounded later by tangents."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pyomo.environ as pyo

from streamsizer.commitment.slotted import Slotted, SlottedUnit


class Square(NamedTuple):
    """`square` stands for power², at a cost of `weight`, where low ≤ power ≤ high if `chosen`, else power = 0."""

    power: Any
    chosen: Any
    square: Any
    weight: float
    low: float
    high: float


@dataclass
class Model:
    pyomo: Any
    power: list[list[Any]] = field(default_factory=list)
    squares: list[Square] = field(default_factory=list)
    costs: list[Any] = field(default_factory=list)


def build_model(problem: Slotted, *, elastic: bool = False) -> Model:
    """The cheapest schedule or, if `elastic`, the one that leaves the least demand unserved."""
    model = _variables(problem)
    for g, unit in enumerate(problem.units):
        _keep_output_in_zones(model, g, unit, problem.slots)
        _count_starts_and_stops(model, g, unit, problem.slots)
        _limit_ramps(model, g, unit, problem.slots)
        _hold_minimum_times(model, g, unit, problem.slots)
    _cover_demand(model, problem, elastic)
    m = model.pyomo
    m.objective = pyo.Objective(expr=pyo.quicksum(m.unserved.values() if elastic else model.costs))
    return model


def _variables(problem: Slotted) -> Model:
    m = pyo.ConcreteModel()
    cells = [(g, t) for g in range(len(problem.units)) for t in problem.slots]
    m.on, m.start, m.stop = (pyo.Var(cells, domain=pyo.Binary) for _ in range(3))
    m.choices = pyo.VarList(domain=pyo.Binary)
    m.amounts = pyo.VarList(domain=pyo.NonNegativeReals)
    m.rules = pyo.ConstraintList()
    return Model(m)


def _keep_output_in_zones(model: Model, g: int, unit: SlottedUnit, slots: range) -> None:
    m = model.pyomo
    model.power.append([])
    for t in slots:
        choices = [m.choices.add() for _ in unit.zones]
        outputs = [m.amounts.add() for _ in unit.zones]
        m.rules.add(sum(choices) == m.on[g, t])
        for (low, high), chosen, power in zip(unit.zones, choices, outputs, strict=True):
            m.rules.add(power >= low * chosen)
            m.rules.add(power <= high * chosen)
            if unit.quadratic:
                square = m.amounts.add()
                model.squares.append(Square(power, chosen, square, unit.quadratic, low, high))
                model.costs.append(unit.quadratic * square)
        model.power[g].append(sum(outputs))
        model.costs.append(unit.linear * model.power[g][t] + unit.fixed * m.on[g, t])


def _count_starts_and_stops(model: Model, g: int, unit: SlottedUnit, slots: range) -> None:
    m = model.pyomo
    for t in slots:
        m.rules.add(m.on[g, t] - m.on[g, slots[t - 1]] == m.start[g, t] - m.stop[g, t])
        model.costs.append(unit.startup_cost * m.start[g, t] + unit.shutdown_cost * m.stop[g, t])


def _limit_ramps(model: Model, g: int, unit: SlottedUnit, slots: range) -> None:
    m, power = model.pyomo, model.power[g]
    rise, fall = min(unit.rise, unit.high), min(unit.fall, unit.high)
    for t in slots:
        stays_on = m.on[g, t] - m.start[g, t]
        change = power[t] - power[t - 1]
        m.rules.add(change <= rise * stays_on + unit.start_cap * m.start[g, t] - unit.low * m.stop[g, t])
        m.rules.add(-change <= fall * stays_on + unit.stop_cap * m.stop[g, t] - unit.low * m.start[g, t])


def _hold_minimum_times(model: Model, g: int, unit: SlottedUnit, slots: range) -> None:
    m = model.pyomo
    for t in slots:
        m.rules.add(sum(m.start[g, slots[t - back]] for back in slots[: unit.up]) <= m.on[g, t])
        m.rules.add(sum(m.stop[g, slots[t - back]] for back in slots[: unit.down]) <= 1 - m.on[g, t])


def _cover_demand(model: Model, problem: Slotted, elastic: bool) -> None:
    m = model.pyomo
    m.unserved = pyo.Var(problem.slots if elastic else [], domain=pyo.NonNegativeReals)
    m.demand = pyo.ConstraintList()
    for t, demand in enumerate(problem.demand):
        m.demand.add(sum(power[t] for power in model.power) + (m.unserved[t] if elastic else 0) >= demand)
