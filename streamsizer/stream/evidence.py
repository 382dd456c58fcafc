"""The samples behind a certificate, and their digest."""

import hashlib
from collections.abc import Iterator
from typing import NamedTuple

from streamsizer.demand.profile import Vector
from streamsizer.stream.entries import Entry, History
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
    if entry.values is None or entry.kind not in ("profile", "forecast"):
        return None
    if settings.forecast is None:
        return Sample(entry.id, entry.values) if entry.kind == "profile" else None
    if settings.forecast == "previous-day":
        before = history.day_before(entry, opened) if entry.kind == "profile" else None
        return Sample(entry.id, entry.values, before.values) if before else None
    for other in history.with_id(entry.id):
        if opened < other.seq < entry.seq and other.values is not None:
            if (entry.kind, other.kind) == ("profile", "forecast"):
                return Sample(entry.id, entry.values, other.values)
            if (entry.kind, other.kind) == ("forecast", "profile"):
                return Sample(entry.id, other.values, entry.values)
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
