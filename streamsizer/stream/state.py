"""Every change of a stream's state. Entries go in; what to solve, and what else to journal, come out."""

from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from itertools import takewhile
from typing import Annotated, Self

from pydantic import ConfigDict, Field, TypeAdapter, ValidationError

from streamsizer.commitment import Problem
from streamsizer.demand.profile import date_of
from streamsizer.scenario.minima import RunningMinima
from streamsizer.stream.days import NO_DAY, Answer, Day, Days, Job, arrival_date
from streamsizer.stream.document import Caveat, Status
from streamsizer.stream.evidence import Sample
from streamsizer.stream.input.arrivals import Arrivals
from streamsizer.stream.journal.entries import (
    Covering,
    Demand,
    Entry,
    Fact,
    Filtered,
    Forecast,
    Handover,
    Held,
    History,
    Missed,
    Offered,
    Opening,
    Outage,
    Repair,
    SetupChange,
    Shuffle,
    Solved,
    Withdrawn,
)
from streamsizer.stream.plants import bearing_on, problem_of
from streamsizer.stream.rules.collection import Collection
from streamsizer.stream.rules.cover import Cover
from streamsizer.stream.rules.learner import GRACE
from streamsizer.stream.rules.rolling import Rolling
from streamsizer.stream.rules.rule import Moment, Rule, Scene, Statement
from streamsizer.stream.setup import Setup

_PATIENCE_HOUR = 12  # until which tomorrow waits for demand that is late
_LULL = 900.0  # seconds without demand, after which no backlog is taken to be on its way


@dataclass(slots=True)
class State:
    seq: int = 0
    setup: str = ""
    accepted: int = 0
    filtered: int = 0
    arrivals: Arrivals = field(default_factory=Arrivals)
    rule: Annotated[Collection | Rolling, Field(discriminator="kind")] = field(
        default_factory=lambda: Collection(minima=RunningMinima(0))
    )
    days: Days = field(default_factory=Days)
    outages: list[Outage] = field(default_factory=list)


# A snapshot is only a shortcut. Raise the number whenever State changes, and old ones are rebuilt from the journal.
_SNAPSHOT_VERSION = 4
_SNAPSHOT = TypeAdapter(tuple[int, State], config=ConfigDict(defer_build=True))


