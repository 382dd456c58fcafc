"""Which day has which forecast, cover and schedule."""

import hashlib
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple, Self

from pydantic_core import to_json

from streamsizer.commitment import Outcome
from streamsizer.commitment.problem import Ending
from streamsizer.demand.profile import date_of
from streamsizer.stream.journal.entries import Entry, Outage
from streamsizer.stream.rules.cover import Cover, Values

NO_DAY = ""  # the one row of a stream with no forecasts, whose schedule serves every day
_MOST_DAYS = 366
_STRAY = timedelta(7)  # a date this far past both the clock and the feed is taken for a slip


@dataclass(frozen=True)
class Job:
    """A solve that is wanted. Its key names the problem, so an outcome can never answer another."""

    key: str
    day: str
    cover: Cover
    outages: tuple[Outage, ...] = ()
    start: Ending | None = None
    """Where the day before leaves the plants."""

    @classmethod
    def of(
        cls, terms: tuple[int, str], day: str, cover: Cover, outages: tuple[Outage, ...], start: Ending | None
    ) -> Self:
        """`terms` are the collection and the setup."""
        named = repr((*terms, cover.values, day or None))
        if outages or start:
            named += to_json((outages, start)).decode()
        if cover.guard:
            named += repr(cover.forecast)  # which the ceiling does not tell
        return cls(hashlib.sha256(named.encode()).hexdigest()[:32], day, cover, outages, start)

    def asks(self, cover: Cover, outages: tuple[Outage, ...], start: Ending | None) -> bool:
        return (self.cover.values, self.outages, self.start) == (cover.values, outages, start)


class Answer(NamedTuple):
    seq: int
    job: Job
    outcome: Outcome


@dataclass(slots=True)
class Day:
    forecast: Values | None = None
    job: Job | None = None
    """Until it is solved, or proven infeasible."""
    answer: Answer | None = None
    output: Values | None = None
    """Of its last schedule, against which it will be judged."""
    over: bool = False
    """Its demand is in."""
    waiting: bool = False
    """For the day before to be solved."""

    @property
    def solving(self) -> bool:
        """False too for a job that has failed, and is being tried again."""
        if self.job is None:
            return self.waiting
        return self.answer is None or self.answer.job.key != self.job.key


@dataclass(slots=True)
class Days:
    table: dict[str, Day] = field(default_factory=dict)
    """Those whose demand has not come, and the latest of the others that has a result."""
    newest: date | None = None
    """The day up to which the demand has come."""
    endings: dict[str, Ending] = field(default_factory=dict)
    """Of the last schedule of each day from the newest on. They outlive a change of fleet."""

    def open(self) -> dict[str, Day]:
        return {name: day for name, day in self.table.items() if not day.over}

    def leading(self, today: date | None) -> str:
        """The nearest day to come, else the latest."""
        dated = [name for name in self.table if date_of(name)]
        to_come = [name for name in dated if not self.table[name].over and name > str(today or "")]
        if to_come:
            return min(to_come)
        return max(dated) if dated else next(reversed(self.table), NO_DAY)

    def next_job(self, today: date | None) -> Job | None:
        """That of the leading day goes first, and a day that has failed holds up no other."""
        waiting = [day for day in self.table.values() if day.job is not None]
        if not waiting:
            return None
        leading = self.table.get(self.leading(today))
        return min(waiting, key=lambda day: (not day.solving, day is not leading)).job

    def expect(self, name: str, forecast: Values, today: date | None) -> None:
        """A new forecast takes the old one's schedule with it."""
        day = self.table.setdefault(name, Day())
        day.forecast, day.job, day.answer = forecast, None, None
        if len(self.table) > _MOST_DAYS:
            del self.table[max(self.table, key=lambda other: _distance(other, today or self.newest))]

    def close(self, name: str, today: date | None) -> bool:
        """The day's demand is in. True if it is now the newest."""
        ended, day = {name}, date_of(name)
        is_newest = day is not None and self.is_newest(day, today)
        if is_newest:
            self.newest = day
            self.endings = {other: ending for other, ending in self.endings.items() if other >= name}
            # An earlier day whose demand was passed over has gone too.
            ended.update(other for other in self.table if other < name and date_of(other))
        for other in ended & self.table.keys():
            row = self.table[other]
            row.over, row.job, row.waiting = True, None, False
        over = [other for other, row in self.table.items() if row.over]
        answered = [other for other in over if self.table[other].answer]
        latest = max(answered, key=lambda other: (date_of(other) or date.min, other == name), default=None)
        for other in over:
            if other != latest:
                del self.table[other]
        return is_newest

    def want(
        self, name: str, cover: Cover | None, terms: tuple[int, str], outages: tuple[Outage, ...], follows: str | None
    ) -> None:
        """Ask for the solve of this cover, unless the day has it. It starts where the day that it `follows` ends."""
        day, before = self.table[name], self.table.get(follows) if follows else None
        start = self.endings.get(follows) if follows else None
        if day.answer and day.answer.job.outages != outages:
            day.answer = None  # its plants cannot follow it
        day.waiting = cover is not None and before is not None and before.solving
        if (
            cover is None
            or day.waiting
            or (day.answer and day.answer.job.asks(cover, outages, start) and day.answer.outcome.status != "failed")
        ):
            day.job = None
        else:
            day.job = Job.of(terms, name, cover, outages, start)

    def answer(self, seq: int, key: str, outcome: Outcome) -> None:
        for day in self.table.values():
            if day.job is not None and day.job.key == key:
                day.answer = Answer(seq, day.job, outcome)
                if outcome.ending is None:
                    self.endings.pop(day.job.day, None)
                else:
                    self.endings[day.job.day] = outcome.ending
                if outcome.schedule is not None:
                    day.output = tuple(outcome.schedule.output())

    def forget_schedules(self) -> None:
        self.table = self.open()
        for day in self.table.values():
            day.answer, day.output = None, None

    def is_stray(self, day: date, today: date | None) -> bool:
        return is_stray(day, self.newest, today)

    def is_newest(self, day: date, today: date | None) -> bool:
        if self.newest is None:
            return True
        if today is not None and self.newest > today + _STRAY and day <= today:
            return True  # the newest so far was a slip
        return day > self.newest and not self.is_stray(day, today)


def is_stray(day: date, newest: date | None, today: date | None) -> bool:
    return today is not None and newest is not None and day - _STRAY > max(today, newest)


def arrival_date(entry: Entry) -> date | None:
    return datetime.fromtimestamp(entry.time, UTC).date() if entry.time else None


def _distance(name: str, today: date | None) -> timedelta:
    day = date_of(name)
    return abs(day - today) if day and today else timedelta.max
