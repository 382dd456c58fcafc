"""How a rule would have fared on a history. With no solver, a day is judged against its cover itself."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from streamsizer.demand.profile import Profile, Vector
from streamsizer.stream.evidence import Sample
from streamsizer.stream.faults import InputError, Rejected
from streamsizer.stream.input.admission import admit
from streamsizer.stream.journal.entries import Fact, Opening
from streamsizer.stream.journal.memory import MemoryHistory
from streamsizer.stream.rules.collection import Collection
from streamsizer.stream.rules.learner import Learner
from streamsizer.stream.rules.playing import play
from streamsizer.stream.rules.record import Record
from streamsizer.stream.setup import Setup
from streamsizer.stream.state import Stream


class Trial(NamedTuple):
    start: str
    samples: int
    rate: float
    """The share of the following days that exceeded the envelope in force."""
    alarmed: bool
    headroom: float | None
    """By how much, as a share of the demand, the cover exceeded the demand on those days."""


def fed_stream(setup: Setup, days: Sequence[Profile], forecasts: Mapping[str, Profile]) -> Stream:
    """A stream in memory that has been sent these days, each after its forecast. Nothing is solved for it."""
    history = MemoryHistory({setup.digest: setup})
    stream = Stream("backtest", history)
    stream.apply(history.add(Opening(setup.digest)))
    offers = []
    for day in days:
        if day.id in forecasts:
            offers.append((forecasts[day.id], True))
        offers.append((day, False))
    for profile, is_forecast in offers:
        try:
            fact: Fact | None = admit(profile, is_forecast, setup, history, opened=0)
        except Rejected as fault:
            if fault.reason != "implausible":
                raise InputError(str(fault)) from None
            continue
        while fact is not None:
            stream.apply(history.add(fact))
            fact = None if setup.settings.rule == "rolling" else stream.due()
    return stream


class Rolled(NamedTuple):
    judged: list[Sample]
    record: Record

    def rates(self) -> Vector:
        """The share exceeded in each window, or so far while there are fewer days."""
        counts = np.cumsum([day.cover is not None and (day.demand > day.cover).any() for day in self.judged])
        window = self.record.budget.window
        before = np.concatenate([np.zeros(min(window, counts.size)), counts[: max(counts.size - window, 0)]])
        rates: Vector = (counts - before) / np.minimum(np.arange(1, counts.size + 1), window)
        return rates

    def summary(self) -> dict[str, float | None]:
        record, whole_windows = self.record, self.rates()[self.record.budget.window - 1 :]
        error = sum(float(abs(day.need).sum()) for day in self.judged)
        demand = sum(float(abs(day.demand).sum()) for day in self.judged)
        return {
            "days": record.judged,
            "rate": record.exceeded / record.judged if record.judged else None,
            "worst_window_rate": float(whole_windows.max()) if whole_windows.size else None,
            "headroom": record.headroom,
            "guard_days": record.guard_days,
            "forecast_error": error / demand if demand else None,
            "unjudged": record.unjudged,
        }


def roll(stream: Stream, has_ceiling: bool) -> Rolled:
    """All its days as history. Without a ceiling, a guard day counts as covered."""
    settings = stream.setup.settings
    learner, ceiling = Learner.of(settings), None if has_ceiling else np.full(settings.slots, np.inf)
    return Rolled(list(play(learner, stream.scene, stream.rule.opened, None, ceiling)), learner.record)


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
    collection = Collection(minima=setup.plan.minima())
    while not collection.stopped:
        collection.add(history[collection.minima.samples], setup)
    stop = collection.minima.samples
    judged, covers = history[stop : stop + horizon], []
    for sample in judged:
        covers.append(collection.envelope)
        collection.add(sample, setup)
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
