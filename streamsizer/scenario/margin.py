"""The margin of the rolling rule: how far above a forecast to put a bound. It decides the cost, not the promise.

A bound is forecast + shift + scale * a quantile of past scores. The shift predicts the forecast's error, and the scale
the size of what is left; each is a small regression that all components share. A sample's score is the largest of its
scaled errors.
"""

import math
from bisect import bisect_left, insort
from collections import deque
from dataclasses import dataclass
from functools import cache
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]

SAMPLES_NEEDED = 20

_FIRST = 7  # samples whose medians start the running means, so that a glitch among them leaves no trace
_STRANGE = 8.0  # scales; after as many samples in a row this far out, the running means start again from those
_REFIT_EVERY = 16
_HALF_LIFE = 365.0
_RIDGE = 15.0  # in samples of evidence for the prior weights
_CLIP = 2.5  # scales; an error beyond that teaches no more
_LEVERAGE = 150.0  # a sample whose scaled inputs have a larger sum of squares counts for less
_STUDIED = 96  # components, at most, that the regressions learn from: more would wake BLAS's threads
_FLOOR = 1e-3  # of the level, under every scale
_ROUNDING = 1e-9  # of the level, on top of every bound
_EVEN = 0.4  # the share of a scale that is the same for all components and changes slowly
_LARGEST_SCORE = 20.0
_AIM = 1.2  # the share of samples that may exceed at full slack, over epsilon

# The running means: their rows, and the weight that each gives to a new sample.
_ERROR, _ERROR_FAST, _ERROR_SLOW, _ACTUAL, _ACTUAL_SLOW, _GAP, _SIZE_SLOW, _SIZE, _SIZE_FAST = range(9)
_RATES = np.array([1, 0.25, 0.04, 1, 0.1, 0.25, 0.004, 0.04, 0.25])[:, None]
_SOURCES = np.array(
    [0, 0, 0, 1, 1, 2, 3, 3, 3]
)  # of error, actual, gap between the forecasts, and size of what is left
_CENTRES = np.array([_ERROR_SLOW, _ACTUAL_SLOW, _GAP, _SIZE])  # the row that each of those four is expected near

_SHIFT_PRIOR = np.zeros(14)
_SCALE_PRIOR = np.array([0.4, 0.4, 0.1, 0.1, 0, 0, 0, 0, 0, 0])
_SHIFT_TARGET = len(_SHIFT_PRIOR)
_ARRAYS = ("means", "shift_moments", "scale_moments", "shift_weights", "scale_weights")


@dataclass(frozen=True, slots=True, eq=False)
class Draft:
    """What was known when a bound was due. It gives the bound for any forecast."""

    means: Vector
    shift_weights: Vector
    scale_weights: Vector
    level: float
    usual: float  # the size of an error, over all components and a long time
    quantile: float | None

    def bound(self, forecast: Vector, hint: Vector | None = None) -> Vector | None:
        """None while there are too few samples. `hint` is a second forecast of the same sample."""
        if self.quantile is None:
            return None
        _, shift, scale = _fit(self, forecast, hint)
        return forecast + shift + (self.quantile * scale + _ROUNDING * self.level)

    def dump(self) -> dict[str, Any]:
        arrays = {"means": self.means, "shift_weights": self.shift_weights, "scale_weights": self.scale_weights}
        return {**arrays, "level": self.level, "usual": self.usual, "quantile": self.quantile}

    @classmethod
    def load(cls, dumped: dict[str, Any]) -> Self:
        arrays = {name: np.array(dumped[name], dtype=float) for name in ("means", "shift_weights", "scale_weights")}
        return cls(**arrays, level=dumped["level"], usual=dumped["usual"], quantile=dumped["quantile"])


