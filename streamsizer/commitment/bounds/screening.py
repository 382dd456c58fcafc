"""Lower bounds for a small fleet on a cyclic day, by dynamic programming over the units' joint states.

Branching is slow on such fleets: every slot has its own non-convexity, and a slow ramp ties the slots together. Here
each slot is dispatched exactly, and the output of the slowest unit that runs all day is part of the state, in cells.
The result is, for every unit, slot and zone, a bound on any schedule that is there, which rules out most choices.
"""

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.typing import NDArray

from streamsizer.commitment.bounds.modes import OFF, Automaton, automaton, best_reply, marginal_costs
from streamsizer.commitment.slotted import Slotted, SlottedUnit, Vector, can_switch

_WORK = 2_400_000  # states × cells × slots
_FEWEST_CELLS, _MOST_CELLS = 100, 1000
_WORTH_A_LOOK = 0.008  # above the least bound, as a share of it
_ROUNDING = 1e-7  # of the largest sum, for each slot: single precision halves the time, and this covers its errors

Grid = NDArray[np.float32]


@dataclass(frozen=True)
class Screen:
    bounds: Vector
    """By unit, slot and zone, with off as the last zone."""
    slow: int | None
    edges: Vector
    """Of the slow unit's cells, as outputs above its minimum."""
    cells: Vector
    """The bounds by slot and cell."""
    others: dict[int, Automaton]
    states: dict[int, Vector]
    """The bounds for each of the others, by its state, in whichever slot."""
    ceiling: float = math.inf
    """Schedules outside the cells and states cost more than this, unless the slow unit is off."""
    without: Vector | float = math.inf
    """As `bounds`, for schedules in which it is off."""

    @property
    def least(self) -> float:
        return float(self.bounds.min(axis=2).max())

    def outputs(self, slots: int | slice, ceiling: float) -> tuple[float, float]:
        """The range of the slow unit in schedules that may cost no more than the ceiling."""
        open_cells = np.flatnonzero(np.atleast_2d(self.cells[slots]).min(axis=0) <= ceiling)
        if ceiling >= self.ceiling or not open_cells.size:
            return 0, math.inf
        return self.edges[open_cells[0]], self.edges[open_cells[-1] + 1]


