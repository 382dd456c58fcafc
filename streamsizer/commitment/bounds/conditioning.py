"""A problem with the same optimum, in numbers that suit a solver's absolute tolerances.

A bound is true only as far as those tolerances are small beside the problem. So each unit's range is cut to what the
demand can use, which lets `restate` choose a fitting unit of power, and money is counted in a fitting power of two.
"""

import math
from dataclasses import dataclass

import numpy as np

from streamsizer.commitment.fleet import Import, Unit
from streamsizer.commitment.problem import Problem, Schedule, relative_gap

_OVERSIZED = 4  # times the most that can be used; a smaller excess does no harm
_LEAST_COST, _LIFTED_COST, _MOST_COST = 1.0, 2.0**10, 2.0**24  # of an hour at the peak


@dataclass(frozen=True)
class Conditioned:
    problem: Problem
    money: float
    """One of its units of money, in the user's. A power of two, so that costs convert exactly."""

    def restore(self, schedule: Schedule) -> Schedule:
        """One of its schedules, as a schedule of the user's problem."""
        cost, bound = schedule.cost * self.money, schedule.lower_bound * self.money
        return schedule.model_copy(update={"cost": cost, "lower_bound": bound, "gap": relative_gap(cost, bound)})


def condition(problem: Problem) -> Conditioned:
    days = [problem] if problem.ahead is None else [problem, problem.ahead]
    peak = max(max(*day.demand, *(day.forecast or ()), 0) for day in days)
    charging = math.fsum(store.power for store in problem.fleet.storage)
    reserve = max(max(day.per_slot(day.fleet.reserve)) for day in days)
    typical = _hourly_cost(problem)
    money = 1.0
    if 0 < typical < _LEAST_COST:
        money = 2.0 ** round(math.log2(typical / _LIFTED_COST))
    elif typical > _MOST_COST:
        money = 2.0 ** round(math.log2(typical / _MOST_COST))

    # The same cut on both days, so that the second can start from wherever the first ends.
    def usable(unit: Unit) -> float:
        initial = (unit.initial.power, unit.initial.expected_power) if unit.initial else ()
        return max([peak + charging, *(power for power in initial if power is not None)])

    uses = {unit.name: usable(unit) for unit in problem.fleet.units}

    def conditioned(day: Problem) -> Problem:
        hours = day.slot_minutes / 60
        units = [_trimmed(unit, uses.get(unit.name, math.inf), reserve, hours) for unit in day.fleet.units]
        parts = {
            "units": tuple(_repriced_unit(unit, money) for unit in units),
            "imports": tuple(_repriced_import(line, money) for line in day.fleet.imports),
        }
        ahead = day.ahead and conditioned(day.ahead)
        return day.model_copy(update={"fleet": day.fleet.model_copy(update=parts), "ahead": ahead})

    return Conditioned(conditioned(problem), money)


def _trimmed(unit: Unit, usable: float, reserve: float, hours: float) -> Unit:
    """Capping a schedule's outputs at `enough` keeps its ramps, zones and cover, and costs no more."""
    enough = _allowed_from(unit, usable)
    top = _allowed_from(unit, enough + reserve)
    # A unit that rises slowly may run high in one slot so as to have reserve in the next.
    slow = unit.ramp_up is not None and unit.ramp_up * hours < reserve
    if slow or not 0 < _OVERSIZED * top < unit.maximum or _marginal_cost(unit, enough) < 0:
        return unit
    zones = tuple((low, min(high, top)) for low, high in unit.zones if low <= top)
    return unit.model_copy(update={"zones": zones})


def _allowed_from(unit: Unit, power: float) -> float:
    """The least allowed output that is at least `power`, or else the maximum."""
    return next((max(low, power) for low, high in unit.zones if high >= power), unit.maximum)


def _marginal_cost(unit: Unit, power: float) -> float:
    """Just above `power`."""
    slope = 2 * unit.quadratic_cost * power + unit.linear_cost
    for (x0, y0), (x1, y1) in zip(unit.cost_curve, unit.cost_curve[1:], strict=False):
        if x1 > power:
            return slope + (y1 - y0) / (x1 - x0)
    return slope


def _hourly_cost(problem: Problem) -> float:
    """The size of the costs that matter: of starting the cheapest plants, and meeting the peak with them."""
    fleet = problem.fleet
    free = np.sum([problem.per_slot(source.maximum) for source in fleet.renewables], axis=0)
    need = float(np.max(np.subtract(problem.demand, free)))
    if need <= 0:
        need = max(max(problem.demand), 0) or min(unit.maximum for unit in fleet.units)
    offers = []
    for unit in fleet.units:
        power = _allowed_from(unit, need)
        offers.append((_cost_size(unit, power), min(power, need)))
    for line in fleet.imports:
        power = min(max(problem.per_slot(line.maximum)), need)
        offers.append((power * float(np.median(np.abs(problem.per_slot(line.price)))), power))
    total = 0.0
    for price, power in sorted((cost / power, power) for cost, power in offers if power):
        if need <= 0 < total:
            break
        total += price * (min(power, need) if need > 0 else power)
        need -= power
    return total


def _cost_size(unit: Unit, power: float) -> float:
    outputs, costs = np.transpose(unit.cost_curve or ((0, 0),))
    along = float(np.interp(power, outputs, costs))
    coldest = unit.startup_costs[-1][1] if unit.startup_costs else 0.0
    running = unit.quadratic_cost * power**2, unit.linear_cost * power, unit.fixed_cost, along
    return math.fsum(map(abs, (*running, unit.startup_cost, coldest, unit.shutdown_cost)))


def _repriced_unit(unit: Unit, money: float) -> Unit:
    if money == 1:
        return unit
    numbers = "quadratic_cost", "linear_cost", "fixed_cost", "startup_cost", "shutdown_cost"
    costs = {key: getattr(unit, key) / money for key in numbers}
    for key in ("cost_curve", "startup_costs"):
        costs[key] = tuple((place, cost / money) for place, cost in getattr(unit, key))
    return unit.model_copy(update=costs)


def _repriced_import(line: Import, money: float) -> Import:
    price = tuple(each / money for each in line.price) if isinstance(line.price, tuple) else line.price / money
    return line.model_copy(update={"price": price})
