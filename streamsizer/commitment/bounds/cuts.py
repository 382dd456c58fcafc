"""Mixed-integer rounding cuts on the capacity that one slot needs.

A unit is in one state: off, on, or on but held down by a start or a stop nearby. Rounding what it gives in each state
is much stronger than rounding the weights of the binaries that tell the states apart.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from streamsizer.commitment.model.program import Indices, Program, Rows
from streamsizer.commitment.slotted import Vector

_WHOLE, _SHALLOW = 1e-6, 1e-3
_DIVISORS = 24


@dataclass(frozen=True)
class Knapsack:
    """weights·x ≥ least, for binary x."""

    columns: Indices
    weights: Vector
    least: float
    leaders: Indices
    """For each entry, one that is 1 if it is: itself, or its unit's `on`. At most one follower of a leader is 1."""

    def slack(self, point: Vector) -> float:
        return float(self.weights @ point[self.columns] - self.least)

    def as_row(self) -> Rows:
        used = self.weights != 0
        starts = np.array([0, used.sum()])
        return Rows(np.array([self.least]), np.array([np.inf]), starts, self.columns[used], self.weights[used])

    def cuts(self, point: Vector) -> Iterator[Self]:
        """Stronger rules of the same form, which cut the point off."""
        x, leaders = point[self.columns], self.leaders
        follows = leaders != np.arange(x.size)
        # Each entry stands for a state: a leader's is that in which none of its followers is 1.
        sizes = self.weights + np.where(follows, self.weights[leaders], 0)
        shares = x - np.bincount(leaders[follows], x[follows], x.size)
        used = shares > _WHOLE
        partly = used & (shares < 1 - _WHOLE)
        if not partly.any():
            return
        # Any base to count each unit from, and any divisor, gives a valid cut. These are the promising ones.
        likely, top = np.zeros(x.size), np.zeros(x.size)
        likely[leaders[shares > 0.5]] = sizes[shares > 0.5]
        np.maximum.at(top, leaders[used], sizes[used])
        bottom = np.where(~follows & (x > 1 - _WHOLE), top, 0)
        np.minimum.at(bottom, leaders[used], sizes[used])
        steps = abs(np.concatenate([sizes[partly], (sizes - likely[leaders])[partly]]))
        steps = np.unique(steps[steps > _SHALLOW * abs(sizes).max()])[-_DIVISORS:]
        divisors = np.unique(steps[:, None] / [1, 2, 3, 4])
        for base in np.unique([likely, top, bottom], axis=0):
            rests = (self.least - base.sum()) / divisors
            usable = (rests % 1 > 0.002) & (rests % 1 < 0.998)
            if not usable.any():
                continue
            divisor, rest = divisors[usable, None], rests[usable, None]
            state, off = _rounded((sizes - base[leaders]) / divisor, rest), _rounded(-base / divisor, rest)
            weights = state - np.where(follows, state[:, leaders], off)
            least = np.ceil(rest[:, 0]) - off.sum(axis=1)
            depths = (least - weights @ x) / (np.linalg.norm(weights[:, x > _WHOLE], axis=1) + 1e-2)
            best = depths.argmax()
            if depths[best] > _SHALLOW:
                yield replace(self, weights=weights[best], least=float(least[best]) - 1e-9)


def _rounded(amounts: Vector, rest: Vector) -> Vector:
    """Rising and subadditive, so that amounts that add up to `rest` are rounded to ones that add up to its ceiling."""
    whole, part = np.divmod(amounts, 1)
    return whole + np.minimum(part / (rest % 1), 1)


def knapsacks(program: Program) -> Iterator[Knapsack]:
    units: dict[int, _Switches] = {}
    for run in program.model.runs:
        unit = _Switches(run.unit.up, *(program.columns(part).tolist() for part in (run.on, run.start, run.stop)))
        units |= dict.fromkeys(unit.on, unit)
    for row in program.model.knapsacks:
        columns, weights = program.rows.row(row)
        entries = {column: entry for entry, column in enumerate(columns.tolist())}
        leaders = np.arange(columns.size)
        for column, entry in entries.items():
            if column in units:
                leaders[units[column].followers(column, entries)] = entry
        yield Knapsack(columns, weights, program.rows.lower[row], leaders)


class _Switches(NamedTuple):
    """One unit's columns by slot; −1 where there is none."""

    up: int
    on: list[int]
    start: list[int]
    stop: list[int]

    def followers(self, on: int, entries: dict[int, int]) -> list[int]:
        """The entries of starts and stops that are so near to one slot that the minimum time allows only one."""
        if sum(column in entries for column in self.on) > 1:
            return []
        t = self.on.index(on)
        starts = [s for s in range(max(t - self.up + 1, 0), t + 1) if self.start[s] in entries]
        # A stop this soon after the earliest of those starts would cut its run short.
        stop = self.stop[t + 1] if t + 1 < len(self.on) and t + 1 - min(starts, default=t + 1) < self.up else -1
        return [entries[column] for column in (*(self.start[s] for s in starts), stop) if column in entries]
