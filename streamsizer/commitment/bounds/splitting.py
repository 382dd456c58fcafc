"""The linear relaxation, split on the few choices that it gains most by blending, and rounded to schedules.

With few large units and short slots, the relaxation runs part of a unit for hours on end. A split in the middle of such
a stretch settles much of it. HiGHS does not know which columns are neighbours in time, and raises the bound far slower.
"""

import heapq
import math
import time
from typing import NamedTuple

import numpy as np

from streamsizer.commitment.model.program import Indices, Program, Rows
from streamsizer.commitment.search import highs
from streamsizer.commitment.slotted import Vector

_WHOLE = 1e-6
_TANGENT_ROUNDS = 2
_MOST_RETREATS = 6
_DEVEX = 1  # HiGHS's default pricing takes longer to set up than these short runs take

Fixed = tuple[tuple[int, float], ...]


class _Part(NamedTuple):
    """The schedules in which some columns have fixed values."""

    bound: float
    fixed: Fixed
    blended: int
    """The column to split it on; −1 if its relaxation blends no states."""


class SplitRelaxation:
    def __init__(self, program: Program, tangents: Rows, deadline: float) -> None:
        self._program, self._deadline = program, deadline
        self._lp = highs.load(program, program.whole, [tangents], integer=False)
        self._lp.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
        self._choices = np.flatnonzero(program.integer)
        self._states, self._jumps = _states(program)
        self._nearness = _nearness(self._states.shape[1])
        self._point = np.zeros(program.cost.size)
        """The last solution."""
        self._parts: list[_Part] = []
        """A heap. Every schedule is in one of them."""
        value = self._solve()
        for _ in range(_TANGENT_ROUNDS):
            if math.isfinite(value) and self._add_tangents():
                value = max(value, self._solve())
        if math.isfinite(value):
            self._parts.append(_Part(value, (), self._most_blended()))

    @property
    def bound(self) -> float:
        return self._parts[0].bound if self._parts else -math.inf

    def split(self) -> bool:
        """Halve the part with the least bound, if that can be done."""
        if not self._parts or self._parts[0].blended < 0:
            return False
        whole, halves = self._parts[0], []
        for side in (0.0, 1.0):
            fixed = (*whole.fixed, (whole.blended, side))
            self._restrict(fixed)
            value = self._solve()
            if value == -math.inf:
                return False
            if value < math.inf:
                halves.append(_Part(max(value, whole.bound), fixed, self._most_blended()))
        heapq.heappop(self._parts)
        for half in halves:
            heapq.heappush(self._parts, half)
        return True

    def dive(self) -> Vector | None:
        """Round the relaxation of the best part, a few choices at a time. None if that leads nowhere."""
        if not self._parts:
            return None
        self._restrict(self._parts[0].fixed)
        if not math.isfinite(self._solve()):
            return None
        steps: list[Indices] = []
        retreats = 0
        while (blended := self._blended_choices()).size:
            likeliest = blended[np.argsort(-self._point[blended], kind="stable")]
            many, first = likeliest[: likeliest.size // 8], likeliest[:1]
            many = many[self._point[many] > 0.5]
            if many.size > 1 and self._fix(many, 1):
                steps.append(many)
                continue
            while not (self._fix(first, 1) or self._fix(first, 0)):
                # Earlier steps left this choice no value, so it goes before them.
                retreats += 1
                if retreats > _MOST_RETREATS or not steps or time.monotonic() > self._deadline:
                    return None
                self._free(np.concatenate(steps[-(2**retreats) :]))
                del steps[-(2**retreats) :]
            steps.append(first)
        return self._point

    def _solve(self) -> float:
        """The optimum; ∞ if there is no solution, and −∞ if that is not known."""
        status = highs.run(self._lp, self._deadline)
        if status != highs.Status.kOptimal:
            return math.inf if status == highs.Status.kInfeasible else -math.inf
        self._point = np.array(self._lp.getSolution().col_value)
        return float(self._lp.getInfo().objective_function_value)

    def _add_tangents(self) -> bool:
        amount, chosen, square = self._point[self._program.squares].T
        place = amount / np.maximum(chosen, _WHOLE)
        loose = np.flatnonzero((chosen > _WHOLE) & (square < 0.9999 * place * amount - _WHOLE))
        highs.add_rows(self._lp, self._program.tangents(loose, place[loose]))
        return bool(loose.size)

    def _blended_choices(self) -> Indices:
        values = self._point[self._choices]
        return self._choices[abs(values - values.round()) > _WHOLE]

    def _most_blended(self) -> int:
        """The state that is most in doubt, amid others in doubt, and that makes the greatest difference in output."""
        shares = self._point[self._states]
        doubt = np.where(self._states >= 0, shares * (1 - shares), 0)
        doubt[doubt < _WHOLE] = 0
        scores = doubt * (doubt @ self._nearness) * self._jumps[:, None] ** 2
        return int(self._states.flat[scores.argmax()]) if scores.any() else -1

    def _restrict(self, fixed: Fixed) -> None:
        """Every other choice is freed."""
        lower, upper = self._program.whole.lower.copy(), self._program.whole.upper.copy()
        for column, value in fixed:
            lower[column] = upper[column] = value
        self._lp.changeColsBounds(self._choices.size, self._choices, lower[self._choices], upper[self._choices])

    def _fix(self, columns: Indices, value: float) -> bool:
        """Unless that leaves no solution."""
        values = np.full(columns.size, float(value))
        self._lp.changeColsBounds(columns.size, columns, values, values)
        if math.isfinite(self._solve()):
            return True
        self._free(columns)
        return False

    def _free(self, columns: Indices) -> None:
        whole = self._program.whole
        self._lp.changeColsBounds(columns.size, columns, whole.lower[columns], whole.upper[columns])


def _states(program: Program) -> tuple[Indices, Vector]:
    """By slot, the columns for being on and for each upper zone; and the step in output that each stands for."""
    columns, jumps = [], []
    for run in program.model.runs:
        unit = run.unit
        columns.append(program.columns(run.on))
        jumps.append(unit.low + 0.1 * unit.span)
        for zone in range(1, len(unit.zones)):
            columns.append(program.columns(zones[zone][0] if zones else 0 for zones in run.zones))
            jumps.append(unit.zones[zone][0] - unit.zones[zone - 1][1])
    return np.array(columns), np.array(jumps)


def _nearness(slots: int) -> Vector:
    """Between each two slots, round the clock. It fades within an eighth of the day."""
    apart = abs(np.subtract.outer(np.arange(slots), np.arange(slots)))
    nearness: Vector = np.exp(-0.5 * (8 * np.minimum(apart, slots - apart) / slots) ** 2)
    return nearness
