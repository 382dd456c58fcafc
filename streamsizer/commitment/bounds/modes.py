"""A unit as a small automaton, for the dynamic program of `screening.py`. Whatever it leaves out only relaxes."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from streamsizer.commitment.slotted import Slotted, SlottedUnit, Vector, can_switch

OFF = -1
_HAIR = 1e-7


@dataclass(frozen=True)
class Automaton:
    unit: SlottedUnit
    bands: list[tuple[int, float, float]]
    """Zones, cut where starts and stops become impossible: the zone's number, and its outputs above the minimum."""
    states: list[tuple[int, int]]
    """A band, or OFF, and the slots for which the unit has been on or off, as far as that matters."""
    moves: list[tuple[int, int, float]]
    """From a state, to a state, at a cost."""

    def keeping(self, kept: list[int]) -> "Automaton":
        """With no other states than these, and only the bands that they use."""
        used = sorted({self.states[state][0] for state in kept} - {OFF})
        band_number = {old: new for new, old in enumerate(used)} | {OFF: OFF}
        number = {old: new for new, old in enumerate(kept)}
        states = [(band_number[band], age) for band, age in (self.states[state] for state in kept)]
        moves = [(number[one], number[other], cost) for one, other, cost in self.moves if {one, other} <= number.keys()]
        return Automaton(self.unit, [self.bands[band] for band in used], states, moves)


def automaton(unit: SlottedUnit, slots: int, memory: int) -> Automaton:
    """It remembers minimum times for at most `memory` slots."""
    switches = can_switch(unit, slots)
    up, down = (min(time, memory) if switches else 1 for time in (unit.up, unit.down))
    bands = []
    for zone, (start, end) in enumerate(unit.zones):
        caps = (unit.start_cap, unit.stop_cap) if switches else ()
        cuts = sorted({max(cap, start) for cap in caps if start - _HAIR <= cap < end})
        bands += [(zone, *pair) for pair in pairwise([start, *cuts, end])]
    states = [(band, age) for band in range(len(bands)) for age in range(1, up + 1)]
    states += [(OFF, age) for age in range(1, down + 1) if not unit.must_run]

    def cost(band: int, age: int, next_band: int, next_age: int) -> float | None:
        needed = down if band == OFF else up
        if (band == OFF) != (next_band == OFF):
            cap, edge = (unit.start_cap, next_band) if band == OFF else (unit.stop_cap, band)
            allowed = switches and age == needed and next_age == 1 and bands[edge][2] <= cap + _HAIR
            if not allowed:
                return None
            return unit.start_costs[0][1] if band == OFF else unit.stop_cost
        (_, low, high), (_, next_low, next_high) = bands[band], bands[next_band]
        reachable = next_low - high <= unit.rise + _HAIR and low - next_high <= unit.fall + _HAIR
        return 0.0 if reachable and next_age == min(age + 1, needed) else None

    pairs = ((i, j, cost(*one, *other)) for i, one in enumerate(states) for j, other in enumerate(states))
    return Automaton(unit, bands, states, [(i, j, price) for i, j, price in pairs if price is not None])


def best_reply(unit: SlottedUnit, low: Vector | float, high: Vector | float, prices: Vector) -> tuple[Vector, Vector]:
    """The output between `low` and `high` above the minimum that loses least at each price, and that loss."""
    shape = np.broadcast(low, prices).shape
    output, loss = np.zeros(shape), np.full(shape, math.inf)
    pieces = list(pairwise(unit.curve))
    if not pieces:  # a unit with one output
        pieces = [(unit.curve[0], unit.curve[0])]
    for (x0, y0), (x1, y1) in pieces:
        slope = (y1 - y0) / (x1 - x0) if x1 != x0 else 0.0
        first, last = np.maximum(low, x0), np.minimum(high, x1)
        free = (prices - slope) / (2 * unit.quadratic) if unit.quadratic else np.where(prices > slope, x1, x0)
        x = np.clip(free, first, last)
        value = unit.quadratic * x**2 + y0 + slope * (x - x0) - prices * (x + unit.low)
        better = (value < loss) & (first <= last)
        output, loss = np.where(better, x + unit.low, output), np.where(better, value, loss)
    return output, loss


def marginal_costs(unit: SlottedUnit) -> Vector:
    """A grid over them."""
    pieces = [
        (y1 - y0) / (x1 - x0) * (1 + np.array([[-1e-9], [1e-9]])) + 2 * unit.quadratic * np.linspace(x0, x1, 100)
        for (x0, y0), (x1, y1) in pairwise(unit.curve)
    ]
    return np.ravel(pieces)


def rough_dispatch(problem: Slotted) -> tuple[float, float]:
    """A price that is seldom exceeded, and a rough total cost, with no regard to ramps, zones or times."""
    costs = np.concatenate([[0.0], *map(marginal_costs, problem.units)])
    prices = np.quantile(costs, np.linspace(0, 1, 200))
    replies = [best_reply(unit, 0, unit.span, prices) for unit in problem.units]
    supply, loss = sum(output for output, _ in replies), sum(np.minimum(loss, 0) for _, loss in replies)
    need = np.array([demand - most for demand, (_, most) in zip(problem.demand, problem.renewable, strict=True)])
    price = prices[min(int(np.searchsorted(supply, need.max())), prices.size - 1)]
    return 1.3 * float(price), float((need[:, None] * prices + loss).max(axis=1).sum())
