"""Every change of a stream's state. Entries go in; what to solve and what to publish come out."""

import hashlib
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from itertools import islice
from typing import Self

import numpy as np
from pydantic import TypeAdapter, ValidationError

from streamsizer.commitment import Outcome, Problem
from streamsizer.demand.profile import date_of
from streamsizer.scenario.minima import RunningMinima
from streamsizer.stream.days import EVERY_DAY, Day, Days, Job
from streamsizer.stream.document import Status
from streamsizer.stream.entries import (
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
    Retraction,
    SetupChange,
    Solved,
    Withdrawn,
)
from streamsizer.stream.evidence import Sample, sample_at, samples
from streamsizer.stream.input.arrivals import Arrivals
from streamsizer.stream.rules.certification import certify
from streamsizer.stream.rules.collection import Basis, Collection, Values
from streamsizer.stream.setup import Setup


@dataclass(slots=True)
class State:
    seq: int = 0
    setup: str = ""
    revision: int = 0
    accepted: int = 0
    filtered: int = 0
    arrivals: Arrivals = field(default_factory=Arrivals)
    collection: Collection = field(default_factory=lambda: Collection(RunningMinima(0)))
    days: Days = field(default_factory=Days)


# A snapshot is only a shortcut. Raise the number whenever State changes, and old ones are rebuilt from the journal.
_SNAPSHOT_VERSION = 2
_SNAPSHOT = TypeAdapter(tuple[int, State])


