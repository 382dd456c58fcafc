"""The journal as a stream sees it. A stream's state is a pure function of these entries."""

from collections.abc import Iterator
from typing import Literal, NamedTuple, Protocol

from streamsizer.demand.profile import Vector
from streamsizer.stream.setup import Setup

Kind = Literal[
    "open",  # a new collection; `id` is its setup's digest; `detail` is "again" if it replaces an empty one
    "setup",  # a change of setup within a collection; `id` likewise
    "profile",
    "filtered",  # a day that the calendar leaves out
    "held",  # a day outside the plausible range
    "missed",  # a day whose readings never became whole; `detail` says why
    "forecast",
    "withdrawn",  # what a retraction has made of an entry; `detail` is its former kind
    "retract",  # the retraction itself; `detail` is the stream's revision after it
    "close",  # certify with every profile so far: the `fixed` rule
    "outcome",  # `id` is the key of the job that it answers, `detail` the outcome
]


class Entry(NamedTuple):
    seq: int
    kind: Kind
    id: str = ""
    values: Vector | None = None
    """In the fleet's unit."""
    detail: str | None = None
    time: float = 0.0


class History(Protocol):
    """One stream's entries."""

    def after(self, seq: int) -> Iterator[Entry]: ...

    def at(self, seq: int) -> Entry: ...

    def with_id(self, entry_id: str) -> list[Entry]: ...

    def day_before(self, entry: Entry, opened: int) -> Entry | None:
        """Of the profiles between `opened` and this entry, the one with the greatest id below its id."""

    def setup(self, digest: str) -> Setup: ...
