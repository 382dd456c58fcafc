"""Binomial sums in log space, and searches that end on the safe side."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from importlib import import_module
from types import ModuleType

# Rounding in the logarithms stays far below this. A comparison that close is settled exactly, or for more samples.
SLACK = 1e-10


@cache
def _special() -> ModuleType:
    """Loaded on first use: it takes a quarter of a second, and reading files or solving never needs it."""
    return import_module("scipy.special")


def as_typed(number: float) -> Fraction:
    """The decimal that was typed: 0.15 is 3/20, though its double is a little less."""
    return Fraction(repr(float(number)))


def log_term(n: int, k: int, epsilon: float) -> float:
    """log of C(n, k) (1 − ε)^(n − k)."""
    exact = min(k, n - k) <= 200  # differences of log-gammas lose digits when n is far larger than k
    choose = math.log(math.comb(n, k)) if exact else -math.log(n + 1) - float(_special().betaln(n - k + 1, k + 1))
    return choose + (n - k) * math.log1p(-epsilon)


def log_series(last: int, k: int, epsilon: float) -> float:
    """log of the sum of those terms over n = k..last, which is P(Binomial(last + 1, ε) > k) / ε^(k + 1)."""
    tail = float(_special().betainc(k + 1, last + 1 - k, epsilon))
    return math.log(tail) - (k + 1) * math.log(epsilon) if tail > 0 else -math.inf


def binomial_below(k: int, n: int, epsilon: float) -> float:
    """P(Binomial(n, ε) < k)."""
    return float(_special().betaincc(k, n - k + 1, epsilon))


def least_integer(holds: Callable[[int], bool], start: int) -> int:
    """The least n ≥ start for a condition that stays true once it is true."""
    low, high = start - 1, start
    while not holds(high):
        low, high = high, 2 * high + 1
    while high - low > 1:
        middle = (low + high) // 2
        if holds(middle):
            high = middle
        else:
            low = middle
    return high


def least_probability(holds: Callable[[float], bool], low: float) -> float:
    """The least ε in (low, 1] for a condition that stays true once it is true, rounded up."""
    high = 1.0
    middle = (low + high) / 2
    while low < middle < high:
        if holds(middle):
            high = middle
        else:
            low = middle
        middle = (low + high) / 2
    return min(1.0, high * (1 + 1e-12))