class Stream:
    __slots__ = ("history", "name", "resumed_at", "setup", "state")
    setup: Setup

    def __init__(self, name: str, history: History) -> None:
        self.name, self.history, self.state, self.resumed_at = name, history, State(), 0

    @classmethod
    def restore(cls, name: str, history: History, snapshot: bytes | None = None, through: int | None = None) -> Self:
        stream = cls(name, history)
        if snapshot is not None:
            stream._resume(snapshot)
        for entry in history.after(stream.state.seq):
            if through is not None and entry.seq > through:
                break
            stream.apply(entry)
        return stream

    def snapshot(self) -> bytes:
        return _SNAPSHOT.dump_json((_SNAPSHOT_VERSION, self.state))

    def _resume(self, snapshot: bytes) -> None:
        try:
            version, state = _SNAPSHOT.validate_json(snapshot)
        except (ValidationError, LookupError):
            return
        if version == _SNAPSHOT_VERSION:
            self.state, self.setup, self.resumed_at = state, self.history.setup(state.setup), state.seq

    @property
    def rule(self) -> Rule:
        return self.state.rule

    @property
    def days(self) -> Days:
        return self.state.days

    @property
    def scene(self) -> Scene:
        return Scene(self.setup, self.history, self.state.seq, self.state.days)

    @property
    def stopped(self) -> bool:
        return self.rule.stopped

    @property
    def samples(self) -> int:
        return self.rule.samples

    @property
    def caveats(self) -> tuple[Caveat, ...]:
        return self.rule.caveats

    def leading(self, today: date | None) -> str:
        """The day that the plain result is about."""
        return self.days.leading(today) if self.stopped else NO_DAY

    def answer(self, day: str) -> Answer | None:
        return self.days.table[day].answer if day in self.days.table else None

    def status(self, day: str) -> Status:
        if not self.stopped:
            return "collecting"
        if self.rule.revoked:
            return "revoked"
        if day in self.days.table and self.days.table[day].solving:
            return "solving"
        answer = self.answer(day)
        if answer is None or answer.outcome.status == "solved":
            return "certified"
        return answer.outcome.status

    def cover(self, day: str) -> Cover | None:
        """That of the day's present result."""
        if answer := self.answer(day):
            return answer.job.cover
        row = self.days.table.get(day)
        return self.rule.cover(day, row.forecast if row else None)

    def statement(self, day: str) -> Statement:
        return self.rule.statement(self.scene, self.cover(day))

    def scheduled_days(self) -> list[date]:
        solved = [name for name, day in self.days.table.items() if day.answer and day.answer.outcome.schedule]
        return [day for day in map(date_of, solved) if day]

    def missing(self) -> list[str]:
        return self.state.arrivals.missing(self.setup.settings.day_filter)

    def evidence(self, count: int | None = None) -> list[Sample]:
        return self.rule.evidence(self.scene, count)

    def problem(self, job: Job) -> Problem:
        return problem_of(job, self.setup)

    def due(self, time: float | None = None) -> Fact | None:
        """The next forecast or cover that the stream wants journalled. Without a `time`, the feed is its clock."""
        if time is None:
            return self.rule.due(self.scene, Moment())
        settings, arrivals = self.setup.settings, self.state.arrivals
        now = datetime.fromtimestamp(time, settings.slotting.zone)
        overdue = settings.lead > 1 and now.hour >= _PATIENCE_HOUR and time - (arrivals.last_demand or time) > _LULL
        abandoned = timedelta(seconds=time - (arrivals.last_accepted or time)) > GRACE
        return self.rule.due(self.scene, Moment(now.date(), overdue, abandoned))

    def apply(self, entry: Entry) -> None:
        """The way of every entry: it is noted, the rule takes it, the days take it, and each open day gets its job."""
        self.state.seq = entry.seq
        self._note(entry)
        self.rule.take(entry, self.scene)
        self._enter(entry)
        if self.stopped:
            self._plan()

    def _plan(self) -> None:
        settings, terms = self.setup.settings, (self.rule.number, self.state.setup)
        for name, row in sorted(self.days.open().items()):
            day = date_of(name)
            outages = bearing_on(day, self.state.outages, settings) if day else ()
            follows = str(day - timedelta(1)) if day and settings.carries_over else None
            self.days.want(name, self.rule.cover(name, row.forecast), terms, outages, follows)

    def _note(self, entry: Entry) -> None:
        match entry.fact:
            case Offered() as offered:
                self._count(entry, offered)
            case Opening() as opening:
                self._open(opening)
            case SetupChange(setup):
                self._change_setup(setup)
            case Missed(day):
                self.state.arrivals.give_up(day)
            case Shuffle(seed):
                self.rule.shuffle = seed
            case Outage() as outage:
                self._note_outage(outage)
            case Repair():
                self.rule.repaired = True

    def _enter(self, entry: Entry) -> None:
        """A forecast or a cover opens a day in the table, an outcome answers it, and demand closes it."""
        settings, days = self.setup.settings, self.days
        match entry.fact:
            case Solved(job, outcome):
                days.answer(entry.seq, job, outcome)
            case Handover(day, ending):
                days.endings[day] = ending
            case Covering(day, _, forecast):
                days.expect(day, tuple(forecast.tolist()), arrival_date(entry))
            case Forecast(day, values) if settings.rule != "rolling" and self._is_to_come(day, entry.seq):
                days.expect(day, tuple(values.tolist()), arrival_date(entry))
            case Demand(day, values) if settings.forecast:
                is_newest = days.close(day, arrival_date(entry))
                if is_newest and settings.forecast == "previous-day":
                    days.table = {name: row for name, row in days.table.items() if name <= day}
                    if following := next(settings.day_filter.days_after(date.fromisoformat(day)), None):
                        days.expect(str(following), tuple(values.tolist()), arrival_date(entry))

    def _is_to_come(self, day: str, seq: int) -> bool:
        earlier = [entry.fact for entry in self.history.about(day) if self.rule.opened < entry.seq < seq]
        has_demand = any(isinstance(fact, Demand) for fact in earlier)
        return not has_demand and not self.setup.settings.day_filter.excludes_id(day)

    def _count(self, entry: Entry, offered: Offered) -> None:
        state, arrivals = self.state, self.state.arrivals
        arrivals.began = arrivals.began or entry.time
        if isinstance(offered, Forecast):
            arrivals.last_forecast = entry.time
        else:
            arrivals.last_demand = entry.time
            arrivals.note_day(offered.day)
        if isinstance(offered, Filtered):
            state.filtered += 1
            return
        arrivals.note_size(offered.day, offered.values, self.setup.capacity)
        if isinstance(offered, Demand):
            state.accepted += 1
            arrivals.last_accepted = entry.time
        elif isinstance(offered, Held):
            self.rule.held_back += 1

    def _note_outage(self, outage: Outage) -> None:
        """It replaces one of the same plant and start, and those that are long over are forgotten."""
        gone = (self.days.newest or date.min + GRACE) - GRACE
        others = [other for other in self.state.outages if (other.unit, other.start) != (outage.unit, outage.start)]
        self.state.outages = [other for other in others if other.end is None or other.end.date() > gone] + [outage]

    def _open(self, opening: Opening) -> None:
        state = self.state
        # The plants are where they are, whatever collection follows.
        same_unit = bool(state.setup) and self.history.setup(opening.setup).fleet.unit == self.setup.fleet.unit
        endings = state.days.endings if same_unit else {}
        state.setup, self.setup = opening.setup, self.history.setup(opening.setup)
        number = self.rule.number if opening.replaces_empty else self.rule.number + 1
        if self.setup.settings.rule == "rolling":
            state.rule = Rolling(number=number, opened=state.seq)
        else:
            state.rule = Collection(number=number, opened=state.seq, minima=self.setup.plan.minima())
        state.days = Days({} if self.setup.settings.forecast else {NO_DAY: Day()}, endings=endings)
        if opening.reuses:
            # The days are counted anew, and what was doubtful about them stays so.
            state.accepted, state.filtered, state.arrivals = 0, 0, Arrivals()
            self.rule.reused = True
            for entry in takewhile(lambda entry: entry.seq < state.seq, self.history.after(0)):
                if isinstance(entry.fact, Shuffle):
                    self.rule.shuffle = entry.fact.seed
                elif isinstance(entry.fact, Withdrawn):
                    self.rule.retracted = True

    def _change_setup(self, digest: str) -> None:
        old_fleet = self.setup.fleet
        self.state.setup, self.setup = digest, self.history.setup(digest)
        # The promise is about demand alone, so it outlives a fleet; the schedule does not.
        if old_fleet != self.setup.fleet:
            self.days.forget_schedules()
