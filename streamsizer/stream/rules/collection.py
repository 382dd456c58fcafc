"""What a stream remembers. `state.py` makes every change to it."""

from dataclasses import dataclass, field

from streamsizer.commitment import Outcome
from streamsizer.scenario.watch import Watch
from streamsizer.stream.arrivals import Arrivals
from streamsizer.stream.document import Caveat, Certificate, Data, Status

Values = tuple[float, ...]


@dataclass(frozen=True)
class Basis:
    """The envelope, or margin, that schedules are made for, and the data that it rests on."""

    envelope: Values
    data: Data
    through: int
    """The entry of its last sample."""


@dataclass(frozen=True)
class Job:
    """A solve that is wanted. Its key names the problem, so an outcome can never answer another."""

    key: str
    covers: Values
    basis: Basis
    day: str | None = None
    forecast: Values | None = None


@dataclass(slots=True)
class Collection:
    number: int = 0
    opened: int = 0
    digest: str = ""
    through: int = 0
    held_back: int = 0
    certificate: Certificate | None = None
    basis: Basis | None = None
    job: Job | None = None
    answered: Job | None = None
    outcome: Outcome | None = None
    """Of `answered`."""
    outputs: dict[str, Values] = field(default_factory=dict)
    """Of the last schedule for each day that is still to be judged; under "" that for every day."""
    coming: dict[str, int] = field(default_factory=dict)
    """Days that have a forecast and no actuals, each with the entry that holds its forecast."""
    served: list[str] = field(default_factory=list)
    """Those of them that have been solved for, with the margin in force."""
    watch: Watch | None = None
    alarm: bool = False
    revoked: bool = False
    retracted: bool = False

    @property
    def status(self) -> Status:
        if self.certificate is None:
            return "collecting"
        if self.revoked:
            return "revoked"
        ending = self.outcome.status if self.outcome else None
        # One day's schedule stands while the next day's is being solved.
        if (
            self.job is not None
            and self.job != self.answered
            and not (self.answered and self.answered.day in self.served)
        ):
            return "solving"
        return "infeasible" if ending == "infeasible" else "failed" if ending == "failed" else "certified"

    @property
    def caveats(self) -> tuple[Caveat, ...]:
        if self.certificate is None:
            return ()
        dependent = self.certificate.independence.verdict == "rejected"
        flags: dict[Caveat, bool] = {"dependent": dependent, "retracted": self.retracted, "alarm": self.alarm}
        return tuple(caveat for caveat, raised in flags.items() if raised)

    @property
    def shown(self) -> Basis | None:
        """The basis of the present result."""
        return self.answered.basis if self.answered else self.basis


@dataclass(slots=True)
class State:
    seq: int = 0
    setup: str = ""
    revision: int = 0
    accepted: int = 0
    filtered: int = 0
    arrivals: Arrivals = field(default_factory=Arrivals)
    collection: Collection = field(default_factory=Collection)
