"""The journal as a stream sees it. A stream's state is a pure function of these entries."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple, Protocol

from streamsizer.commitment import Outcome
from streamsizer.commitment.problem import Ending
from streamsizer.demand.profile import Vector
from streamsizer.stream.setup import Setup


@dataclass(frozen=True, slots=True)
class Opening:
    """A new collection."""

    setup: str
    replaces_empty: bool = False
    reuses: bool = False
    """The stream's stored days follow, offered again under the new setup."""


@dataclass(frozen=True, slots=True)
class SetupChange:
    """A change within a collection, of something that it has not fixed."""

    setup: str


@dataclass(frozen=True, slots=True)
class Offered:
    """A day's values, in the fleet's unit. Its class says what became of them."""

    day: str
    values: Vector
    assumed_unit: str | None = None
    """The unit in which they were taken, if they came with none."""


class Demand(Offered):
    """Demand that counts."""


class Filtered(Offered):
    """Demand on a day that the calendar leaves out."""


class Held(Offered):
    """Demand outside the plausible range."""


class Forecast(Offered):
    """A forecast from the feed or, for a collection, the built-in one."""


@dataclass(frozen=True, slots=True)
class Covering:
    """The rolling rule's cover for a day. Once published it is a fact, and the day is judged against the last."""

    day: str
    values: Vector
    forecast: Vector
    is_builtin: bool
    guard: bool
    ahead: tuple[Vector, Vector] | None = None
    """What the next day's cover and forecast are expected to be."""


@dataclass(frozen=True, slots=True)
class Lapse:
    """A week has passed since a covered day, with no demand that counts."""

    day: str


@dataclass(frozen=True, slots=True)
class Outage:
    """A plant can give no more than `available`, from `start` until `end` or further word."""

    unit: str
    start: datetime
    end: datetime | None
    available: float


@dataclass(frozen=True, slots=True)
class Handover:
    """Where a schedule from elsewhere left the plants at the end of a day."""

    day: str
    ending: Ending


@dataclass(frozen=True, slots=True)
class Withdrawn:
    """What a retraction has made of an earlier entry."""

    was: Offered


@dataclass(frozen=True, slots=True)
class Retraction:
    day: str
    during_alarm: bool = False


@dataclass(frozen=True, slots=True)
class Shuffle:
    """The days that follow were put in a random order."""

    seed: int


@dataclass(frozen=True, slots=True)
class Repair:
    """An earlier version made wrong samples of the entries so far."""


@dataclass(frozen=True, slots=True)
class Unread:
    """A day of a file that a replay had no need of."""

    day: str
    need: Vector


@dataclass(frozen=True, slots=True)
class Missed:
    """A day whose readings never became whole."""

    day: str
    reason: str


@dataclass(frozen=True, slots=True)
class Closing:
    """Certify with every profile so far: the `fixed` rule."""


@dataclass(frozen=True, slots=True)
class Solved:
    job: str
    """The key of the job that it answers."""
    outcome: Outcome


Fact = (
    Opening
    | SetupChange
    | Offered
    | Withdrawn
    | Retraction
    | Missed
    | Closing
    | Solved
    | Shuffle
    | Repair
    | Unread
    | Covering
    | Lapse
    | Outage
    | Handover
)


class Entry(NamedTuple):
    seq: int
    time: float
    """0 in a replay, which has no clock."""
    fact: Fact


class History(Protocol):
    """One stream's entries."""

    def after(self, seq: int) -> Iterator[Entry]: ...

    def about(self, day: str) -> list[Entry]:
        """In order."""

    def setup(self, digest: str) -> Setup: ...
