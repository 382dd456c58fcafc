"""Every change of a stream's state. Entries go in; what to solve and what to publish come out."""

import hashlib
from datetime import UTC, datetime, timedelta
from itertools import islice
from typing import Any, Self

from pydantic import TypeAdapter, ValidationError

from streamsizer.commitment import Outcome, Problem
from streamsizer.demand.profile import Vector, date_of
from streamsizer.scenario.minima import RunningMinima
from streamsizer.scenario.watch import Watch
from streamsizer.stream.document import Data
from streamsizer.stream.entries import Entry, History
from streamsizer.stream.evidence import Sample, chain, sample_at, samples
from streamsizer.stream.rules.certification import certify
from streamsizer.stream.rules.collection import Basis, Collection, Job, State, Values
from streamsizer.stream.setup import Setup

# A snapshot is only a shortcut. Raise the number whenever State changes, and old ones are rebuilt from the journal.
_SNAPSHOT_VERSION = 1
_SNAPSHOT = TypeAdapter(tuple[int, State, dict[str, Any]])
_MOST_COMING = 366


class Stream:
    __slots__ = ("history", "minima", "name", "resumed_at", "setup", "state")
    setup: Setup
    minima: RunningMinima
    """Of minus each sample's need, so that they mirror the envelope. They go on after the stop, ready for widening."""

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
        minima = self.minima.dump() if self.minima.samples else {}
        return _SNAPSHOT.dump_json((_SNAPSHOT_VERSION, self.state, minima))

    def _resume(self, snapshot: bytes) -> None:
        try:
            version, state, minima = _SNAPSHOT.validate_json(snapshot)
        except ValidationError:
            return
        if version == _SNAPSHOT_VERSION:
            self.state, self.setup, self.resumed_at = state, self.history.setup(state.setup), state.seq
            self.minima = RunningMinima.load(minima) if minima else RunningMinima(self.setup.settings.slots)

    @property
    def collection(self) -> Collection:
        return self.state.collection

    @property
    def stopped(self) -> bool:
        return self.collection.certificate is not None

    def evidence(self, count: int | None = None) -> list[Sample]:
        """The first `count` samples; by default those that the present result rests on."""
        count = count or (shown.data.profiles if (shown := self.collection.shown) else self.minima.samples)
        return list(islice(samples(self.history, self.collection.opened, self.setup.settings), count))

    def problem(self, job: Job) -> Problem:
        return Problem(fleet=self.setup.fleet, demand=job.covers, slot_minutes=self.setup.settings.slot_minutes)

    def apply(self, entry: Entry) -> bool:
        """Take the next entry. True if there is now a new result to publish."""
        state, kind = self.state, entry.kind
        state.seq, news = entry.seq, False
        if entry.values is not None and kind != "withdrawn":
            news = self._arrive(entry)
        elif kind == "open":
            news = self._open(entry)
        elif kind == "setup":
            news = self._change_setup(entry)
        elif kind == "outcome":
            news = self._answer(entry)
        elif kind == "missed":
            state.arrivals.give_up(entry.id)
        elif kind == "withdrawn" and entry.detail != "filtered":
            self.collection.retracted |= not self.stopped or self.setup.settings.after == "widen"
        elif kind == "retract":
            state.revision = int(entry.detail or 0)
        elif kind == "close" and self.minima.samples:
            news = self._stop()
        state.revision += news
        return news

    def _open(self, entry: Entry) -> bool:
        self.state.setup, self.setup = entry.id, self.history.setup(entry.id)
        self.state.collection = Collection(self.collection.number + (entry.detail != "again"), entry.seq)
        self.minima = RunningMinima(self.setup.settings.slots)
        return self.state.revision > 0 and entry.detail != "again"

    def _change_setup(self, entry: Entry) -> bool:
        old, now, was = self.setup, self.collection, self.collection.status
        self.state.setup, self.setup = entry.id, self.history.setup(entry.id)
        if now.basis is None:
            return False
        if withdrawn := old.fleet != self.setup.fleet and now.outcome is not None:
            # The certificate is about demand alone, so it outlives a fleet; the schedule does not.
            now.answered, now.outcome, now.outputs, now.served = None, None, {}, []
        if self.setup.settings.after == "widen":
            now.revoked = False
            self._widen(-self.minima.values)
        if now.job is not None or old.fleet != self.setup.fleet:
            self._plan()
        return withdrawn or (was == "revoked" and not now.revoked)

    def _arrive(self, entry: Entry) -> bool:
        state, now, settings = self.state, self.collection, self.setup.settings
        assert entry.values is not None
        state.arrivals.heard = entry.time
        if entry.kind != "forecast":
            state.arrivals.note_day(entry.id)
        if entry.kind == "filtered":
            state.filtered += 1
            return False
        state.arrivals.note_size(entry.id, entry.values, self.setup.capacity)
        state.accepted += entry.kind == "profile"
        now.held_back += entry.kind == "held"
        sample = sample_at(entry, self.history, now.opened, settings)
        if settings.forecast and entry.kind != "held":
            self._expect(entry, paired=sample is not None)
        news = sample is not None and self._take(sample)
        if settings.forecast and now.basis is not None:
            now.outputs = {day: output for day, output in now.outputs.items() if day in now.coming}
            had_job = now.job is not None
            self._plan()
            # If the actuals overtake the only solve, there is still a certified margin to announce.
            news |= had_job and now.job is None and now.answered is None
        return news

    def _expect(self, entry: Entry, paired: bool) -> None:
        """Keep track of the days that can be scheduled."""
        now, settings, day = self.collection, self.setup.settings, date_of(entry.id)
        if settings.forecast == "previous-day":
            following = str(next(settings.calendar.days_after(day), "")) if day else ""
            # A late day does not turn the schedule back, unless it is for a mistyped date that has not come yet.
            mistyped = not _is_ahead(entry) and any(_is_ahead(self.history.at(seq)) for seq in now.coming.values())
            if following and (following > max(now.coming, default="") or mistyped):
                now.coming = {following: entry.seq}
        elif paired or entry.kind == "profile":
            # A forecast whose actuals were passed over is for a day that has gone.
            gone = {other for other in now.coming if day and other < entry.id and date_of(other)} | {entry.id}
            now.coming = {other: seq for other, seq in now.coming.items() if other not in gone}
        elif not settings.calendar.excludes_id(entry.id):
            now.coming = dict([*now.coming.items(), (entry.id, entry.seq)][-_MOST_COMING:])
        now.served = [day for day in now.served if day in now.coming]

    def _take(self, sample: Sample) -> bool:
        now, after = self.collection, self.setup.settings.after
        self.minima.add(-sample.need)
        now.digest, now.through = chain(now.digest, sample), self.state.seq
        if now.basis is None or now.watch is None:
            return self.setup.plan.stops(self.minima.samples, self.minima.complexity) and self._stop()
        if after == "stop":
            return False
        output = now.outputs.get(sample.id if sample.forecast is not None else "")
        alarm = now.watch.add(
            bool((sample.demand > output).any() if output else (sample.need > now.basis.envelope).any())
        )
        before = now.alarm, now.revoked
        now.alarm |= alarm
        if after == "widen":
            self._widen(sample.need)
        else:
            now.revoked |= alarm
        # While a solve is under way, its result will carry the caveat.
        return (now.alarm, now.revoked) != before and now.status != "solving"

    def _stop(self) -> bool:
        now, settings = self.collection, self.setup.settings
        used = self.evidence(self.minima.samples)
        now.certificate = certify(settings, used, now.held_back)
        now.watch, now.basis = Watch(now.certificate.epsilon), self._widest()
        self._plan()
        return now.job is None

    def _widest(self) -> Basis:
        data = Data(profiles=self.minima.samples, digest=self.collection.digest)
        return Basis(tuple((-self.minima.values).tolist()), data, self.collection.through)

    def _widen(self, need: Vector) -> None:
        now = self.collection
        assert now.basis is not None
        standing = now.outputs.get("") if now.status == "certified" else None
        if (need > (standing or now.basis.envelope)).any():
            now.basis, now.served = self._widest(), []
            self._plan()

    def _plan(self) -> None:
        """Want the solve for the basis in force or, with forecasts, for the first day that has none."""
        now = self.collection
        assert now.basis is not None
        if not self.setup.settings.forecast:
            now.job = self._job(now.basis.envelope)
        elif now.revoked or (day := next((day for day in now.coming if day not in now.served), None)) is None:
            now.job = None
        else:
            forecast = self.history.at(now.coming[day]).values
            assert forecast is not None
            now.job = self._job(tuple((forecast + now.basis.envelope).tolist()), day, tuple(forecast.tolist()))

    def _job(self, covers: Values, day: str | None = None, forecast: Values | None = None) -> Job:
        assert self.collection.basis is not None
        key = hashlib.sha256(repr((self.collection.number, self.state.setup, covers, day)).encode()).hexdigest()[:32]
        return Job(key, covers, self.collection.basis, day, forecast)

    def _answer(self, entry: Entry) -> bool:
        now, job = self.collection, self.collection.job
        if job is None or job.key != entry.id or entry.detail is None:
            return False
        now.answered, now.outcome = job, Outcome.model_validate_json(entry.detail)
        if now.outcome.schedule is not None:
            now.outputs[job.day or ""] = tuple(now.outcome.schedule.output())
        if now.outcome.status != "failed":
            now.job = None
            if job.day is not None:
                now.served.append(job.day)
                self._plan()
        return True


def _is_ahead(entry: Entry) -> bool:
    """Whether a day came before its date."""
    return entry.id > str(datetime.fromtimestamp(entry.time, UTC).date() + timedelta(1))
