"""The linear relaxation of a large fleet, with limits on how many units of a group run in a slot.

Forbidding one unit barely moves the relaxation, which takes the next of about that size. Limiting their count does.
"""

from collections.abc import Mapping
from itertools import compress
from typing import NamedTuple

import numpy as np

from streamsizer.commitment.bounds.cuts import Knapsack, knapsacks
from streamsizer.commitment.model.program import Program, Rows
from streamsizer.commitment.search import highs
from streamsizer.commitment.slotted import Vector

Count = tuple[int, int]
"""A group and a slot."""
Limits = Mapping[Count, tuple[float, float]]

NO_LIMIT = (-np.inf, np.inf)
_ALIKE = 0.85  # of the largest size in a group
_DEVEX = 1
_ROOT_ROUNDS = 8
_TIGHT = 1e-6


class Relaxed(NamedTuple):
    bound: float
    """+∞ if nothing is within the limits, and −∞ if the solver could not tell."""
    on: Vector | None = None
    """How far each unit is on in each slot; 0 where that is no choice."""


class Relaxation:
    def __init__(self, program: Program, tangents: Rows, deadline: float) -> None:
        self.program, self._deadline = program, deadline
        self._lp = highs.load(program, program.whole, [tangents], integer=False)
        for row in program.model.knapsacks:  # dense, and implied until they are rounded
            self._lp.changeRowBounds(row, *NO_LIMIT)
        runs = program.model.runs
        self.columns = np.array([program.columns(run.on) for run in runs])
        sizes = np.array([run.unit.low + run.unit.span for run in runs])
        self.groups = _alike(sizes) + [[g] for g in range(len(runs))]
        self.sizes = np.array([sizes[group].mean() for group in self.groups])
        self._knapsacks = list(knapsacks(program))
        self._cuts: list[Knapsack] = []
        self._rows: dict[Count, int] = {}
        self._limits: Limits = {}

    def counts(self, on: Vector) -> Vector:
        """By group and slot."""
        return np.array([on[group].sum(axis=0) for group in self.groups])

    def root(self) -> Relaxed:
        """The first solve. Its cuts are cut in turn, and those that bind in the end go into every search."""
        first_cut = self._lp.getNumRow()
        relaxed = self.solve({}, _ROOT_ROUNDS)
        if relaxed.on is not None and self._lp.getModelStatus() == highs.Status.kOptimal:
            point = np.array(self._lp.getSolution().col_value)
            idle = np.array([cut.slack(point) > _TIGHT for cut in self._cuts], bool)
            self._lp.deleteRows(idle.sum(), first_cut + np.flatnonzero(idle))
            self.program.added += [cut.as_row() for cut in compress(self._cuts, ~idle)]
        return relaxed

    def solve(self, limits: Limits, cut_rounds: int = 0) -> Relaxed:
        self._impose(limits)
        relaxed = Relaxed(-np.inf)
        for remaining in range(cut_rounds, -1, -1):
            status = highs.run(self._lp, self._deadline)
            # Exact edge weights pay in the first solve, but cost more than a few steps from a warm start.
            self._lp.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
            if status == highs.Status.kInfeasible:
                return Relaxed(np.inf)
            if status != highs.Status.kOptimal:
                break
            point = np.array(self._lp.getSolution().col_value)
            relaxed = Relaxed(self._lp.getObjectiveValue(), np.where(self.columns >= 0, point[self.columns], 0))
            if not remaining or not self._cut(point):
                break
        return relaxed

    def probe(self, limits: Limits, count: Count) -> float:
        """The bound within limits that differ in one count, leaving the solver where it was."""
        self._row(count)
        basis = self._lp.getBasis()
        bound = self.solve(limits).bound
        self._lp.setBasis(basis)
        return bound

    def _impose(self, limits: Limits) -> None:
        for count in sorted({*limits, *self._limits}):
            if limits.get(count) != self._limits.get(count):
                self._lp.changeRowBounds(self._row(count), *limits.get(count, NO_LIMIT))
        self._limits = limits

    def _row(self, count: Count) -> int:
        if count not in self._rows:
            group, slot = count
            columns = self.columns[self.groups[group], slot]
            columns = columns[columns >= 0]
            self._rows[count] = self._lp.getNumRow()
            self._lp.addRow(*NO_LIMIT, columns.size, columns, np.ones(columns.size))
        return self._rows[count]

    def _cut(self, point: Vector) -> bool:
        """The cuts hold whatever the limits."""
        tight = [each for each in self._knapsacks if each.slack(point) < self.sizes.max()]
        if not self._limits:
            tight += [each for each in self._cuts if each.slack(point) < _TIGHT]
        cuts = [cut for each in tight for cut in each.cuts(point)]
        for cut in cuts:
            highs.add_rows(self._lp, cut.as_row())
        self._cuts += cuts
        return bool(cuts)


def _alike(sizes: Vector) -> list[list[int]]:
    """Groups of two or more units of about one size."""
    groups: list[list[int]] = []
    for g in np.argsort(-sizes, kind="stable").tolist():
        if groups and sizes[g] > _ALIKE * sizes[groups[-1][0]]:
            groups[-1].append(g)
        else:
            groups.append([g])
    return [group for group in groups if len(group) > 1]
