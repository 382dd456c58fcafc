"""A token bucket that keeps a promise for every sequence of samples. docs/theory.md has the proof."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from streamsizer.scenario.numerics import as_typed
from streamsizer.scenario.parameters import require_epsilon


@dataclass
class Budget:
    """Of any `window` or more judged samples in a row, at most a share ε exceed a bound that was reserved for.

    Call `reserve` before giving a sample an estimated bound. If it refuses, give a guard: a bound that is sure.
    """

    epsilon: float
    spent: Fraction = Fraction(0)
    open: int = 0
    """Reservations whose samples have not been judged."""

    def __post_init__(self) -> None:
        require_epsilon(self.epsilon)

    @cached_property
    def window(self) -> int:
        return math.ceil(Fraction(73, 2) / as_typed(self.epsilon))

    @cached_property
    def burst(self) -> Fraction:
        return as_typed(self.epsilon) * self.window / 4

    @cached_property
    def refill(self) -> Fraction:
        return as_typed(self.epsilon) * 3 / 4

    @property
    def balance(self) -> Fraction:
        return self.burst - self.spent

    @property
    def has_room(self) -> bool:
        return self.spent + (self.open + 1) <= self.burst

    @property
    def slack(self) -> float:
        """From 1 for a full budget, to 0 for one that has room for a last reservation."""
        return max(1 - (float(self.spent) + self.open) / (float(self.burst) - 1), 0.0)

    def reserve(self) -> bool:
        if not self.has_room:
            return False
        self.open += 1
        return True

    def release(self) -> None:
        """Give up a reservation whose sample will never be judged."""
        self.open -= 1

    def judge(self, exceeded: bool, *, reserved: bool = True, late: bool = False) -> None:
        """A `late` sample comes after a later one. It earns no refill, so the promise holds in either order."""
        if reserved:
            self.open -= 1
            if exceeded:
                self.spent += 1
        if not late:
            self.spent = max(self.spent - self.refill, Fraction(0))
