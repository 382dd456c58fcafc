"""A problem restated per slot, in a unit of power that suits the solver's absolute tolerances."""

import math
from dataclasses import dataclass

from streamsizer.commitment.fleet import Unit
from streamsizer.commitment.problem import Problem


@dataclass(frozen=True)
class SlottedUnit:
    zones: tuple[tuple[float, float], ...]
    low: float
    high: float
    quadratic: float
    linear: float
    fixed: float
    startup_cost: float
    shutdown_cost: float
    rise: float
    fall: float
    start_cap: float
    """The most that it gives in the slot in which it starts."""
    stop_cap: float
    """The most that it gives in the slot before it stops."""
    up: int
    down: int

    def running_cost(self, power: float) -> float:
        return self.quadratic * power**2 + self.linear * power + self.fixed


@dataclass(frozen=True)
class Slotted:
    units: tuple[SlottedUnit, ...]
    demand: tuple[float, ...]
    base: float
    """One of the model's units of power, in the fleet's."""

    @property
    def slots(self) -> range:
        return range(len(self.demand))


def restate(problem: Problem) -> Slotted:
    largest = max(unit.maximum for unit in problem.fleet.units)
    # A power of two rescales doubles exactly.
    base = 1.0 if largest == 0 or 4 <= largest <= 4096 else 2.0 ** (round(math.log2(largest)) - 6)
    units = tuple(_restate_unit(unit, problem.slot_minutes / 60, base) for unit in problem.fleet.units)
    return Slotted(units, tuple(demand / base for demand in problem.demand), base)


def _restate_unit(unit: Unit, hours: float, base: float) -> SlottedUnit:
    rise, fall = (math.inf if ramp is None else ramp * hours for ramp in (unit.ramp_up, unit.ramp_down))
    up, down = (max(1, math.ceil((time - 1e-9) / hours)) for time in (unit.min_up, unit.min_down))
    return SlottedUnit(
        zones=tuple((low / base, high / base) for low, high in unit.zones),
        low=unit.minimum / base,
        high=unit.maximum / base,
        quadratic=unit.quadratic_cost * hours * base**2,
        linear=unit.linear_cost * hours * base,
        fixed=unit.fixed_cost * hours,
        startup_cost=unit.startup_cost,
        shutdown_cost=unit.shutdown_cost,
        rise=rise / base,
        fall=fall / base,
        start_cap=min(rise, unit.maximum) / base,
        stop_cap=min(fall, unit.maximum) / base,
        up=up,
        down=down,
    )