class Margin:
    def __init__(self, components: int, epsilon: float) -> None:
        self._epsilon = epsilon
        self._kept = min(2 * math.ceil(36.5 / epsilon), 4000)
        self._learnt = 0
        self._age = 0  # samples in the running means
        self._first: list[Vector] = []
        # Drafts share the means and the weights, so those are replaced and never changed in place.
        self._means = np.zeros((len(_RATES), components))
        self._shift_weights = _SHIFT_PRIOR
        self._scale_weights = _SCALE_PRIOR
        self._shift_moments = np.zeros((len(_SHIFT_PRIOR) + 1,) * 2)
        self._scale_moments = np.zeros((len(_SCALE_PRIOR) + 1,) * 2)
        self._scores: deque[float] = deque()
        self._sorted: list[float] = []

    def draft(self, slack: float) -> Draft:
        """`slack` is the share of the budget that is left: the less, the wider the bound."""
        sizes = np.abs(self._means).dot(_averaging(self._means.shape[1])).tolist()
        level = sizes[_ACTUAL_SLOW]
        usual = max(sizes[_SIZE_SLOW], _FLOOR * level)
        quantile = self._quantile(slack) if self._learnt >= SAMPLES_NEEDED else None
        return Draft(self._means, self._shift_weights, self._scale_weights, level, usual, quantile)

    def learn(self, draft: Draft, forecast: Vector, actual: Vector, hint: Vector | None = None) -> None:
        """`draft` is the one that this sample's bound came from."""
        self._learnt += 1
        self._age += 1
        gap = self._means[_GAP] if hint is None else hint - forecast
        error = actual - forecast
        if self._learnt <= _FIRST:
            self._begin(np.array((error, actual, gap)))
            return
        if draft.usual == 0:
            draft = self.draft(1)  # it was made before the means began
        if draft.usual == 0:
            news = np.array((error, actual, gap, np.abs(error)))
        else:
            news = self._study(draft, forecast, actual, hint, gap)
        rates = np.maximum(_RATES, 1 / self._age)
        self._means = self._means + rates * (news.take(_SOURCES, axis=0) - self._means)
        if np.abs(error - draft.means[_ERROR_SLOW]).dot(_averaging(len(error))) > _STRANGE * draft.usual:
            self._begin(np.array((error, actual, gap)))
        else:
            self._first.clear()

    def dump(self) -> dict[str, Any]:
        arrays = {name: getattr(self, f"_{name}").copy() for name in _ARRAYS}
        samples = {"first": list(self._first), "scores": np.array(self._scores)}
        return {"epsilon": self._epsilon, "learnt": self._learnt, "age": self._age, **samples, **arrays}

    @classmethod
    def load(cls, dumped: dict[str, Any]) -> Self:
        margin = cls(len(dumped["means"][0]), dumped["epsilon"])
        margin._learnt = dumped["learnt"]
        margin._age = dumped["age"]
        margin._first = [np.array(sample, dtype=float) for sample in dumped["first"]]
        margin._scores = deque(map(float, dumped["scores"]))
        margin._sorted = sorted(margin._scores)
        for name in _ARRAYS:
            setattr(margin, f"_{name}", np.array(dumped[name], dtype=float))
        return margin

    def _quantile(self, slack: float) -> float:
        """Widened by the spread of the scores, since moving up among the few largest would follow their accidents.

        It widens gently at first, which is cheapest, and steeply near the end, which spares the guard.
        """
        spread = max(self._score_at(0.92) - self._score_at(0.5), 0.5)
        spent = 1 - slack
        return self._score_at(max(1 - _AIM * self._epsilon, 0)) + spread * (0.8 * spent + 4 * spent**4)

    def _score_at(self, share: float) -> float:
        if not self._sorted:
            return _CLIP
        return self._sorted[min(int(share * (len(self._sorted) + 1)), len(self._sorted) - 1)]

    def _begin(self, sample: Vector) -> None:
        self._first.append(sample)
        if len(self._first) == _FIRST:
            first = np.array(self._first)
            size = 1.2 * np.median(np.abs(first[:, 0]), axis=0)  # from median to mean, for normal errors
            self._means = np.vstack((np.median(first, axis=0), size))[_SOURCES]
            self._first = []
            self._age = _FIRST

    def _study(self, draft: Draft, forecast: Vector, actual: Vector, hint: Vector | None, gap: Vector) -> Vector:
        """Score the sample and add it to the regressions. Returns what the running means may believe of it."""
        inputs, shift, scale = _fit(draft, forecast, hint)
        scaled = (actual - forecast - shift) / scale
        self._keep(min(max(float(scaled.max()), -_LARGEST_SCORE), _LARGEST_SCORE))
        left = np.minimum(np.maximum(scaled, -_CLIP), _CLIP) * scale
        news = np.array((left + shift, actual, gap, np.abs(left)))

        inputs[_SHIFT_TARGET] = news[0]
        inputs[-1] = news[3]
        stride = math.ceil(len(scale) / _STUDIED)
        rows = inputs[:, ::stride] / scale[::stride]
        moments = rows.dot(rows.T)
        moments /= max(rows.shape[1], moments.trace() / _LEVERAGE)
        self._shift_moments += moments[: _SHIFT_TARGET + 1, : _SHIFT_TARGET + 1]
        self._scale_moments += moments[_SHIFT_TARGET + 1 :, _SHIFT_TARGET + 1 :]
        if self._learnt % _REFIT_EVERY == 0:
            self._shift_weights = _refit(self._shift_moments, _SHIFT_PRIOR)
            self._scale_weights = _refit(self._scale_moments, _SCALE_PRIOR)

        # A glitch in a forecast inflates the shift and the scale themselves, so the clip above does not hold it.
        centre = self._means.take(_CENTRES, axis=0)
        reach = draft.level + 10 * draft.usual
        return np.minimum(np.maximum(news, centre - reach), centre + reach)

    def _keep(self, score: float) -> None:
        self._scores.append(score)
        insort(self._sorted, score)
        if len(self._scores) > self._kept:
            del self._sorted[bisect_left(self._sorted, self._scores.popleft())]


