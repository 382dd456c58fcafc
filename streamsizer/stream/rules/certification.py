"""The certificate for the samples of a stop."""

from collections.abc import Sequence

from streamsizer.scenario import a_posteriori
from streamsizer.scenario.independence import LEVEL, independence_p_value
from streamsizer.stream.document import Certificate, Independence
from streamsizer.stream.evidence import Sample
from streamsizer.stream.setup import Setup


def certify(setup: Setup, used: Sequence[Sample], held_back: int) -> Certificate:
    settings, minima = setup.settings, setup.plan.minima()
    for sample in used:
        minima.add(-sample.need)
    fixed = settings.rule == "fixed"
    # A previous-day sample shares a day with its neighbours in the calendar, in whatever order they came.
    ordered = sorted(used, key=lambda sample: sample.id) if settings.forecast == "previous-day" else used
    p_value = independence_p_value([sample.need.max() for sample in ordered])
    return Certificate(
        rule=settings.rule,
        epsilon=a_posteriori(len(used), minima.complexity, settings.beta) if fixed else settings.epsilon,
        beta=settings.beta,
        slots=settings.slots,
        samples=len(used),
        complexity=minima.complexity,
        basis="forecast-error" if settings.forecast else "demand",
        envelope=tuple((-minima.values).tolist()),
        support=tuple(used[position].id for position in minima.support),
        independence=Independence(verdict="rejected" if p_value <= LEVEL else "not rejected", p_value=p_value),
        held_back=held_back,
    )
