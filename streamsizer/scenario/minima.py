"""Component-wise running minima, and the samples that attain them."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from streamsizer.scenario.parameters import ScenarioError


class RunningMinima:
    __slots__ = ("_all_true", "complexity", "owners", "samples", "values")

    def __init__(self, components: int) -> None:
        self.values = np.full(components, np.inf)
        self.owners = np.full(components, -1)
        self.samples = 0
        self.complexity = 0
        self._all_true = b"\x01" * components  # comparing a mask's bytes costs a fraction of ndarray.all()

    def add(self, sample: ArrayLike) -> None:
        """Take one sample, or raise and change nothing."""
        try:
            bounds = np.asarray(sample, np.float64)
        except (TypeError, ValueError) as error:
            raise ScenarioError(f"sample {self.samples} is not a list of numbers: {error}") from None
        if bounds.ndim != 1 or np.isfinite(bounds).tobytes() != self._all_true:
            fault = "NaN or infinity" if bounds.shape == self.values.shape else f"shape {bounds.shape}"
            raise ScenarioError(f"sample {self.samples} has {fault}; expected {self.values.size} finite numbers")
        # Strictly less: a tie stays with the earlier sample, so the complexity is reproducible.
        lower = bounds < self.values
        if 1 in lower.tobytes():
            np.minimum(self.values, bounds, out=self.values)
            self.owners[lower] = self.samples
            self.complexity = len(set(self.owners.tolist()))
        self.samples += 1

    @property
    def support(self) -> tuple[int, ...]:
        """Positions, from 0, of the dominating samples."""
        return tuple(sorted(set(self.owners.tolist()) - {-1}))

    def dump(self) -> dict[str, Any]:
        values = self.values.tolist() if self.samples else None  # until then they are infinite, which JSON cannot say
        return {
            "components": self.values.size,
            "values": values,
            "owners": self.owners.tolist(),
            "samples": self.samples,
        }

    @classmethod
    def load(cls, dumped: dict[str, Any]) -> Self:
        minima = cls(dumped["components"])
        minima._resume(dumped)
        return minima

    def _resume(self, dumped: dict[str, Any]) -> None:
        if dumped["samples"]:
            self.values[:], self.owners[:], self.samples = dumped["values"], dumped["owners"], dumped["samples"]
            self.complexity = len(self.support)
