"""How certificates would have fared on a history. With no solver, a day is judged against the envelope itself."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from streamsizer.demand.profile import Profile
from streamsizer.scenario.minima import RunningMinima
from streamsizer.stream.evidence import Sample, samples
from streamsizer.stream.faults import InputError, Rejected
from streamsizer.stream.input.admission import admit
from streamsizer.stream.journal.memory import MemoryHistory
from streamsizer.stream.rules.collection import Collection
from streamsizer.stream.setup import Setup


class Trial(NamedTuple):
    start: str
    samples: int
    rate: float
    """The share of the following days that exceeded the envelope in force."""
    alarmed: bool
    headroom: float | None
    """By how much, as a share of the demand, the cover exceeded the demand on those days."""


def history_samples(setup: Setup, days: Sequence[Profile], forecasts: Mapping[str, Profile]) -> list[Sample]:
    """What a stream makes of these days."""
    history = MemoryHistory({})
    offers = [(forecast, True) for forecast in forecasts.values()] + [(day, False) for day in days]
    for profile, is_forecast in offers:
        try:
            if fact := admit(profile, is_forecast, setup, history, opened=0):
                history.add(fact)
        except Rejected as fault:
            if fault.reason != "implausible":
                raise InputError(str(fault)) from None
    return list(samples(history, 0, setup.settings))


def trials(
    setup: Setup, history: Sequence[Sample], every: int, horizon: int, on_trial: Callable[[int, int], None]
) -> Iterator[Trial]:
    """Only starts with room for the worst case count, or those that stop early would be favoured."""
    # A stream that stops judges no further day, so it is tried as one that watches in silence.
    silent = setup.settings.after == "stop"
    if silent:
        setup = Setup.of(setup.settings.model_copy(update={"after": "watch"}), setup.fleet)
    starts = range(0, len(history) - setup.plan.worst_case - horizon + 1, every)
    for done, start in enumerate(starts):
        on_trial(done, len(starts))
        trial = _trial(setup, history[start:], horizon)
        yield trial._replace(alarmed=False) if silent else trial


def _trial(setup: Setup, history: Sequence[Sample], horizon: int) -> Trial:
    collection = Collection(minima=RunningMinima(setup.settings.slots))
    while not collection.stopped:
        collection.take(history[collection.minima.samples], setup)
    stop = collection.minima.samples
    judged, covers = history[stop : stop + horizon], []
    for sample in judged:
        covers.append(collection.envelope)
        collection.take(sample, setup)
    assert collection.watch is not None
    spare = np.sum(covers) - np.sum([sample.need for sample in judged])
    total = np.sum([sample.demand for sample in judged])
    headroom = float(spare / total) if total > 0 else None
    return Trial(history[0].id, stop, collection.watch.violations / horizon, collection.alarm, headroom)


def summarise(found: Sequence[Trial], epsilon: float) -> dict[str, float | None]:
    def mean(values: Sequence[float]) -> float | None:
        return fmean(values) if values else None

    return {
        "starts": len(found),
        "mean_samples": mean([trial.samples for trial in found]),
        "mean_rate": mean([trial.rate for trial in found]),
        "worst_rate": max((trial.rate for trial in found), default=None),
        "share_above_epsilon": mean([trial.rate > epsilon for trial in found]),
        "share_alarmed": mean([trial.alarmed for trial in found]),
        "headroom": mean([trial.headroom for trial in found if trial.headroom is not None]),
    }