def screen(problem: Slotted) -> Screen | None:
    """None for a problem that is not of this kind."""
    units, slots = problem.units, len(problem.slots)
    if not problem.plain or units[0].past is not None or not 1 < len(units) <= 8 or slots < 2:
        return None
    steady = [
        g for g, unit in enumerate(units) if not can_switch(unit, slots) and 0 < min(unit.rise, unit.fall) < unit.span
    ]
    slow = min(steady, key=lambda g: min(units[g].rise, units[g].fall) / units[g].span, default=None)
    for memory in (8, 4, 2, 1):
        others = {g: automaton(unit, slots, memory) for g, unit in enumerate(units) if g != slow}
        cells = _affordable_cells(_WORK, slots, others)
        if cells >= (1 if slow is None else _FEWEST_CELLS):
            break
    else:
        return None
    if slow is None:
        return _sweep(problem, others, None, np.zeros(2))
    unit, cells = units[slow], min(cells, _MOST_CELLS)
    found = _sweep(problem, others, slow, _edges(unit, 0, unit.span, cells // 2))
    ceiling = found.least + _WORTH_A_LOOK * abs(found.least)
    if not unit.must_run:
        without = _sweep(problem, others, None, np.zeros(2), enough=ceiling + 0.1 * abs(ceiling)).bounds
        found = replace(found, bounds=np.minimum(found.bounds, without), without=without)
    return _refine(problem, found, ceiling, _WORK // 2, cells)


def sharpen(problem: Slotted, found: Screen, cost: float) -> Screen:
    """A schedule of this cost rules out more, which leaves room for finer cells. It takes a few times as long."""
    return _refine(problem, found, cost + 1e-6 * abs(cost), 4 * _WORK, _FEWEST_CELLS)


def _refine(problem: Slotted, found: Screen, ceiling: float, work: int, fewest_cells: int) -> Screen:
    """Sweep again, over only the states and outputs of schedules that may cost no more than the ceiling."""
    if found.slow is None or not found.cells.min(axis=1).max() <= ceiling < found.ceiling:
        return found
    others = {
        g: machine.keeping(np.flatnonzero(found.states[g] <= ceiling).tolist()) for g, machine in found.others.items()
    }
    cells = min(max(_affordable_cells(work, len(problem.slots), others), fewest_cells), _MOST_CELLS)
    edges = _edges(problem.units[found.slow], *found.outputs(slice(None), ceiling), cells)
    finer = _sweep(problem, others, found.slow, edges)
    # What the finer sweep leaves out costs more than the ceiling, and above it only the coarse bounds are known.
    bounds = np.maximum(found.bounds, np.minimum(np.minimum(finer.bounds, ceiling), found.without))
    return replace(finer, bounds=bounds, ceiling=ceiling, without=found.without)


def _affordable_cells(work: int, slots: int, others: dict[int, Automaton]) -> int:
    return work // (slots * math.prod(len(each.states) for each in others.values()))


def _edges(unit: SlottedUnit, low: float, high: float, cells: int) -> Vector:
    high = min(high, unit.span)
    ramp, finest = min(unit.rise, unit.fall), max(high - low, 1e-3 * unit.span) / cells
    # With cells that divide the ramp, what the cells allow beyond it does not add up from slot to slot.
    width = ramp / int(ramp / finest) if ramp > finest else finest
    return low + width * np.arange(int((high - low) / width) + 2, dtype=float)


def _sweep(
    problem: Slotted, others: dict[int, Automaton], slow: int | None, edges: Vector, enough: float = math.inf
) -> Screen:
    """With no `slow` unit, any that is not among the `others` is off. A bound above `enough` needs no detail."""
    unit = None if slow is None else problem.units[slow]
    machines, slots = list(others.values()), problem.slots
    stages = _stage_costs(problem, machines, unit, edges)
    floors = [_least_finite(stage) for stage in stages]
    shape = len(problem.units), len(slots), max(len(each.zones) for each in problem.units) + 1
    if (least := sum(floors) - 1e-9 * abs(sum(floors))) > enough:
        return Screen(np.full(shape, least), slow, edges, np.full((len(slots), edges.size - 1), least), {}, {})
    rows = np.ix_(*([band for band, _ in machine.states] for machine in machines))
    costs = [(stage - floor).astype(np.float32)[rows] for stage, floor in zip(stages, floors, strict=True)]
    rise = fall = 0
    if unit is not None:
        width = edges[1] - edges[0] if edges[1] != edges[0] else 1
        rise, fall = (math.ceil(min(ramp, unit.span) / width - 1e-9) for ramp in (unit.rise, unit.fall))

    def forwards(values: Grid) -> Grid:
        return _move(_spread(values, rise, fall), machines, backwards=False)

    def backwards(values: Grid) -> Grid:
        return _move(_spread(values, fall, rise), machines, backwards=True)

    # A day ends in the state in which it began, so any toll on leaving a state may be refunded on return to it.
    # Half the cost of having come, less half that of going on, is a toll that makes this relaxation all but exact.
    nothing = np.zeros_like(costs[0])
    come = go = nothing
    for t in slots:
        come = forwards(come) + costs[t]
    for t in reversed(slots):
        go = backwards(go + costs[t])
    possible = np.isfinite(come + go)
    toll = np.subtract(come, go, where=possible, out=nothing.copy()) / 2
    arriving = [np.where(possible, toll, np.float32(np.inf))]
    for t in slots:
        arriving.append(forwards(arriving[-1]) + costs[t])
    bounds = np.full(shape, np.inf)
    by_state = {g: np.full(len(machine.states), np.inf) for g, machine in others.items()}
    by_cell = np.empty((len(slots), edges.size - 1))
    leaving: Grid = -toll.astype(np.float32)
    size = 2 * float(abs(toll).max()) + sum(float(cost[np.isfinite(cost)].max(initial=0)) for cost in costs)
    offset = least - _ROUNDING * len(slots) * size
    for t in reversed(slots):
        through = arriving.pop() + leaving
        states = through.min(axis=-1).astype(float) + offset
        for axis, (g, machine) in enumerate(others.items()):
            zones = [OFF if band == OFF else machine.bands[band][0] for band, _ in machine.states]
            own = states.swapaxes(axis, 0).reshape(len(zones), -1).min(axis=1)
            np.minimum.at(bounds[g][t], zones, own)
            by_state[g] = np.minimum(by_state[g], own)
        here = by_cell[t] = through.reshape(-1, edges.size - 1).min(axis=0).astype(float) + offset
        own_zones = list(enumerate(unit.zones)) if unit else [(OFF, (0, 0))]
        for g in set(range(len(bounds))) - others.keys():
            for zone, (start, end) in own_zones:
                bounds[g][t, zone] = here[(edges[:-1] <= end) & (edges[1:] >= start)].min(initial=np.inf)
        leaving = backwards(leaving + costs[t])
    return Screen(bounds, slow, edges, by_cell, others, by_state)


def _least_finite(values: Vector) -> float:
    finite = values[np.isfinite(values)]
    return float(finite.min()) if finite.size else 0.0


def _stage_costs(problem: Slotted, machines: list[Automaton], slow: SlottedUnit | None, edges: Vector) -> list[Vector]:
    """For each slot, by each unit's band and then by cell: a Lagrangian bound, at a price that all but clears it."""
    prices = np.unique(np.maximum(np.concatenate([[0.0], *map(marginal_costs, problem.units)]), 0))
    idle = np.zeros(prices.size), np.zeros(prices.size)
    replies, tops = [], []
    for machine in machines:
        running = [best_reply(machine.unit, low, high, prices) for _, low, high in machine.bands]
        replies.append([*running, idle])
        tops.append([machine.unit.low + high for _, _, high in machine.bands] + [0.0])
    need = np.array([[demand - most] for demand, (_, most) in zip(problem.demand, problem.renewable, strict=True)])
    own_loss, own_top = np.zeros((edges.size - 1, prices.size)), np.zeros(edges.size - 1)
    if slow is not None:
        lows, highs = edges[:-1, None], edges[1:, None]
        own_loss = np.min(
            [best_reply(slow, np.maximum(lows, a), np.minimum(highs, b), prices)[1] for a, b in slow.zones], axis=0
        )
        own_top = slow.low + np.minimum(edges[1:], slow.span)
    rest, cell = need - own_top, np.arange(own_top.size)
    stages = np.empty((len(need), *map(len, replies), own_top.size))
    for bands in product(*(range(len(each)) for each in replies)):
        supply, loss = np.sum([each[band] for each, band in zip(replies, bands, strict=True)], axis=0)
        above = np.searchsorted(supply, rest)
        near = (np.clip(above + shift, 0, prices.size - 1) for shift in (-1, 0))
        bound = np.max([prices[j] * need + loss[j] + own_loss[cell, j] for j in near], axis=0)
        capacity = sum(each[band] for each, band in zip(tops, bands, strict=True))
        np.moveaxis(stages, 0, -2)[bands] = np.where(rest <= capacity + 1e-6, bound, np.inf)
    return list(stages)


def _spread(values: Grid, up: int, down: int) -> Grid:
    """For each cell, the least value among those from `up` cells below it to `down` cells above it."""
    cells = values.shape[-1]
    up, down = min(up, cells - 1), min(down, cells - 1)
    if not up + down:
        return values
    # With the cells outermost, each step is one pass over contiguous memory.
    least = np.full((up + cells + down, values.size // cells), np.inf, np.float32)
    least[up : up + cells] = values.reshape(-1, cells).T
    done = 0
    while done < up + down:
        step = min(done + 1, up + down - done)
        least = np.minimum(least[step:], least[:-step])
        done += step
    return np.ascontiguousarray(least.T).reshape(values.shape)


def _move(values: Grid, machines: list[Automaton], backwards: bool) -> Grid:
    for axis, machine in enumerate(machines):
        moved = np.full_like(values, np.inf)
        source, target = values.swapaxes(axis, 0), moved.swapaxes(axis, 0)
        for one, other, cost in machine.moves:
            one, other = (other, one) if backwards else (one, other)
            np.minimum(target[other], source[one] + cost if cost else source[one], out=target[other])
        values = moved
    return values
