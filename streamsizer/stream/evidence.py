"""The samples behind a certificate, and their digest."""

import hashlib
from collections.abc import Iterator
from typing import NamedTuple

from streamsizer.demand.profile import Vector
from streamsizer.stream.entries import Demand, Entry, Forecast, History
from streamsizer.stream.settings import Settings


class Sample(NamedTuple):
    id: str
    demand: Vector
    forecast: Vector | None = None

    @property
    def need(self) -> Vector:
        """What the envelope has to cover: the demand or, with a forecast, the forecast's error."""
        return self.demand if self.forecast is None else self.demand - self.forecast


def sample_at(entry: Entry, history: History, opened: int, settings: Settings) -> Sample | None:
    """The sample that an entry completes. It depends on no later entry, so it is the same whenever it is asked for."""
    fact = entry.fact
    if not isinstance(fact, Demand | Forecast):
        return None
    if settings.forecast is None:
        return Sample(fact.day, fact.values) if isinstance(fact, Demand) else None
    if settings.forecast == "previous-day":
        before = history.day_before(fact.day, opened, entry.seq)
        if before is None or not isinstance(before.fact, Demand):
            return None
        return Sample(fact.day, fact.values, before.fact.values)
    for other in history.about(fact.day):
        if opened < other.seq < entry.seq:
            match fact, other.fact:
                case (Demand(_, demand), Forecast(_, forecast)) | (Forecast(_, forecast), Demand(_, demand)):
                    return Sample(fact.day, demand, forecast)
    return None


def samples(history: History, opened: int, settings: Settings) -> Iterator[Sample]:
    """In order, the samples from the entry `opened` on."""
    return filter(None, (sample_at(entry, history, opened, settings) for entry in history.after(opened)))


def chain(digest: str, sample: Sample) -> str:
    """The digest of the data so far, given the one before this sample; it starts empty."""
    data = f"{digest}\n{sample.id}\n".encode() + sample.demand.astype("<f8", copy=False).tobytes()
    if sample.forecast is not None:
        data += sample.forecast.astype("<f8", copy=False).tobytes()
    return hashlib.sha256(data).hexdigest()
