"""How certificates would have fared on a history. With no solver, a day is judged against the envelope itself."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

import numpy as np

from streamsizer.demand.profile import Profile, date_of
from streamsizer.scenario import Sizer, Watch
from streamsizer.stream.admission import in_fleet_unit
from streamsizer.stream.evidence import Sample
from streamsizer.stream.faults import InputError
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
    """What a stream would have made of these days."""
    settings = setup.settings
    taken = [Sample(day.id, in_fleet_unit(day, setup)) for day in days if not settings.calendar.excludes_id(day.id)]
    taken = [sample for sample in taken if not settings.implausible(sample.demand)]
    if settings.forecast == "previous-day":
        if undated := next((sample.id for sample in taken if not date_of(sample.id)), None):
            raise InputError(
                f"the id {undated!r} is not a date such as 2024-07-01, which a previous-day forecast needs"
            )
        return [sample._replace(forecast=before.demand) for before, sample in pairwise(taken)]
    if settings.forecast:
        known = {day: in_fleet_unit(forecast, setup) for day, forecast in forecasts.items()}
        return [
            s._replace(forecast=known[s.id]) for s in taken if s.id in known and not settings.implausible(known[s.id])
        ]
    return taken


def trials(
    setup: Setup, samples: Sequence[Sample], every: int, horizon: int, on_trial: Callable[[int, int], None]
) -> Iterator[Trial]:
    """Only starts with room for the worst case count, or those that stop early would be favoured."""
    plan, after = setup.plan, setup.settings.after
    needs, demand = np.array([sample.need for sample in samples]), np.array([sample.demand for sample in samples])
    starts = range(0, len(samples) - plan.worst_case - horizon + 1, every)
    for done, start in enumerate(starts):
        on_trial(done, len(starts))
        certificate = next(filter(None, map(Sizer(plan).add, -needs[start:])))
        judged = slice(start + certificate.samples, start + certificate.samples + horizon)
        cover = -np.array(certificate.minima)
        if after == "widen":
            cover = np.maximum.accumulate(np.vstack([cover, needs[judged]]))[:-1]
        exceeded, watch, total = (needs[judged] > cover).any(axis=1), Watch(plan.epsilon), demand[judged].sum()
        alarmed = after != "stop" and any(watch.add(bool(day)) for day in np.ravel(exceeded))
        headroom = float((cover - needs[judged]).sum() / total) if total > 0 else None
        yield Trial(samples[start].id, certificate.samples, float(exceeded.mean()), alarmed, headroom)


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
