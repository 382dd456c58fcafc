"""The scaled rule: fix a shape from the first samples, and one number is left to certify."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from streamsizer.scenario.minima import RunningMinima

SHAPE_SAMPLES = 20


class ScaledMinima(RunningMinima):
    """At its `size` the minima give way to the scaled bound. Later samples lower that, as they would any minima."""

    __slots__ = ("_discard", "_kept", "_size")

    def __init__(self, components: int, size: int, discard: int) -> None:
        super().__init__(components)
        self._size, self._discard = size, discard
        self._kept: list[list[float]] = []

    def add(self, sample: ArrayLike) -> None:
        super().add(sample)
        if self.samples <= self._size:
            self._kept.append(np.asarray(sample, np.float64).tolist())
            self.complexity = 1
        if self.samples == self._size:
            self._scale(np.array(self._kept))
            self._kept = []

    def _scale(self, samples: Any) -> None:
        shape, scored = samples[:SHAPE_SAMPLES], samples[SHAPE_SAMPLES:]
        centre, deviation = shape.mean(axis=0), shape.std(axis=0, ddof=1)
        level = float(abs(shape).max()) or 1.0
        spread = np.maximum((deviation + deviation.mean()) / 2, 1e-9 * level)
        scores = ((centre - scored) / spread).max(axis=1)
        chosen = int(np.argsort(-scores, kind="stable")[self._discard])
        reach = spread * scores[chosen]
        # Rounding must not let a sample with this very score fall outside.
        self.values = centre - reach - 8 * np.finfo(float).eps * (abs(centre) + abs(reach))
        self.owners[:] = SHAPE_SAMPLES + chosen

    def dump(self) -> dict[str, Any]:
        return super().dump() | {"size": self._size, "discard": self._discard, "kept": self._kept}

    @classmethod
    def load(cls, dumped: dict[str, Any]) -> Self:
        minima = cls(dumped["components"], dumped["size"], dumped["discard"])
        minima._resume(dumped)
        minima._kept = dumped["kept"]
        if minima._kept:
            minima.complexity = 1
        return minima
