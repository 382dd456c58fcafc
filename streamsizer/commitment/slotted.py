"""A problem restated per slot, in a unit of power that suits the solver's absolute tolerances."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from streamsizer.commitment.fleet import Fleet, Series, Storage, Unit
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
    holds_reserve: bool = True
    outages: frozenset[int] = frozenset()
    deratings: Mapping[int, float] = field(default_factory=dict, hash=False)
    """By slot, the most that it gives where that is less than `span`."""
    trips: frozenset[int] = frozenset()
    """Slots whose outage or derating it cannot come down to in time, so that no limit binds its fall."""
    excused: frozenset[int] = frozenset()
    """Slots in which `must_run` does not bind."""

    def running_cost(self, above: float) -> float:
        return self.quadratic * above**2 + _along(self.curve, above)

    def start_cost(self, slots_off: float) -> float:
        return self.start_costs[bisect_right(self.start_costs, (slots_off + _HAIR, math.inf)) - 1][1]


@dataclass(frozen=True)
class SlottedStore:
    """Energy is in the model's unit of power × slots."""

    power: float
    energy: float
    efficiency: float
    initial: float | None
    final: float


@dataclass(frozen=True)
class SlottedImport:
    most: tuple[float, ...]
    price: tuple[float, ...]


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
    stores: tuple[SlottedStore, ...] = ()
    imports: tuple[SlottedImport, ...] = ()
    ahead: int = 0
    """How many of the slots are the next day's. They must be possible, and cost nothing."""
    expected: "Slotted | None" = None
    """A second dispatch of the same commitment, which is then the one that is costed."""

    @property
    def slots(self) -> range:
        return range(len(self.demand))

    @property
    def today(self) -> range:
        return range(len(self.demand) - self.ahead)

    @property
    def cheapest(self) -> float:
        """A bound that needs no search: every plant at its cheapest, or off."""
        units = sum(min(0, *(cost for _, cost in unit.curve)) for unit in self.units)
        imports = sum(min(0, link.price[t] * link.most[t]) for link in self.imports for t in self.today)
        return units * len(self.today) + imports


def can_switch(unit: SlottedUnit, slots: int) -> bool:
    """On a cyclic day."""
    return min(unit.start_cap, unit.stop_cap) >= 0 and unit.up + unit.down <= slots and not unit.must_run


def look_ahead(problem: Problem) -> int:
    """The slots of the next day that today's end can still affect, up to the first that the fleet is too small for."""
    fleet, ahead, hours = problem.fleet, problem.ahead, problem.slot_minutes / 60
    if ahead is None or fleet.units[0].initial is None:
        return 0
    memories = [store.energy / (store.power * store.efficiency) for store in fleet.storage if store.power]
    for unit in fleet.units:
        climb, descent = (unit.maximum / ramp if ramp else 0 for ramp in (unit.ramp_up, unit.ramp_down))
        memories += [unit.min_down + climb, unit.min_up + descent]
        slotted = restate_unit(unit, hours)
        if min(slotted.start_cap, slotted.stop_cap) < 0:  # what it is at midnight, it stays
            memories.append(len(ahead.demand) * hours)
    beyond = (t for t, (need, most) in enumerate(zip(ahead.demand, ahead.most_output(), strict=True)) if need > most)
    # One slot more, for the limits on starting and stopping.
    return min(math.ceil(max(memories) / hours) + 1, next(beyond, len(ahead.demand)))


def restate(problem: Problem, ahead: int = 0) -> Slotted:
    """With the first `ahead` slots of the next day joined on."""
    cover = _restate_dispatch(problem, ahead, expected=False)
    if problem.expected_demand is None:
        return cover
    return replace(cover, expected=_restate_dispatch(problem, ahead, expected=True))


