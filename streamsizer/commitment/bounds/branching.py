"""For a large fleet: a bound by branching on counts of running units, and guesses at the choices left open."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from streamsizer.commitment.bounds.relaxation import NO_LIMIT, Count, Limits, Relaxation
from streamsizer.commitment.model.program import Focus
from streamsizer.commitment.slotted import Vector

_WHOLE = 1e-5
_ROOT_CUT_ROUNDS = 6
_CANDIDATES, _PROBED = 12, 2  # at each node: the counts that are weighed, and the new ones that are tried out
_LARGEST_GAIN = 0.003  # of the bound; an impossible branch counts as this much
_DIVE_STEPS, _FEW_OPEN = 30, 40
_NEARLY_UP = 0.8


@dataclass(order=True, frozen=True)
class _Node:
    bound: float
    limits: Limits = field(compare=False)
    on: Vector | None = field(compare=False)


class Tree:
    """Every schedule is within the limits of one of its leaves. None is pruned by cost, so the least is a bound."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation = relaxation
        root = relaxation.solve({}, _ROOT_CUT_ROUNDS)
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
        children = [self._child(node, limits, 1) for limits in _split(node.limits, count, counts[count])]
        self._learn(node, count, counts[count], [child.bound for child in children])
        possible = [child for child in children if child.bound < math.inf]
        if not possible and len(self._leaves) == 1:
            return False
        heapq.heappop(self._leaves)
        for child in possible:
            heapq.heappush(self._leaves, child)
        return True

    def near(self, best: Vector | None) -> Focus | None:
        """Between the least leaf and the best point so far."""
        on = self._leaves[0].on
        return None if on is None else self._focus([on], best)

    def dive(self, best: Vector | None, ceiling: float) -> Focus | None:
        """Round the largest open counts of the least leaf, until the small units that make up the rest show."""
        node, trail = self._leaves[0], []
        for _ in range(_DIVE_STEPS):
            if node.on is None or node.bound >= ceiling:
                break
            trail.append(node.on)
            if _fractional(node.on).sum() <= _FEW_OPEN:
                break
            counts = self._relaxation.counts(node.on)
            weights = self._relaxation.sizes * np.where(self._plural, 1.5, 1)
            scores = weights[:, None] * np.sqrt(_openness(counts))
            group, slot = divmod(int(scores.argmax()), scores.shape[1])
            sides = _split(node.limits, (group, slot), counts[group, slot])
            if counts[group, slot] % 1 > _NEARLY_UP:
                sides = sides[1:]
            node = self._child(node, min(self._child(node, limits, 0) for limits in sides).limits, 1)
        return self._focus(trail[-3:], best) if trail else None

    def _child(self, parent: _Node, limits: Limits, cut_rounds: int) -> _Node:
        relaxed = self._relaxation.solve(limits, cut_rounds)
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

    def _focus(self, states: list[Vector], best: Vector | None) -> Focus:
        """Free what any of them leaves open or disagrees on, the slots next to that, and those next to a switch."""
        columns, whole, last = self._relaxation.columns, self._relaxation.program.whole, states[-1]
        seen = np.array(states if best is None else [*states, np.where(columns >= 0, best[columns], 0)])
        unsure = _fractional(seen).any(axis=0) | (np.ptp(seen, axis=0) > _WHOLE)
        switch = abs(np.diff(last, axis=1)) > _WHOLE
        free = unsure.copy()
        free[:, 1:] |= unsure[:, :-1] | switch
        free[:, :-1] |= unsure[:, 1:] | switch
        fixed = ~free & (columns >= 0)
        lower, upper = whole.lower.copy(), whole.upper.copy()
        lower[columns[fixed]] = upper[columns[fixed]] = last[fixed].round()
        return Focus(lower, upper, -np.inf)


def _split(limits: Limits, count: Count, value: float) -> list[Limits]:
    """Down, then up."""
    least, most = limits.get(count, NO_LIMIT)
    return [{**limits, count: (least, math.floor(value))}, {**limits, count: (math.ceil(value), most)}]


def _distances(value: float) -> Vector:
    return np.array([value % 1, 1 - value % 1])


def _openness(values: Vector) -> Vector:
    return np.where(_fractional(values), abs(values - values.round()), 0)


def _fractional(values: Vector) -> NDArray[np.bool_]:
    return abs(values - values.round()) > _WHOLE
