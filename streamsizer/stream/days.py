"""Which day has which forecast and schedule."""

from dataclasses import dataclass, field

from streamsizer.commitment import Outcome
from streamsizer.demand.profile import date_of
from streamsizer.stream.rules.collection import Basis, Values

EVERY_DAY = ""  # the one row of a stream with no forecasts, whose schedule serves every day
_MOST_DAYS = 366


@dataclass(frozen=True)
class Job:
    """A solve that is wanted. Its key names the problem, so an outcome can never answer another."""

    key: str
    covers: Values
    basis: Basis
    day: str | None = None
    forecast: Values | None = None


@dataclass(slots=True)
class Day:
    forecast: Values | None = None
    early: bool = False
    """Its forecast is demand that came before its own date."""
    solved: bool = False
    """With the envelope in force."""
    output: Values | None = None
    """Of its last schedule."""


@dataclass(slots=True)
class Days:
    table: dict[str, Day] = field(default_factory=dict)
    """Those whose demand has not come."""
    job: Job | None = None
    answered: Job | None = None
    outcome: Outcome | None = None
    """Of `answered`."""

    @property
    def solving(self) -> bool:
        if self.job is None or self.job == self.answered:
            return False
        # One day's schedule stands while the next day's is being solved.
        last = self.table.get(self.answered.day) if self.answered and self.answered.day else None
        return last is None or not last.solved

    def output(self, day: str) -> Values | None:
        return self.table[day].output if day in self.table else None

    def expect(self, day: str, forecast: Values) -> None:
        self.table[day] = Day(forecast)
        if len(self.table) > _MOST_DAYS:
            del self.table[next(iter(self.table))]

    def expect_only(self, day: str, forecast: Values, early: bool) -> None:
        # A late day does not turn the schedule back, unless that is for a mistyped date which has not come yet.
        mistyped = not early and any(each.early for each in self.table.values())
        if day > max(self.table, default="") or mistyped:
            self.table = {day: Day(forecast, early)}

    def close(self, day: str) -> None:
        """Its demand is in. An earlier day whose demand was passed over has gone too."""
        self.table.pop(day, None)
        if date_of(day):
            self.table = {other: row for other, row in self.table.items() if other > day or not date_of(other)}

    def solve_all_again(self) -> None:
        for day in self.table.values():
            day.solved = False

    def forget_schedules(self) -> None:
        self.answered, self.outcome = None, None
        for day in self.table.values():
            day.solved, day.output = False, None

    def answer(self, job: Job, outcome: Outcome) -> None:
        self.answered, self.outcome = job, outcome
        day = self.table[job.day or EVERY_DAY]
        day.solved = outcome.status != "failed"
        if outcome.schedule is not None:
            day.output = tuple(outcome.schedule.output())