def _restate_dispatch(problem: Problem, ahead: int, expected: bool) -> Slotted:
    fleet, hours = problem.fleet, problem.slot_minutes / 60
    largest = max(unit.maximum for unit in fleet.units)
    # A power of two rescales doubles exactly.
    base = 1.0 if largest == 0 or 4 <= largest <= 4096 else 2.0 ** (round(math.log2(largest)) - 6)
    tomorrow = problem.ahead or problem
    exact = expected or not problem.allows_surplus

    def joined(pick: Callable[[Fleet], Series]) -> tuple[float, ...]:
        return problem.per_slot(pick(fleet)) + tomorrow.per_slot(pick(tomorrow.fleet))[:ahead]

    def unit(g: int) -> SlottedUnit:
        own = _as_expected(fleet.units[g]) if expected else fleet.units[g]
        available = joined(lambda each: math.inf if (given := each.units[g].available) is None else given)
        return _with_availability(restate_unit(own, hours, base), own, available, base)

    def renewable(r: int) -> tuple[tuple[float, ...], tuple[float, ...]]:
        return joined(lambda each: each.renewables[r].minimum), joined(lambda each: each.renewables[r].maximum)

    def link(i: int) -> SlottedImport:
        most, prices = joined(lambda each: each.imports[i].maximum), joined(lambda each: each.imports[i].price)
        return SlottedImport(tuple(each / base for each in most), tuple(each * hours * base for each in prices))

    demand = (expected and problem.expected_demand) or problem.demand
    demand += ((exact and tomorrow.expected_demand) or tomorrow.demand)[:ahead]
    limits = [renewable(r) for r in range(len(fleet.renewables))]
    units = tuple(map(unit, range(len(fleet.units))))
    return Slotted(
        units=units,
        demand=tuple(each / base for each in demand),
        exact=exact,
        reserve=tuple(reserve / base for reserve in joined(lambda each: each.reserve)),
        renewable=tuple(
            (math.fsum(low[t] for low, _ in limits) / base, math.fsum(high[t] for _, high in limits) / base)
            for t in range(len(demand))
        ),
        base=base,
        plain=not (fleet.storage or fleet.imports or ahead or problem.expected_demand)
        and all(each.holds_reserve and not (each.outages or each.deratings or each.excused) for each in units),
        stores=tuple(_restate_store(store, problem, base, expected) for store in fleet.storage),
        imports=tuple(map(link, range(len(fleet.imports)))),
        ahead=ahead,
    )


def _as_expected(unit: Unit) -> Unit:
    if unit.initial is None or unit.initial.expected_power is None:
        return unit
    return unit.model_copy(update={"initial": unit.initial.model_copy(update={"power": unit.initial.expected_power})})


def _restate_store(store: Storage, problem: Problem, base: float, expected: bool) -> SlottedStore:
    slot_energy = base * problem.slot_minutes / 60
    power, final = store.power / base, (store.initial or 0) if store.final is None else store.final
    initial = store.expected_initial if expected and store.expected_initial is not None else store.initial
    start = None if initial is None else initial / slot_energy
    reachable = math.inf if start is None else start + power * store.efficiency * len(problem.demand)
    return SlottedStore(power, store.energy / slot_energy, store.efficiency, start, min(final / slot_energy, reachable))


def _with_availability(slotted: SlottedUnit, unit: Unit, available: tuple[float, ...], base: float) -> SlottedUnit:
    tops = {t: unit.most_within(most) for t, most in enumerate(available) if most < unit.maximum}
    outages = frozenset(t for t, top in tops.items() if top is None)
    deratings = {t: (top - unit.minimum) / base for t, top in tops.items() if top is not None}
    slotted, past = replace(slotted, outages=outages, deratings=deratings), slotted.past
    if past and past.on and outages:
        slotted = replace(slotted, past=replace(past, held=min(past.held, *outages)))
    if unit.must_run and (outages or (past and not past.on)):
        excused = frozenset(_excused(slotted, len(available)))
        slotted = replace(slotted, excused=excused, up=1 if outages else slotted.up)
    return replace(slotted, trips=frozenset(_trips(slotted, len(available)))) if tops else slotted


def _trips(unit: SlottedUnit, slots: int) -> Iterator[int]:
    """Follow the unit down from its initial state as fast as it can go, and see where that is too slow."""
    lowest = max(unit.past.above or 0, 0) if unit.past else 0
    hair = _HAIR * (unit.low + unit.span)
    for t in range(slots):
        if t in unit.outages:
            if lowest > unit.stop_cap + hair:
                yield t
            lowest = 0
            continue
        target = lowest - unit.fall
        lowest = next((max(start, target) for start, end in unit.zones if end >= target - hair), unit.span)
        if lowest > unit.deratings.get(t, math.inf) + hair:
            yield t
            lowest = unit.deratings[t]


def _excused(unit: SlottedUnit, slots: int) -> Iterator[int]:
    """A unit that must run is let off until it can be back."""
    past = unit.past
    rest = unit.down if unit.start_cap >= 0 else slots
    yield from unit.outages
    if past and not past.on:
        yield from range(past.held if unit.start_cap >= 0 else slots)
    for t in unit.outages:
        begins = past.on if past and t == 0 else (t - 1) % slots not in unit.outages
        if begins:
            yield from (later if past else later % slots for later in range(t, t + min(rest, slots)))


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
        holds_reserve=unit.reserve,
    )


def _along(curve: Pairs, x: float) -> float:
    if len(curve) == 1:
        return curve[0][1]
    piece = min(max(bisect_right(curve, (x, -math.inf)), 1), len(curve) - 1)
    (x0, y0), (x1, y1) = curve[piece - 1 : piece + 1]
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0)