@cache
def _averaging(components: int) -> Vector:
    return np.full(components, 1 / components)


def _fit(draft: Draft, forecast: Vector, hint: Vector | None) -> tuple[Vector, Vector, Vector]:
    """The inputs of both regressions, each followed by a free row for its target; the shift; and the scale."""
    means = draft.means
    averaging = _averaging(len(forecast))
    inputs = np.zeros((len(_SHIFT_PRIOR) + len(_SCALE_PRIOR) + 2, len(forecast)))

    # Recent errors, how far the forecast departs from recent samples and from the hint, and the means of all those.
    signed = inputs[:_SHIFT_TARGET]
    signed[:3] = means[:_ACTUAL]
    signed[3:5] = forecast - means[_ACTUAL:_GAP]
    if hint is not None:
        signed[5] = hint - forecast
        signed[6] = means[_GAP]
    signed[7:] = signed[:7].dot(averaging)[:, None]
    shift = draft.shift_weights.dot(signed)

    # Recent sizes, disagreement with the hint, a rise or fall that is foreseen, and the forecast's own size.
    sizes = inputs[_SHIFT_TARGET + 1 : -1]
    sizes[:3] = means[_SIZE_SLOW:]
    sizes[3] = means[_SIZE_FAST].dot(averaging)
    sizes[4] = draft.usual
    sizes[5] = signed[5] - signed[6]
    sizes[6] = signed[4] + shift
    sizes[7] = np.maximum(sizes[6], 0)
    sizes[8] = shift
    if draft.level > 0:
        sizes[9] = forecast * (draft.usual / max(draft.level, draft.usual))
    np.abs(sizes, out=sizes)
    scale = np.maximum(draft.scale_weights.dot(sizes), 0.4 * means[_SIZE_SLOW])
    return inputs, shift, (1 - _EVEN) * scale + _EVEN * draft.usual


def _refit(moments: Vector, prior: Vector) -> Vector:
    """Age the moments, whose last column is the target's, and solve the ridge regression."""
    moments *= 0.5 ** (_REFIT_EVERY / _HALF_LIFE)
    weights = np.linalg.solve(moments[:-1, :-1] + _RIDGE * np.eye(len(prior)), moments[:-1, -1] + _RIDGE * prior)
    return np.asarray(weights, dtype=float)
