"""Every change of a stream's state. Entries go in; what to solve and what to publish come out."""

import hashlib
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, Self

from pydantic import TypeAdapter, ValidationError

from streamsizer.commitment import Outcome, Problem
from streamsizer.scenario.minima import RunningMinima
from streamsizer.stream.certification import certify
from streamsizer.stream.document import Certificate, Data, Status
from streamsizer.stream.entries import Entry, History
from streamsizer.stream.evidence import Sample, chain, samples
from streamsizer.stream.setup import Setup


@dataclass(frozen=True)
class Job:
    """A solve that is wanted. It stays as it is until an outcome with its key is journalled."""

    key: str
    covers: tuple[float, ...]
    data: Data


@dataclass(slots=True)
class Collection:
    number: int = 0
    opened: int = 0
    digest: str = ""
    certificate: Certificate | None = None
    data: Data | None = None
    job: Job | None = None
    outcome: Outcome | None = None


@dataclass(slots=True)
class State:
    seq: int = 0
    setup: str = ""
    revision: int = 0
    accepted: int = 0
    filtered: int = 0
    collection: Collection = field(default_factory=Collection)


# A snapshot is only a shortcut. Raise the number whenever State changes, and old ones are rebuilt from the journal.
_SNAPSHOT_VERSION = 1
_SNAPSHOT = TypeAdapter(tuple[int, State, dict[str, Any]])


class Stream:
    __slots__ = ("history", "minima", "name", "resumed_at", "setup", "state")
    setup: Setup
    minima: RunningMinima
    """Of minus demand, so that they mirror the envelope."""

    def __init__(self, name: str, history: History) -> None:
        self.name, self.history, self.state = name, history, State()
        self.resumed_at = 0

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
    def status(self) -> Status:
        now = self.state.collection
        if now.certificate is None:
            return "collecting"
        if now.outcome is not None and now.outcome.status == "failed":
            return "failed"
        if now.job is not None:
            return "solving"
        return "infeasible" if now.outcome is not None and now.outcome.status == "infeasible" else "certified"

    @property
    def job(self) -> Job | None:
        return self.state.collection.job

    @property
    def under_way(self) -> bool:
        return self.minima.samples > 0

    @property
    def stopped(self) -> bool:
        return self.state.collection.certificate is not None

    def evidence(self) -> list[Sample]:
        """The samples that the present result rests on."""
        return list(islice(samples(self.history, self.state.collection.opened), self.minima.samples))

    def problem(self, job: Job) -> Problem:
        return Problem(fleet=self.setup.fleet, demand=job.covers, slot_minutes=self.setup.settings.slot_minutes)

    def apply(self, entry: Entry) -> bool:
        """Take the next entry. True if there is now a new result to publish."""
        state = self.state
        state.seq, news = entry.seq, False
        if entry.kind == "profile" and entry.values is not None:
            state.accepted += 1
            self._take(Sample(entry.id, entry.values))
        elif entry.kind == "filtered":
            state.filtered += 1
        elif entry.kind == "open":
            news = self._open(entry)
        elif entry.kind == "setup":
            news = self._change_setup(entry)
        elif entry.kind == "close" and self.minima.samples:
            self._stop()
        elif entry.kind == "outcome":
            news = self._answer(entry)
        state.revision += news
        return news

    def _open(self, entry: Entry) -> bool:
        self.state.setup, self.setup = entry.id, self.history.setup(entry.id)
        self.state.collection = Collection(self.state.collection.number + 1, entry.seq)
        self.minima = RunningMinima(self.setup.settings.slots)
        return self.state.revision > 0

    def _change_setup(self, entry: Entry) -> bool:
        fleet, now = self.setup.fleet, self.state.collection
        self.state.setup, self.setup = entry.id, self.history.setup(entry.id)
        if not self.minima.samples:
            self.minima = RunningMinima(self.setup.settings.slots)
        if now.certificate is None or fleet == self.setup.fleet:
            return False
        # The certificate is about demand alone, so it outlives a fleet; the schedule does not.
        withdrawn, now.outcome = now.outcome is not None, None
        self._order_solve()
        return withdrawn

    def _take(self, sample: Sample) -> None:
        now = self.state.collection
        if now.certificate is None:
            self.minima.add(-sample.demand)
            now.digest = chain(now.digest, sample)
            if self.setup.plan.stops(self.minima.samples, self.minima.complexity):
                self._stop()

    def _stop(self) -> None:
        now = self.state.collection
        used = self.evidence()
        now.certificate = certify(self.setup.settings, used)
        now.data = Data(profiles=len(used), digest=now.digest)
        self._order_solve()

    def _order_solve(self) -> None:
        now = self.state.collection
        assert now.certificate is not None and now.data is not None
        key = hashlib.sha256(f"{now.number} {now.digest} {self.state.setup}".encode()).hexdigest()[:32]
        now.job = Job(key, now.certificate.envelope, now.data)

    def _answer(self, entry: Entry) -> bool:
        now = self.state.collection
        if now.job is None or now.job.key != entry.id or entry.detail is None:
            return False
        now.outcome = Outcome.model_validate_json(entry.detail)
        if now.outcome.status != "failed":
            now.job = None
        return True
