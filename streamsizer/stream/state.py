"""Every change of a stream's state. Entries go in; what to solve comes out."""

from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from itertools import islice, takewhile
from typing import Self

from pydantic import TypeAdapter, ValidationError

from streamsizer.commitment import Problem
from streamsizer.demand.profile import date_of
from streamsizer.scenario.minima import RunningMinima
from streamsizer.stream.days import NO_DAY, Answer, Day, Days, Job
from streamsizer.stream.document import Caveat, Status
from streamsizer.stream.evidence import Sample, samples, samples_at
from streamsizer.stream.input.arrivals import Arrivals
from streamsizer.stream.journal.entries import (
    Closing,
    Demand,
    Entry,
    Filtered,
    Forecast,
    Held,
    History,
    Missed,
    Offered,
    Opening,
    Repair,
    Retraction,
    SetupChange,
    Shuffle,
    Solved,
    Unread,
    Withdrawn,
)
from streamsizer.stream.rules.certification import certify
from streamsizer.stream.rules.collection import Collection
from streamsizer.stream.rules.cover import Basis, Values
from streamsizer.stream.setup import Setup


@dataclass(slots=True)
class State:
    seq: int = 0
    setup: str = ""
    accepted: int = 0
    filtered: int = 0
    arrivals: Arrivals = field(default_factory=Arrivals)
    collection: Collection = field(default_factory=lambda: Collection(RunningMinima(0)))
    days: Days = field(default_factory=Days)