class Stream:
    __slots__ = ("history", "name", "resumed_at", "setup", "state")
    setup: Setup

    def __init__(self, name: str, history: History) -> None:
        self.name, self.history, self.state, self.resumed_at = name, history, State(), 0

    @classmethod
    def restore(cls, name: str, history: History, snapshot: bytes | None = None) -> Self:
        stream = cls(name, history)
        if snapshot is not None:
            stream._resume(snapshot)
        for entry in history.after(stream.state.seq):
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
    def status(self) -> Status:
        if not self.stopped:
            return "collecting"
        if self.collection.revoked:
            return "revoked"
        if self.days.solving:
            return "solving"
        if self.days.outcome is None or self.days.outcome.status == "solved":
            return "certified"
        return self.days.outcome.status

    @property
    def shown(self) -> Basis | None:
        """The basis of the present result."""
        return self.days.answered.basis if self.days.answered else self.collection.basis

    def evidence(self, count: int | None = None) -> list[Sample]:
        """The first `count` samples; by default those that the present result rests on."""
        if count is None:
            count = self.shown.data.profiles if self.shown else self.minima.samples
        return list(islice(samples(self.history, self.collection.opened, self.setup.settings), count))

    def problem(self, job: Job) -> Problem:
        return Problem(fleet=self.setup.fleet, demand=job.covers, slot_minutes=self.setup.settings.slot_minutes)

    def apply(self, entry: Entry) -> bool:
        """Take the next entry. True if there is now a new result to publish."""
        state, news = self.state, False
        state.seq = entry.seq
        match entry.fact:
            case Demand() | Forecast() as offered:
                news = self._take(entry, offered)
            case Filtered() | Held() as offered:
                self._count(entry, offered)
            case Solved(job, outcome):
                news = self._answer(job, outcome)
            case Opening(setup, replaces_empty):
                self._open(setup, replaces_empty)
                news = state.revision > 0 and not replaces_empty
            case SetupChange(setup):
                news = self._change_setup(setup)
            case Missed(day):
                state.arrivals.give_up(day)
            case Withdrawn(was) if not isinstance(was, Filtered):
                if not self.stopped or self.setup.settings.after == "widen":
                    self.collection.retracted = True
            case Retraction(_, revision):
                state.revision = revision
            case Closing() if self.minima.samples:
                self.collection.stop(self.setup)
                self._certify()
                self._plan()
                news = self.days.job is None
        if news:
            state.revision += 1
        return news

    def _take(self, entry: Entry, offered: Demand | Forecast) -> bool:
        """The way of one profile: it is counted, paired, judged by the rule, and entered among the days."""
        collection, days = self.collection, self.days
        had_basis, had_job, had_flags = collection.basis, days.job, (collection.alarm, collection.revoked)
        self._count(entry, offered)
        sample = sample_at(entry, self.history, collection.opened, self.setup.settings)
        if sample is not None:
            output = days.output(EVERY_DAY if sample.forecast is None else sample.id)
            collection.take(sample, self.setup, entry.seq, output, self._standing())
        self._enter(entry, offered, paired=sample is not None)
        if not collection.stopped:
            return False
        if had_basis is None:
            self._certify()
        if collection.basis is not had_basis:
            days.solve_all_again()
        self._plan()
        # With no solve left that would announce it, a certified margin is news by itself.
        if days.job is None and days.answered is None and (had_basis is None or had_job is not None):
            return True
        # While a solve is under way, its result will carry the caveat.
        return (collection.alarm, collection.revoked) != had_flags and self.status != "solving"

    def _count(self, entry: Entry, offered: Offered) -> None:
        state = self.state
        state.arrivals.heard = entry.time
        if not isinstance(offered, Forecast):
            state.arrivals.note_day(offered.day)
        if isinstance(offered, Filtered):
            state.filtered += 1
            return
        state.arrivals.note_size(offered.day, offered.values, self.setup.capacity)
        if isinstance(offered, Demand):
            state.accepted += 1
        elif isinstance(offered, Held):
            self.collection.held_back += 1

    def _enter(self, entry: Entry, offered: Demand | Forecast, paired: bool) -> None:
        settings = self.setup.settings
        if settings.forecast is None:
            return
        values = tuple(offered.values.tolist())
        if settings.forecast == "previous-day":
            day = date_of(offered.day)
            if day and (following := next(settings.calendar.days_after(day), None)):
                early = day > datetime.fromtimestamp(entry.time, UTC).date() + timedelta(1)
                self.days.expect_only(str(following), values, early)
        elif paired or isinstance(offered, Demand):
            self.days.close(offered.day)
        elif not settings.calendar.excludes_id(offered.day):
            self.days.expect(offered.day, values)

    def _standing(self) -> Values | None:
        return self.days.output(EVERY_DAY) if self.status == "certified" else None

    def _certify(self) -> None:
        used = self.evidence(self.minima.samples)
        self.collection.certificate = certify(self.setup.settings, used, self.collection.held_back)

    def _plan(self) -> None:
        """Want the solve for the first day that has none."""
        basis, days = self.collection.basis, self.days
        assert basis is not None
        name = next((name for name, day in days.table.items() if not day.solved), None)
        if name is None or (name != EVERY_DAY and self.collection.revoked):
            days.job = None
            return
        forecast, day = days.table[name].forecast, name or None
        covers = basis.envelope if forecast is None else tuple(np.add(forecast, basis.envelope).tolist())
        key = hashlib.sha256(repr((self.collection.number, self.state.setup, covers, day)).encode()).hexdigest()[:32]
        days.job = Job(key, covers, basis, day, forecast)

    def _answer(self, key: str, outcome: Outcome) -> bool:
        job = self.days.job
        if job is None or job.key != key:
            return False
        self.days.answer(job, outcome)
        self._plan()
        return True

    def _open(self, digest: str, replaces_empty: bool) -> None:
        state = self.state
        state.setup, self.setup = digest, self.history.setup(digest)
        number = self.collection.number if replaces_empty else self.collection.number + 1
        state.collection = Collection(RunningMinima(self.setup.settings.slots), number, state.seq)
        state.days = Days() if self.setup.settings.forecast else Days({EVERY_DAY: Day()})

    def _change_setup(self, digest: str) -> bool:
        collection, old_fleet = self.collection, self.setup.fleet
        had_basis, was_revoked = collection.basis, collection.revoked
        self.state.setup, self.setup = digest, self.history.setup(digest)
        if not collection.stopped:
            return False
        # The certificate is about demand alone, so it outlives a fleet; the schedule does not.
        withdrawn = old_fleet != self.setup.fleet and self.days.outcome is not None
        if withdrawn:
            self.days.forget_schedules()
        if self.setup.settings.after == "widen":
            collection.revoked = False
            collection.widen(-self.minima.values, self._standing())
        if collection.basis is not had_basis:
            self.days.solve_all_again()
        self._plan()
        return withdrawn or (was_revoked and not collection.revoked)
