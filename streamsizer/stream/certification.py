"""The certificate for the samples of a stop."""

from collections.abc import Sequence

from streamsizer.scenario import a_posteriori
from streamsizer.scenario.minima import RunningMinima
from streamsizer.stream.document import Certificate
from streamsizer.stream.evidence import Sample
from streamsizer.stream.settings import Settings


def certify(settings: Settings, used: Sequence[Sample]) -> Certificate:
    minima = RunningMinima(settings.slots)
    for sample in used:
        minima.add(-sample.demand)
    fixed = settings.rule == "fixed"
    return Certificate(
        rule=settings.rule,
        epsilon=a_posteriori(len(used), minima.complexity, settings.beta) if fixed else settings.epsilon,
        beta=settings.beta,
        slots=settings.slots,
        samples=len(used),
        complexity=minima.complexity,
        basis="demand",
        envelope=tuple((-minima.values).tolist()),
        support=tuple(used[position].id for position in minima.support),
    )
