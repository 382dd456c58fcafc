"""The samples behind a certificate, and their digest."""

import hashlib
from collections.abc import Iterator
from typing import NamedTuple

from streamsizer.demand.profile import Vector
from streamsizer.stream.entries import History


class Sample(NamedTuple):
    id: str
    demand: Vector


def samples(history: History, opened: int) -> Iterator[Sample]:
    """In order, the samples of the collection that the entry `opened` began."""
    for entry in history.after(opened):
        if entry.kind == "open":
            return
        if entry.kind == "profile" and entry.values is not None:
            yield Sample(entry.id, entry.values)


def chain(digest: str, sample: Sample) -> str:
    """The digest of the data so far, given the one before this sample; it starts empty."""
    return hashlib.sha256(f"{digest}\n{sample.id}\n".encode() + sample.demand.astype("<f8").tobytes()).hexdigest()
