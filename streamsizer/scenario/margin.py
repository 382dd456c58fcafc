"""The margin of the rolling rule: how far above a forecast to put a bound. The promise does not rest on it, only the cost.

A bound is forecast + shift + scale × a quantile of past scores. The shift predicts the forecast's error, and the scale the size
of what is left; each is a small regression that all components share. A sample's score is the largest of its scaled errors.
"""

import math
from bisect import bisect_left, insort
from collections import deque
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]

SAMPLES_NEEDED = 20

_CLIP = 4.0  # scales; an error beyond that teaches no more
_REFIT_EVERY = 8
_HALF_LIFE = 365.0
_RIDGE = 20.0
_SIZE_RIDGE = 30.0
_AIM = 1.3
_POWER = 1.0
_SLOW = 0.004
_MID = 0.04
_FAST = 0.25
_BLEND = 0.3
_DOWN = 0.7
_WINDOWS = 2
_PRIOR = np.array([0.4, 0.4, 0.1, 0.1, 0, 0, 0, 0, 0])

# Rows of the running means, and the weight that each gives to a new sample.
_ERROR, _ERROR_FAST, _ERROR_MID, _ACTUAL, _ACTUAL_MID, _GAP, _SIZE_SLOW, _SIZE_MID, _SIZE_FAST = range(9)


@dataclass(frozen=True, slots=True)
class Draft:
    """What was known when a bound was due. It gives the bound for any forecast."""

    means: Vector
    shift_weights: Vector
    scale_weights: Vector
    quantile: float | None

    def bound(self, forecast: Vector, hint: Vector | None = None) -> Vector | None:
        """None while there are too few samples. `hint` is a second forecast of the same sample."""
        if self.quantile is None:
            return None
        fit = _fit(self, forecast, hint)
        return forecast + fit.shift + self.quantile * fit.scale + fit.floor

    def dump(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @classmethod
    def load(cls, dumped: dict[str, Any]) -> Self:
        arrays = (np.array(dumped[name], dtype=float) for name in ("means", "shift_weights", "scale_weights"))
        means, shift_weights, scale_weights = arrays
        return cls(means, shift_weights, scale_weights, dumped["quantile"])


@dataclass(frozen=True, slots=True)
class _Fit:
    shift_inputs: Vector
    scale_inputs: Vector
    shift: Vector
    scale: Vector
    usual: float
    floor: float


def _fit(draft: Draft, forecast: Vector, hint: Vector | None) -> _Fit:
    means = draft.means
    count = len(forecast)
    x = np.zeros((14, count))
    x[:3] = means[:3]
    x[3:5] = forecast - means[_ACTUAL : _ACTUAL_MID + 1]
    if hint is not None:
        x[5] = hint - forecast
        x[6] = means[_GAP]
    x[7:] = x[:7].sum(axis=1, keepdims=True) / count
    shift = draft.shift_weights.dot(x)
    floor = 1e-9 * float(np.abs(forecast).max())
    slow, _, fast = (means[_SIZE_SLOW:].sum(axis=1) / count).tolist()
    usual = slow + floor
    z = np.zeros((9, count))
    z[:3] = means[_SIZE_SLOW:]
    z[3] = fast
    z[4] = slow
    z[5] = np.abs(x[5] - x[6])
    z[6] = np.maximum(x[4] + shift, 0)
    z[7] = np.maximum(-x[4] - shift, 0)
    z[8] = np.abs(shift)
    scale = np.maximum(draft.scale_weights.dot(z), 0.4 * z[0])
    scale = (1 - _BLEND) * scale + (_BLEND * usual + floor)
    return _Fit(x, z, shift, scale, usual, floor)


class Margin:
    def __init__(self, components: int, epsilon: float) -> None:
        self._epsilon = epsilon
        self._learnt = 0
        self._means = np.zeros((9, components))
        self._shift_moments = np.zeros((15, 15))
        self._scale_moments = np.zeros((10, 10))
        self._shift_weights = np.zeros(14)
        self._scale_weights = _PRIOR.copy()
        self._scores: deque[float] = deque()
        self._sorted: list[float] = []
        self._rates = np.array([1, _FAST, _MID, 1, 0.1, _FAST, _SLOW, _MID, _FAST])[:, None]

    def draft(self, slack: float) -> Draft:
        """`slack` is the share of the budget that is left: the less, the wider the bound."""
        quantile = self._quantile(slack) if self._learnt >= SAMPLES_NEEDED else None
        return Draft(self._means, self._shift_weights, self._scale_weights, quantile)

    def _quantile(self, slack: float) -> float:
        if not self._sorted:
            return 4.0
        miss = _AIM * 0.75 * self._epsilon * slack**_POWER
        return self._sorted[min(int((1 - miss) * (len(self._sorted) + 1)), len(self._sorted) - 1)]

    def learn(self, draft: Draft, forecast: Vector, actual: Vector, hint: Vector | None = None) -> None:
        """`draft` is the one that this sample's bound came from."""
        fit = _fit(draft, forecast, hint)
        left = actual - forecast - fit.shift
        self._learnt += 1
        if self._learnt > 8 and fit.usual > 0:
            score = float((left / fit.scale).max())
            self._scores.append(score)
            insort(self._sorted, score)
            if len(self._scores) > _WINDOWS * math.ceil(36.5 / self._epsilon):
                del self._sorted[bisect_left(self._sorted, self._scores.popleft())]
            left = np.minimum(np.maximum(left, -_CLIP * fit.scale), _CLIP * fit.scale)
            size = np.maximum(left, -_DOWN * left)
            rows = np.concatenate((fit.shift_inputs, (left + fit.shift)[None])) / fit.scale
            self._shift_moments += rows.dot(rows.T) / len(left)
            rows = np.concatenate((fit.scale_inputs, size[None])) / fit.scale
            self._scale_moments += rows.dot(rows.T) / len(left)
            if self._learnt % _REFIT_EVERY == 0:
                self._shift_weights = _refit(self._shift_moments, np.zeros(14), _RIDGE)
                self._scale_weights = _refit(self._scale_moments, _PRIOR, _SIZE_RIDGE)
        else:
            size = np.abs(left)
        error = left + fit.shift
        gap = self._means[_GAP] if hint is None else hint - forecast
        seen = forecast + error
        news = np.array((error, error, error, seen, seen, gap, size, size, size))
        self._means = self._means + np.maximum(self._rates, 1 / self._learnt) * (news - self._means)

    def dump(self) -> dict[str, Any]:
        arrays = {name: getattr(self, f"_{name}").copy() for name in _ARRAYS}
        return {"epsilon": self._epsilon, "learnt": self._learnt, "scores": np.array(self._scores), **arrays}

    @classmethod
    def load(cls, dumped: dict[str, Any]) -> Self:
        margin = cls(len(dumped["means"][0]), dumped["epsilon"])
        margin._learnt = dumped["learnt"]
        margin._scores = deque(map(float, dumped["scores"]))
        margin._sorted = sorted(margin._scores)
        for name in _ARRAYS:
            setattr(margin, f"_{name}", np.array(dumped[name], dtype=float))
        return margin


_ARRAYS = ("means", "shift_moments", "scale_moments", "shift_weights", "scale_weights")


def _refit(moments: Vector, prior: Vector, ridge: float) -> Vector:
    moments *= 0.5 ** (_REFIT_EVERY / _HALF_LIFE)
    return np.asarray(
        np.linalg.solve(moments[:-1, :-1] + ridge * np.eye(len(prior)), moments[:-1, -1] + ridge * prior), dtype=float
    )
