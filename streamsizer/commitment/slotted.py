"""A problem restated per slot, in a unit of power that suits the solver's absolute tolerances."""

import math
from bisect import bisect_right
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from streamsizer.commitment.fleet import Unit
from streamsizer.commitment.problem import Problem

Vector = NDArray[np.float64]
Pairs = tuple[tuple[float, float], ...]
_HAIR = 1e-9


@dataclass(frozen=True)
class Past:
    on: bool
    slots: float
    """For which it has been so."""
    above: float | None
    held: int
    """Slots for which its minimum time keeps it so."""


@dataclass(frozen=True)
class SlottedUnit:
    """All but `low` count output from the unit's minimum."""

    low: float
    span: float
    zones: Pairs
    quadratic: float
    curve: Pairs
    """Points of the running cost less its quadratic term, from 0 to `span`."""
    start_costs: Pairs
    """(slots off, cost) steps, the first from 0."""
    stop_cost: float
    rise: float
    fall: float
    start_cap: float
    """The most that it gives in the slot in which it starts; negative if it cannot start."""
    stop_cap: float
    """The most that it gives in the slot before it stops; negative if it cannot stop."""
    stop_room: float
    """As `stop_cap`, for output and reserve together."""
    up: int
    down: int
    must_run: bool
    past: Past | None

    def running_cost(self, above: float) -> float:
        return self.quadratic * above**2 + _along(self.curve, above)

    def start_cost(self, slots_off: float) -> float:
        return self.start_costs[bisect_right(self.start_costs, (slots_off + _HAIR, math.inf)) - 1][1]


@dataclass(frozen=True)
class Slotted:
    units: tuple[SlottedUnit, ...]
    demand: tuple[float, ...]
    exact: bool
    reserve: tuple[float, ...]
    renewable: Pairs
    """The least and the most of all renewables together, in each slot."""
    base: float
    """One of the model's units of power, in the fleet's."""
    plain: bool = True
    """Whether it has one dispatch of one day, by renewables and by units that are all available and hold reserve."""

    @property
    def slots(self) -> range:
        return range(len(self.demand))


def can_switch(unit: SlottedUnit, slots: int) -> bool:
    """On a cyclic day."""
    return min(unit.start_cap, unit.stop_cap) >= 0 and unit.up + unit.down <= slots and not unit.must_run


def restate(problem: Problem) -> Slotted:
    fleet, largest = problem.fleet, max(unit.maximum for unit in problem.fleet.units)
    # A power of two rescales doubles exactly.
    base = 1.0 if largest == 0 or 4 <= largest <= 4096 else 2.0 ** (round(math.log2(largest)) - 6)
    limits = [(problem.per_slot(source.minimum), problem.per_slot(source.maximum)) for source in fleet.renewables]
    return Slotted(
        units=tuple(restate_unit(unit, problem.slot_minutes / 60, base) for unit in fleet.units),
        demand=tuple(demand / base for demand in problem.demand),
        exact=problem.exact,
        reserve=tuple(reserve / base for reserve in problem.per_slot(fleet.reserve)),
        renewable=tuple(
            (math.fsum(low[t] for low, _ in limits) / base, math.fsum(high[t] for _, high in limits) / base)
            for t in range(len(problem.demand))
        ),
        base=base,
        plain=not (fleet.storage or fleet.imports or problem.ahead or fleet.balance == "follow")
        and all(unit.available is None and unit.reserve for unit in fleet.units),
    )


def restate_unit(unit: Unit, hours: float, base: float = 1.0) -> SlottedUnit:
    low, span = unit.minimum, unit.maximum - unit.minimum
    rise, fall = (math.inf if ramp is None else ramp * hours for ramp in (unit.ramp_up, unit.ramp_down))

    def slots(time: float) -> int:
        return math.ceil((time - _HAIR) / hours)

    def cap(most: float) -> float:
        return 0.0 if -_HAIR * low <= most - low < 0 else min(most - low, span) / base

    def cost(power: float) -> float:
        """With a·(power − low)² left out."""
        polynomial = unit.quadratic_cost * low * (2 * power - low) + unit.linear_cost * power + unit.fixed_cost
        return hours * (polynomial + (_along(unit.cost_curve, power) if unit.cost_curve else 0))

    corners = sorted({low, unit.maximum, *(x for x, _ in unit.cost_curve[1:-1] if low < x < unit.maximum)})
    steps = [(0.0, unit.startup_cost)]
    if unit.startup_costs:
        (_, hottest), *colder = unit.startup_costs
        steps = [(0.0, unit.startup_cost + hottest)]
        steps += [(lag / hours, unit.startup_cost + extra) for lag, extra in colder]
    past = None
    if (initial := unit.initial) is not None:
        above = (initial.power - low) / base if initial.on and initial.power is not None else None
        held = slots((unit.min_up if initial.on else unit.min_down) - initial.hours)
        past = Past(initial.on, initial.hours / hours, above, max(held, 0))
    return SlottedUnit(
        low=low / base,
        span=span / base,
        zones=tuple(((start - low) / base, (end - low) / base) for start, end in unit.zones),
        quadratic=unit.quadratic_cost * hours * base**2,
        curve=tuple(((x - low) / base, cost(x)) for x in corners),
        start_costs=tuple(steps),
        stop_cost=unit.shutdown_cost,
        rise=rise / base,
        fall=fall / base,
        start_cap=cap(rise if unit.startup_limit is None else min(unit.startup_limit, low + rise)),
        stop_cap=cap(fall if unit.shutdown_limit is None else min(unit.shutdown_limit, low + fall)),
        stop_room=cap(fall if unit.shutdown_limit is None else unit.shutdown_limit),
        up=max(1, slots(unit.min_up)),
        down=max(1, slots(unit.min_down)),
        must_run=unit.must_run,
        past=past,
    )


def _along(curve: Pairs, x: float) -> float:
    if len(curve) == 1:
        return curve[0][1]
    piece = min(max(bisect_right(curve, (x, -math.inf)), 1), len(curve) - 1)
    (x0, y0), (x1, y1) = curve[piece - 1 : piece + 1]
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0)
