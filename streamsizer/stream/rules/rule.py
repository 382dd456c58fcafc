"""What every rule has, and what it is asked."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from streamsizer.stream.days import Days
from streamsizer.stream.document import Caveat, Certificate, Data, Progress, Since
from streamsizer.stream.evidence import Sample
from streamsizer.stream.journal.entries import Entry, Fact, History
from streamsizer.stream.rules.cover import Cover, Values
from streamsizer.stream.setup import Setup


class Scene(NamedTuple):
    """The rest of the stream, which a rule reads and never changes."""

    setup: Setup
    history: History
    seq: int
    days: Days


class Moment(NamedTuple):
    """What the clock has to say about which covers are due."""

    today: date | None = None
    overdue: bool = False
    """Tomorrow cannot wait any longer for the demand that should have come."""
    abandoned: bool = False
    """No demand has come for a week."""


class Statement(NamedTuple):
    """A rule's part of a result."""

    progress: Progress
    data: Data
    certificate: Certificate | None = None
    widened: Values | None = None
    since: Since | None = None
    unread: Since | None = None


@dataclass(kw_only=True)
class Rule(ABC):
    """It lasts from one opening of a stream to the next."""

    number: int = 0
    opened: int = 0
    held_back: int = 0
    alarm: bool = False
    revoked: bool = False
    retracted: bool = False
    shuffle: int | None = None
    """The seed, if days came shuffled."""
    reused: bool = False
    repaired: bool = False

    @property
    @abstractmethod
    def stopped(self) -> bool:
        """Whether it has seen enough to say what must be covered."""

    @property
    @abstractmethod
    def caveats(self) -> tuple[Caveat, ...]: ...

    @property
    @abstractmethod
    def samples(self) -> int: ...

    @abstractmethod
    def take(self, entry: Entry, scene: Scene) -> None: ...

    @abstractmethod
    def cover(self, day: str, forecast: Values | None) -> Cover | None: ...

    @abstractmethod
    def due(self, scene: Scene, moment: Moment) -> Fact | None:
        """The next entry that it wants journalled: a forecast or a cover of its own making."""

    @abstractmethod
    def statement(self, scene: Scene, cover: Cover | None) -> Statement: ...

    @abstractmethod
    def evidence(self, scene: Scene, count: int | None = None) -> list[Sample]:
        """Its first samples, or all."""
