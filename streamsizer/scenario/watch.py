"""After the stop: a Shiryaev–Roberts alarm for a rate of violations that has risen above ε."""

from dataclasses import dataclass

THRESHOLD = 10_000  # also the least mean time to a false alarm, while each sample's risk given the past is at most ε
_RISES = (0.1, 0.25, 0.5, 0.9)  # the rates looked for, as shares of the way from ε to 1


@dataclass(slots=True)
class Watch:
    epsilon: float
    samples: int = 0
    violations: int = 0
    statistics: tuple[float, ...] = (0.0,) * len(_RISES)

    def add(self, violated: bool) -> bool:
        """True if this sample raises the alarm, which then starts afresh."""
        self.samples += 1
        if violated:
            self.violations += 1
        safe = 1 - self.epsilon
        odds = (1 + safe * rise / self.epsilon if violated else 1 - rise for rise in _RISES)
        self.statistics = tuple((statistic + 1) * ratio for statistic, ratio in zip(self.statistics, odds, strict=True))
        alarm = sum(self.statistics) >= THRESHOLD * len(_RISES)
        if alarm:
            self.statistics = (0.0,) * len(_RISES)
        return alarm
