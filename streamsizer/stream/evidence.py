"""The samples behind a certificate, and their digest."""

import hashlib
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from streamsizer.demand.profile import Vector
from streamsizer.stream.journal.entries import Demand, Entry, Forecast, History, Offered
from streamsizer.stream.settings import Settings


class Sample(NamedTuple):
    id: str
    demand: Vector
    forecast: Vector | None = None
    cover: Vector | None = None
    """Of a day that the rolling rule has judged."""
    guard: bool = False

    @property
    def need(self) -> Vector:
        """What the envelope has to cover: the demand or, with a forecast, the forecast's error."""
        return self.demand if self.forecast is None else self.demand - self.forecast


def samples_at(entry: Entry, history: History, opened: int, settings: Settings) -> list[Sample]:
    """The samples that an entry completes. They depend on no later entry, so they are the same whenever asked for."""
    fact = entry.fact
    if not isinstance(fact, Demand | Forecast):
        return []
    if settings.forecast is None:
        return [Sample(fact.day, fact.values)]

    def earlier(day: object, kind: type[Offered]) -> Offered | None:
        facts = [other.fact for other in history.about(str(day)) if opened < other.seq < entry.seq]
        return next((other for other in reversed(facts) if isinstance(other, kind)), None)

    pairs: list[tuple[Offered | None, Offered | None]]
    if settings.forecast == "previous-day":
        day, calendar = date.fromisoformat(fact.day), settings.day_filter
        before, after = calendar.day_before(day), next(calendar.days_after(day), None)
        pairs = [(fact, earlier(before, Demand)), (earlier(after, Demand), fact)]
    elif isinstance(fact, Demand):
        pairs = [(fact, earlier(fact.day, Forecast))]
    else:
        pairs = [(earlier(fact.day, Demand), fact)]
    return [Sample(actual.day, actual.values, forecast.values) for actual, forecast in pairs if actual and forecast]


def samples(history: History, opened: int, settings: Settings) -> Iterator[Sample]:
    """In order, the samples from the entry `opened` on."""
    for entry in history.after(opened):
        yield from samples_at(entry, history, opened, settings)


def chain(digest: str, sample: Sample) -> str:
    """The digest of the data so far, given the one before this sample; it starts empty."""
    data = f"{digest}\n{sample.id}\n".encode() + sample.demand.astype("<f8", copy=False).tobytes()
    if sample.forecast is not None:
        data += sample.forecast.astype("<f8", copy=False).tobytes()
    if sample.cover is not None:
        data += sample.cover.astype("<f8", copy=False).tobytes() + (b"guard" if sample.guard else b"margin")
    return hashlib.sha256(data).hexdigest()
