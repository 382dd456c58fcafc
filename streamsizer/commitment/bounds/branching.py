"""For a large fleet: a bound by branching on counts of running units."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from streamsizer.commitment.bounds.relaxation import NO_LIMIT, Count, Limits, Relaxation
from streamsizer.commitment.slotted import Vector

_WHOLE = 1e-5
_CANDIDATES, _PROBED = 12, 2  # at each node: the counts that are weighed, and the new ones that are tried out
_LARGEST_GAIN = 0.003  # of the bound; an impossible branch counts as this much


@dataclass(order=True, frozen=True)
class _Node:
    bound: float
    limits: Limits = field(compare=False)
    on: Vector | None = field(compare=False)


class Tree:
    """Every schedule is within the limits of one of its leaves. None is pruned by cost, so the least is a bound."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation = relaxation
        root = relaxation.root()
        # That there is no schedule at all is for the full search to say.
        self._leaves = [_Node(-math.inf if root.on is None else root.bound, {}, root.on)]
        self._gains: dict[Count, list[Vector]] = {}
        """What each count's two branches have added to the bound, for a whole unit of change."""
        self._plural = np.array([len(group) > 1 for group in relaxation.groups])

    @property
    def bound(self) -> float:
        return self._leaves[0].bound

    def branch(self) -> bool:
        """Split the least leaf, if it leaves any count open."""
        node = self._leaves[0]
        if node.on is None:
            return False
        counts = self._relaxation.counts(node.on)
        count = self._best_count(node, counts)
        if count is None:
            return False
        children = [self._child(node, limits) for limits in _split(node.limits, count, counts[count])]
        self._learn(node, count, counts[count], [child.bound for child in children])
        possible = [child for child in children if child.bound < math.inf]
        if not possible and len(self._leaves) == 1:
            return False
        heapq.heappop(self._leaves)
        for child in possible:
            heapq.heappush(self._leaves, child)
        return True

    @property
    def on(self) -> Vector | None:
        """How far each unit is on in each slot, in the least leaf."""
        return self._leaves[0].on

    def _child(self, parent: _Node, limits: Limits) -> _Node:
        relaxed = self._relaxation.solve(limits, cut_rounds=1)
        return _Node(max(relaxed.bound, parent.bound), limits, relaxed.on)

    def _best_count(self, node: _Node, counts: Vector) -> Count | None:
        """The one that is expected to lift both of its branches most."""
        best, best_score, probed = None, -1.0, 0
        for count in self._candidates(counts):
            if count not in self._gains and probed < _PROBED:
                if not probed:
                    self._relaxation.solve(node.limits)
                probed += 1
                sides = _split(node.limits, count, counts[count])
                self._learn(node, count, counts[count], [self._relaxation.probe(limits, count) for limits in sides])
            if count in self._gains:
                gains = np.mean(self._gains[count], axis=0) * _distances(counts[count])
                score = float(np.maximum(gains, 1e-6 * abs(node.bound)).prod())
                if score > best_score:
                    best, best_score = count, score
        return best

    def _candidates(self, counts: Vector) -> list[Count]:
        """One slot of each spell in which a count stays at one fraction; those of large units and long spells first."""
        openness = _openness(counts)

        def spells(group: int) -> Iterator[list[int]]:
            for _, spell in groupby(range(counts.shape[1]), key=counts[group].round(4).__getitem__):
                yield list(spell)

        ranked = []
        for group in np.flatnonzero(openness.any(axis=1)).tolist():
            weight = self._relaxation.sizes[group] * (2 if self._plural[group] else 1)
            for slots in spells(group):
                slot = next((t for t in slots if (group, t) in self._gains), slots[len(slots) // 2])
                if openness[group, slot]:
                    ranked.append((weight * openness[group, slot] * len(slots) ** 0.5, (group, slot)))
        return [count for _, count in sorted(ranked, reverse=True)[:_CANDIDATES]]

    def _learn(self, node: _Node, count: Count, value: float, bounds: list[float]) -> None:
        gains = np.clip(np.subtract(bounds, node.bound), 0, _LARGEST_GAIN * abs(node.bound))
        self._gains.setdefault(count, []).append(gains / _distances(value))


def _split(limits: Limits, count: Count, value: float) -> list[Limits]:
    """Down, then up."""
    least, most = limits.get(count, NO_LIMIT)
    return [{**limits, count: (least, math.floor(value))}, {**limits, count: (math.ceil(value), most)}]


def _distances(value: float) -> Vector:
    return np.array([value % 1, 1 - value % 1])


def _openness(values: Vector) -> Vector:
    distances = abs(values - values.round())
    return np.where(distances > _WHOLE, distances, 0)
