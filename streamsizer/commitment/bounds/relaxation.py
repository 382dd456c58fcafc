"""For a large fleet: a bound from the linear relaxation, and guesses at the few choices that it leaves open."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from streamsizer.commitment.bounds.cuts import rounding_cut
from streamsizer.commitment.model.program import Focus, Program, Rows
from streamsizer.commitment.search import highs
from streamsizer.commitment.slotted import Vector

_CUT_ROUNDS, _DIVE_STEPS = 4, 12
_WHOLE = 1e-6


class Relaxation:
    def __init__(self, program: Program, tangents: Rows, deadline: float) -> None:
        self._program, self._deadline = program, deadline
        self._lp = highs.load(program, program.whole, [tangents], integer=False)
        for row in program.model.knapsacks:  # dense, and implied until they are rounded
            self._lp.changeRowBounds(row, -np.inf, np.inf)
        runs = program.model.runs
        self._on = np.array([program.columns(run.on) for run in runs])
        self._sizes = np.array([run.unit.low + run.unit.span for run in runs])
        self._seen: list[Vector] = []
        """How far each unit is on in each slot, in every solution so far."""
        self.bound = self._solve(_CUT_ROUNDS)

    def guesses(self) -> Iterator[Focus]:
        if self._seen:
            root = self._seen[-1]
            yield self._focus(root)
            self._dive()
            yield self._focus(root)

    def _solve(self, rounds: int) -> float:
        """The optimum after some rounds of cuts; −∞ if there is none."""
        value = -np.inf
        for remaining in range(rounds, -1, -1):
            if highs.run(self._lp, self._deadline) != highs.Status.kOptimal:
                return value
            point, value = np.array(self._lp.getSolution().col_value), self._lp.getInfo().objective_function_value
            self._seen.append(np.where(self._on >= 0, point[self._on], 0))
            if not remaining or not self._cut(point):
                break
        return value

    def _cut(self, point: Vector) -> bool:
        program, count = self._program, len(self._program.added)
        for row in program.model.knapsacks:
            columns, weights = program.rows.row(row)
            if cut := rounding_cut(weights, program.rows.lower[row], point[columns]):
                program.added.append(
                    Rows(np.array([cut[1]]), np.array([np.inf]), np.array([0, columns.size]), columns, cut[0])
                )
                highs.add_rows(self._lp, program.added[-1])
        return len(program.added) > count

    def _dive(self) -> None:
        """Round the largest open units first, so that the relaxation shows which small ones make up the difference."""
        for _ in range(_DIVE_STEPS):
            last = self._seen[-1]
            open_units = np.flatnonzero(_fractional(last).any(axis=1))
            if not open_units.size:
                return
            largest = open_units[np.argsort(-self._sizes[open_units])[: 1 + open_units.size // 4]]
            columns, first = np.unique(self._on[largest], return_index=True)
            columns, values = columns[columns >= 0], last[largest].ravel()[first][columns >= 0]
            for rounded in (values.round(), np.ceil(values - _WHOLE)):
                self._lp.changeColsBounds(columns.size, columns, rounded, rounded)
                if self._solve(1) > -np.inf:
                    break
            else:
                return

    def _focus(self, root: Vector) -> Focus:
        """Free what any solution left open or disagreed on, the slots next to that, and those next to a switch."""
        seen = np.array(self._seen)
        unsure = _fractional(seen).any(axis=0) | (np.ptp(seen, axis=0) > _WHOLE)
        switch = abs(np.diff(root, axis=1)) > _WHOLE
        free = unsure.copy()
        free[:, 1:] |= unsure[:, :-1] | switch
        free[:, :-1] |= unsure[:, 1:] | switch
        fixed = ~free & (self._on >= 0)
        lower, upper = self._program.whole.lower.copy(), self._program.whole.upper.copy()
        lower[self._on[fixed]] = upper[self._on[fixed]] = root[fixed].round()
        return Focus(lower, upper, -np.inf)


def _fractional(values: Vector) -> NDArray[np.bool_]:
    return abs(values - values.round()) > _WHOLE
