"""Two permutation tests of the assumption that samples are independent. Passing them does not prove it."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

LEVEL = 0.01  # of both tests together, so 0.005 each
_BATCHES, _BATCH = 20, 100


def independence_p_value(sizes: Sequence[float]) -> float:
    """Of the ranks' correlation with their predecessors, and with their positions: twice the smaller p-value."""
    _, group, counts = np.unique(sizes, return_inverse=True, return_counts=True)
    # Twice the centred mid-ranks are whole numbers, so every machine gets the same sums.
    ranks = (2 * np.cumsum(counts) - counts - len(sizes))[group]
    positions = np.arange(len(sizes))
    shuffled = (ranks[orders] for orders in _orders(len(sizes)))
    statistics = np.hstack([[(each[:, 1:] * each[:, :-1]).sum(axis=1), each @ positions] for each in shuffled])
    observed = statistics[:, :1]
    tail = min((statistics >= observed).sum(axis=1).min(), (statistics <= observed).sum(axis=1).min())
    return min(1.0, 4 * int(tail) / (_BATCHES * _BATCH))


def _orders(size: int) -> Iterator[NDArray[np.int32]]:
    return iter(_kept_orders(size)) if size <= 1000 else _draw_orders(size)


@lru_cache(maxsize=4)
def _kept_orders(size: int) -> list[NDArray[np.int32]]:
    return list(_draw_orders(size))


def _draw_orders(size: int) -> Iterator[NDArray[np.int32]]:
    """The order as observed, then 1,999 random ones."""
    # numpy freezes RandomState's stream, so `verify` finds the same p-value in every release.
    random = np.random.RandomState(20_240_701)
    for batch in range(_BATCHES):
        orders = np.array([random.permutation(size) for _ in range(_BATCH)], np.int32)
        if batch == 0:
            orders[0] = np.arange(size)
        yield orders