# A snapshot is only a shortcut. Raise the number whenever State changes, and old ones are rebuilt from the journal.
_SNAPSHOT_VERSION = 3
_SNAPSHOT = TypeAdapter(tuple[int, State])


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
        except ValidationError:
            return
        if version == _SNAPSHOT_VERSION:
            self.state, self.setup, self.resumed_at = state, self.history.setup(state.setup), state.seq

    @property
    def collection(self) -> Collection:
        return self.state.collection

    @property
    def days(self) -> Days:
        return self.state.days

    @property
    def minima(self) -> RunningMinima:
        return self.collection.minima

    @property
    def stopped(self) -> bool:
        return self.collection.stopped

    @property
    def samples(self) -> int:
        return self.minima.samples

    @property
    def caveats(self) -> tuple[Caveat, ...]:
        return self.collection.caveats

    def leading(self, today: date | None) -> str:
        """The day that the plain result is about."""
        return self.days.leading(today) if self.stopped else NO_DAY

    def answer(self, day: str) -> Answer | None:
        return self.days.table[day].answer if day in self.days.table else None

    def status(self, day: str) -> Status:
        if not self.stopped:
            return "collecting"
        if self.collection.revoked:
            return "revoked"
        if day in self.days.table and self.days.table[day].solving:
            return "solving"
        answer = self.answer(day)
        if answer is None or answer.outcome.status == "solved":
            return "certified"
        return answer.outcome.status

    def basis(self, day: str) -> Basis | None:
        """That of the day's present result."""
        answer = self.answer(day)
        return answer.job.cover.basis if answer else self.collection.basis

    def scheduled_days(self) -> list[date]:
        solved = [name for name, day in self.days.table.items() if day.answer and day.answer.outcome.schedule]
        return [day for day in map(date_of, solved) if day]

    def missing(self) -> list[str]:
        return self.state.arrivals.missing(self.setup.settings.calendar)

    def evidence(self, count: int | None = None) -> list[Sample]:
        """The collection's first samples, or all."""
        return list(islice(samples(self.history, self.collection.opened, self.setup.settings), count))

    def problem(self, job: Job) -> Problem:
        return Problem(fleet=self.setup.fleet, demand=job.cover.values, slot_minutes=self.setup.settings.slot_minutes)

    def apply(self, entry: Entry) -> None:
        state, collection = self.state, self.collection
        state.seq = entry.seq
        match entry.fact:
            case Demand() | Forecast() as offered:
                self._count(entry, offered)
                found = samples_at(entry, self.history, collection.opened, self.setup.settings)
                self._judge(found)
                self._enter(entry, offered, paired=bool(found))
            case Filtered() | Held() as offered:
                self._count(entry, offered)
            case Solved(job, outcome):
                self.days.answer(entry.seq, job, outcome)
            case Opening() as opening:
                self._open(opening)
            case SetupChange(setup):
                self._change_setup(setup)
            case Missed(day):
                state.arrivals.give_up(day)
            case Withdrawn(was) if not isinstance(was, Filtered):
                self._note_withdrawal()
            case Retraction(during_alarm=True):
                collection.retracted = True
            case Shuffle(seed):
                collection.shuffle = seed
            case Repair():
                collection.repaired = True
            case Unread(_, need):
                collection.pass_over(need, self._standing())
            case Closing() if self.minima.samples:
                collection.stop(self.setup)
                self._certify()
        self._plan()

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
        elif isinstance(offered, Held):
            self.collection.held_back += 1

    def _judge(self, found: list[Sample]) -> None:
        """The rule takes each sample, with the schedule that was made for it."""
        for sample in found:
            day = self.days.table.get(NO_DAY if sample.forecast is None else sample.id)
            self.collection.take(sample, self.setup, self.state.seq, day.output if day else None, self._standing())
            if self.stopped and self.collection.certificate is None:
                self._certify()

    def _enter(self, entry: Entry, offered: Demand | Forecast, paired: bool) -> None:
        """A forecast opens a day in the table, and demand closes it."""
        settings, days = self.setup.settings, self.days
        if settings.forecast is None:
            return
        today = datetime.fromtimestamp(entry.time, UTC).date() if entry.time else None
        values = tuple(offered.values.tolist())
        if isinstance(offered, Forecast) and not paired:
            if not settings.calendar.excludes_id(offered.day):
                days.expect(offered.day, values, today)
            return
        is_newest = days.close(offered.day, today)
        if is_newest and settings.forecast == "previous-day":
            days.table = {name: day for name, day in days.table.items() if name <= offered.day}
            if following := next(settings.calendar.days_after(date.fromisoformat(offered.day)), None):
                days.expect(str(following), values, today)

    def _plan(self) -> None:
        """Each open day wants the solve of what the rule says that it must cover."""
        if self.stopped:
            for name, day in self.days.open().items():
                self.days.want(name, self.collection.cover(day.forecast), (self.collection.number, self.state.setup))

    def _standing(self) -> Values | None:
        """The output of a schedule that is in force for every day."""
        day = self.days.table.get(NO_DAY)
        return day.output if day and self.status(NO_DAY) == "certified" else None

    def _certify(self) -> None:
        used = self.evidence(self.minima.samples)
        self.collection.certificate = certify(self.setup.settings, used, self.collection.held_back)

    def _note_withdrawal(self) -> None:
        """What came after the stop bears on the promise only while widening."""
        if not self.stopped or self.setup.settings.after == "widen":
            self.collection.retracted = True

    def _open(self, opening: Opening) -> None:
        state, old = self.state, self.collection
        state.setup, self.setup = opening.setup, self.history.setup(opening.setup)
        number = old.number if opening.replaces_empty else old.number + 1
        state.collection = Collection(RunningMinima(self.setup.settings.slots), number, state.seq)
        state.days = Days() if self.setup.settings.forecast else Days({NO_DAY: Day()})
        if opening.reuses:
            # The days are counted anew, and what was doubtful about them stays so.
            state.accepted, state.filtered, state.arrivals = 0, 0, Arrivals()
            self.collection.reused = True
            for entry in takewhile(lambda entry: entry.seq < state.seq, self.history.after(0)):
                if isinstance(entry.fact, Shuffle):
                    self.collection.shuffle = entry.fact.seed
                elif isinstance(entry.fact, Withdrawn):
                    self.collection.retracted = True

    def _change_setup(self, digest: str) -> None:
        old_fleet = self.setup.fleet
        self.state.setup, self.setup = digest, self.history.setup(digest)
        # The certificate is about demand alone, so it outlives a fleet; the schedule does not.
        if old_fleet != self.setup.fleet:
            self.days.forget_schedules()
        if self.stopped and self.setup.settings.after == "widen":
            self.collection.revoked = False
            self.collection.widen(-self.minima.values, self._standing())
