"""The result document."""

from datetime import date, datetime
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from streamsizer.commitment import Fleet, Problem, Schedule
from streamsizer.commitment.problem import Infeasibility
from streamsizer.stream.faults import InputError, explain
from streamsizer.stream.settings import Settings

FORMAT = 2

Status = Literal["collecting", "solving", "certified", "infeasible", "failed", "revoked"]
Caveat = Literal["dependent", "retracted", "alarm", "shuffled", "ceiling", "overdrawn"]


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


class Progress(Record):
    samples: int = Field(description="Profiles in this collection, up to the stop.")
    complexity: int = Field(description="How many of them set the envelope.")
    next_look: int | None = Field(description="The next count at which the rule can stop; null after the stop.")
    worst_case: int = Field(description="The count by which it has certainly stopped.")


class Counts(Record):
    accepted: int
    duplicate: int
    filtered: int
    rejected: int


class Independence(Record):
    verdict: Literal["rejected", "not rejected"]
    p_value: float = Field(description="Of two tests together; 0.01 or less rejects.")


class Judged(NamedTuple):
    day: str
    exceeded: bool
    guard: bool


class BudgetState(Record):
    """The rolling rule's promise, and its record so far."""

    window: int = Field(description="Of any this many judged days in a row, or more, at most a share ε exceed.")
    burst: float = Field(description="The balance of a full budget.")
    balance: float
    judged: int
    exceeded: int
    unjudged: int = Field(description="Covered days whose demand had not come a week later.")
    open: int = Field(description="Margin days that have a cover, and are not yet judged.")
    guard: bool = Field(description="This day's cover is the ceiling.")
    overdrawn: bool = Field(description="Corrected days or late history took the balance below 0 within the window.")
    exceeded_in_window: int = Field(description="Of the last `window` judged days.")
    backtested: int = Field(description="Judged days from before the first published cover.")
    guard_days: int = Field(description="Of the judged days.")
    headroom: float | None = Field(description="Σ cover / Σ demand − 1, over the judged margin days.")
    recent: tuple[Judged, ...] = Field(description="The last 60 judged days, as [day, exceeded, guard].")


class Certificate(Record):
    """The values of the stop. Under the rolling rule, the envelope is the day's margin, and the promise is `budget`."""

    rule: str
    epsilon: float
    beta: float | None
    slots: int
    samples: int
    complexity: int
    basis: Literal["demand", "forecast-error"]
    envelope: tuple[float, ...]
    support: tuple[str, ...] = Field(description="Ids of the profiles that set the envelope, in order of arrival.")
    independence: Independence | None
    held_back: int = Field(description="Profiles before the stop that were outside the plausible range.")
    budget: BudgetState | None = Field(None, exclude_if=lambda budget: budget is None)

    @property
    def dependent(self) -> bool:
        return self.independence is not None and self.independence.verdict == "rejected"


class SupportList(Record):
    """For comparison only: it speaks of the unique optimum, where the certificate speaks of any feasible schedule."""

    ids: tuple[str, ...]
    epsilon: float = Field(description="The a posteriori bound for a list of this length.")
    gap: float = Field(description="To which the optimum was proven to stay without the other profiles.")


class Since(Record):
    """Days after the stop."""

    days: int
    exceeded: int = Field(description="How many exceeded the schedule in force.")


class Estimate(Record):
    """The days on which counts will be reached if every day that the calendar takes comes in."""

    next_look: date | None
    likely: date | None = Field(description="The first look that would stop at the present complexity.")
    worst_case: date | None


class Feed(Record):
    last_heard: datetime | None
    last_demand: datetime | None = None
    last_forecast: datetime | None = None
    silent: bool
    stopped: tuple[Literal["demand", "forecast"], ...] = Field((), description="Which inputs are silent.")
    missing_days: tuple[str, ...] = Field(description="The latest, up to 30, that have not come whole.")
    open_days: tuple[str, ...] = Field(description="Those that wait for more readings.")


class Data(Record):
    """The profiles that the result rests on: the first `profiles` of its collection."""

    profiles: int
    digest: str


class Result(Record):
    format: Literal[1, 2] = 2
    stream: str
    collection: int
    revision: int = Field(description="Rises with every result that the stream publishes; 0 before the first.")
    day: str | None = Field(None, description="The day that it is about; null if it serves every day, or none yet.")
    past: bool = Field(False, description="That day has passed.")
    unit: str
    slot_minutes: int | float
    status: Status
    message: str
    caveats: tuple[Caveat, ...]
    warnings: tuple[str, ...]
    progress: Progress
    estimate: Estimate | None = Field(description="While a live stream collects.")
    feed: Feed | None = Field(description="Of a live stream.")
    counts: Counts
    rejections: dict[str, int] = Field(description="`counts.rejected`, by reason.")
    certificate: Certificate | None
    schedule: Schedule | None = None
    infeasibility: Infeasibility | None
    best_effort: Schedule | None = Field(None, description="If infeasible: what leaves least unserved. Not certified.")
    times: tuple[str, ...] | None = Field(None, description="The local time at which each slot of `day` begins.")
    follows: str | None = Field(None, description="The day from whose end the schedule starts.")
    widened: tuple[float, ...] | None = Field(description="The envelope or margin in force, if later days raised it.")
    forecast: tuple[float, ...] | None = Field(description="For the day in `schedule.for`.")
    forecast_source: Literal["feed", "previous-day", "builtin"] | None = None
    since: Since | None
    unread: Since | None = Field(None, description="The days of its files that a replay had no need of.")
    shuffle: int | None = Field(None, description="The seed, if the days were shuffled.")
    support_list: SupportList | None = None
    data: Data
    settings: Settings
    fleet: Fleet | None = Field(description="With the day's start and outages. Null until there is a certificate.")
    version: str

    @model_validator(mode="before")
    @classmethod
    def _from_format_1(cls, fields: Any) -> Any:
        """Format 1 names its day in the schedule alone."""
        if isinstance(fields, dict) and "day" not in fields and isinstance(schedule := fields.get("schedule"), dict):
            return fields | {"day": schedule.get("for")}
        return fields

    @property
    def settled(self) -> bool:
        return self.status not in ("collecting", "solving")

    def status_json(self) -> str:
        return self.model_dump_json(exclude={"schedule", "best_effort"})

    def problem(self, schedule: Schedule) -> Problem | None:
        """What the schedule claims to solve."""
        if self.fleet is None:
            return None
        forecast = self.forecast if self.fleet.balance == "follow" else None
        return Problem(fleet=self.fleet, demand=schedule.covers, forecast=forecast, slot_minutes=self.slot_minutes)


def parse_result(text: str | bytes, place: str) -> Result:
    try:
        return Result.model_validate_json(text)
    except ValidationError as error:
        first = error.errors()[0]
        if first["loc"] == ("format",) and isinstance(first["input"], int) and first["input"] > FORMAT:
            raise InputError(f"{place} has format {first['input']}, from a newer streamsizer; upgrade") from None
        raise InputError(f"{place} is not a result document: {explain(error, Result)}") from None
