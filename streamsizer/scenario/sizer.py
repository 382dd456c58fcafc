"""The stopping rule as a state machine, fed one sample at a time in O(q) memory."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from streamsizer.scenario.plan import Plan


@dataclass(frozen=True)
class Certificate:
    """With confidence 1 − beta, any x with g(x) ≤ minima violates a fresh sample with probability at most epsilon."""

    rule: str
    epsilon: float
    beta: float
    samples: int
    complexity: int
    minima: tuple[float, ...]
    support: tuple[int, ...]
    """Positions, from 0, of the samples that attain the minima."""


class Sizer:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.certificate: Certificate | None = None
        self._minima = plan.minima()

    @property
    def samples(self) -> int:
        return self._minima.samples

    @property
    def complexity(self) -> int:
        return self._minima.complexity

    def add(self, sample: ArrayLike) -> Certificate | None:
        """Take b(δ) for one sample. From the stop on, return the certificate and take no more."""
        if self.certificate is None:
            seen, plan = self._minima, self.plan
            seen.add(sample)
            if plan.stops(seen.samples, seen.complexity):
                minima = tuple(seen.values.tolist())
                self.certificate = Certificate(
                    plan.rule, plan.epsilon, plan.beta, seen.samples, seen.complexity, minima, seen.support
                )
        return self.certificate
