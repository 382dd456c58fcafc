"""Where a large fleet's good schedules are likely to be: near its relaxations, and near the best schedule so far."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from streamsizer.commitment.model.program import Focus, Program
from streamsizer.commitment.slotted import Vector

_WHOLE = 1e-5


class Guesses:
    """`relaxed` is how far each unit is on in each slot; `best` is a point of the program."""

    def __init__(self, program: Program) -> None:
        self._whole = program.whole
        self._columns = np.array([program.columns(run.on) for run in program.model.runs])
        self._marginal = np.zeros(len(self._columns), bool)
        """The units that some relaxation has neither kept on all day, nor off."""

    def note(self, relaxed: Vector) -> None:
        self._marginal |= self._varies(relaxed)

    def near(self, relaxed: Vector, best: Vector | None = None) -> Focus:
        """Free what is open or differs from the best, the slots next to that, and those next to a switch."""
        unsure = abs(relaxed - (relaxed if best is None else self._states(best)).round()) > _WHOLE
        switch = abs(np.diff(relaxed, axis=1)) > _WHOLE
        free = unsure.copy()
        free[:, 1:] |= unsure[:, :-1] | switch
        free[:, :-1] |= unsure[:, 1:] | switch
        return self._focus(relaxed, free)

    def windows(self, count: int) -> Iterator[slice]:
        """Spans of slots that each overlap the next by a third."""
        slots = self._columns.shape[1]
        step = slots / (count + 0.5)
        for index in range(count):
            yield slice(round(index * step), round((index + 1.5) * step))

    def within(self, window: slice, best: Vector) -> Focus:
        """Free the marginal units for some slots."""
        states, free = self._states(best), np.zeros(self._columns.shape, bool)
        free[self._marginal | self._varies(states), window] = True
        return self._focus(states, free)

    def _states(self, point: Vector) -> Vector:
        return np.where(self._columns >= 0, point[self._columns], 0)

    def _varies(self, states: Vector) -> NDArray[np.bool_]:
        known = self._columns < 0
        always, never = (known | (states > 1 - _WHOLE)).all(axis=1), (known | (states < _WHOLE)).all(axis=1)
        return np.logical_not(always | never)

    def _focus(self, states: Vector, free: NDArray[np.bool_]) -> Focus:
        fixed = ~free & (self._columns >= 0)
        lower, upper = self._whole.lower.copy(), self._whole.upper.copy()
        lower[self._columns[fixed]] = upper[self._columns[fixed]] = states[fixed].round()
        return Focus(lower, upper, -np.inf)
