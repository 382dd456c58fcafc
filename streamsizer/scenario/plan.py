"""A stopping rule, fixed before any data is seen."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

from streamsizer.scenario.bounds import one_shot_size
from streamsizer.scenario.minima import RunningMinima
from streamsizer.scenario.parameters import MAX_COMPONENTS, ScenarioError, require_count, require_target
from streamsizer.scenario.scaled import SHAPE_SAMPLES, ScaledMinima
from streamsizer.scenario.thresholds import incremental_thresholds, tight_thresholds


class Look(NamedTuple):
    """Stop after exactly `samples` samples if the complexity is at most `max_complexity`."""

    samples: int
    max_complexity: int


@dataclass(frozen=True)
class Plan:
    """Make one with the class methods: looks chosen any other way carry no guarantee."""

    rule: str
    components: int
    epsilon: float
    beta: float
    looks: tuple[Look, ...]
    discard: int = 0

    @classmethod
    def incremental(cls, components: int, epsilon: float, beta: float) -> Self:
        """Algorithm 1 of Gallo et al."""
        require_target(components, epsilon, beta)
        sizes = incremental_thresholds(components, epsilon, beta)
        return cls("incremental", components, epsilon, beta, tuple(Look(n, j) for j, n in enumerate(sizes)))

    @classmethod
    def one_shot(cls, components: int, epsilon: float, beta: float) -> Self:
        """One look, late enough for any complexity."""
        return cls("one-shot", components, epsilon, beta, (Look(one_shot_size(components, epsilon, beta), components),))

    @classmethod
    def tight(cls, components: int, epsilon: float, beta: float) -> Self:
        """This project's own rule, which stops sooner than `incremental`. docs/theory.md has the proof."""
        require_target(components, epsilon, beta)
        sizes = tight_thresholds(components, epsilon, beta)
        return cls("tight", components, epsilon, beta, tuple(Look(n, j) for j, n in enumerate(sizes, 1)))

    @classmethod
    def scaled(cls, components: int, epsilon: float, beta: float, discard: int = 0) -> Self:
        """One look, at a bound whose shape the first samples fix. The `discard` worst of the others are left out."""
        require_target(components, epsilon, beta)
        require_count("discard", discard, 0, MAX_COMPONENTS - 1)
        size = SHAPE_SAMPLES + one_shot_size(discard + 1, epsilon, beta)
        return cls("scaled", components, epsilon, beta, (Look(size, components),), discard)

    @classmethod
    def named(cls, rule: str, components: int, epsilon: float, beta: float, discard: int = 0) -> Self:
        if rule == "scaled":
            return cls.scaled(components, epsilon, beta, discard)
        rules = {"incremental": cls.incremental, "one-shot": cls.one_shot, "tight": cls.tight}
        if rule not in rules:
            raise ScenarioError(f"rule must be one of {', '.join(rules)} and scaled, not {rule!r}")
        return rules[rule](components, epsilon, beta)

    @property
    def worst_case(self) -> int:
        """The number of samples by which the rule has certainly stopped."""
        return self.looks[-1].samples

    def minima(self) -> RunningMinima:
        """What keeps this plan's bound as the samples come."""
        if self.rule == "scaled":
            return ScaledMinima(self.components, self.worst_case, self.discard)
        return RunningMinima(self.components)

    def next_look(self, samples: int, complexity: int = 1) -> int | None:
        """The first look after `samples` that would stop at this complexity, which is never below 1."""
        able = (look for look in self.looks if look.max_complexity >= max(complexity, 1))
        return next((look.samples for look in able if look.samples > samples), None)

    @cached_property
    def _allowed(self) -> dict[int, int]:
        # Of equal thresholds the last wins: one sample may pass several stages.
        return dict(self.looks)

    def stops(self, samples: int, complexity: int) -> bool:
        return complexity <= self._allowed.get(samples, -1)
