"""One stream with a real journal and the real solver, but no broker."""

import json
from datetime import date, timedelta

from streamsizer.commitment import Fleet
from streamsizer.commitment.solver import solve
from streamsizer.service.ingest.intake import Arrival, Intake
from streamsizer.service.store.database import connect
from streamsizer.service.store.journal import Journal
from streamsizer.service.store.journalled import JournalledStream
from streamsizer.service.store.streams import StreamStore
from streamsizer.stream.journal.entries import Solved
from streamsizer.stream.plants import with_ending
from streamsizer.stream.results.verification import verify
from streamsizer.stream.settings import Settings
from streamsizer.stream.setup import Setup
from streamsizer.stream.state import Stream
from tests.support.days import days, naive_certificate

FLEET = Fleet.model_validate({"unit": "MW", "units": [{"name": "A", "zones": [[1, 100]], "linear_cost": 1}]})
STOP = naive_certificate(days(60))["samples"]


class Bench:
    def __init__(self, journal=None, settle_each=True, **settings):
        self.settle_each = settle_each
        self.journal, self.solves, self.dates = journal or Journal(connect(None, create=True)), 0, 0
        self.restart(**settings)

    def restart(self, fleet=FLEET, **settings):
        setup = Setup.of(Settings(**{"slots": 4, "epsilon": 0.2, "beta": 0.2} | settings), fleet)
        self.store = StreamStore(self.journal, lambda name: setup)
        with self.store.transaction():
            self.store.adopt_setups()
            self.store.edit("s").publish_news()
        return self.settle()

    @property
    def journalled(self):
        return self.store.streams["s"]

    def send(self, *payloads, kind="profile", again=False, settle=True):
        for payload in payloads:
            with self.store.transaction():
                intake = Intake(self.store)
                intake.take(Arrival("s", kind, json.dumps(payload).encode(), again))
                intake.finish_batch()
            if self.settle_each:
                self.settle()
        return self.settle() if settle else None

    def later(self, *levels):
        """Flat days, after those of `days`."""
        first, self.dates = self.dates, self.dates + len(levels)
        ids = (str(date(2021, 1, 1) + timedelta(first + n)) for n in range(len(levels)))
        return self.send(*({"id": day, "values": [level] * 4} for day, level in zip(ids, levels, strict=True)))

    def retract(self, day, forecast=False):
        with self.store.transaction():
            self.store.edit("s").retract(day, forecast)
        return self.settle()

    def settle(self):
        with self.store.transaction():
            self.store.edit("s").append_due()
        while job := self.journalled.job:
            self.solves += 1
            problem = self.journalled.stream.problem(job)
            outcome = with_ending(solve(problem), problem, self.journalled.stream.setup.settings)
            with self.store.transaction():
                self.store.edit("s").append(Solved(job.key, outcome))
        return self.journalled.describe()

    def published(self):
        return [revision.status for revision in reversed(self.journalled.results.newest(1000))]

    def check(self):
        """The state is a function of the journal, with or without a snapshot, and its result verifies."""
        stream = self.journalled.stream
        self.store.save()
        for restored in (Stream.restore("s", stream.history), JournalledStream("s", stream.history).stream):
            assert restored.statement("") == stream.statement("")
            assert restored.snapshot() == stream.snapshot()
        if (result := self.journalled.describe()).schedule or result.best_effort:
            assert verify(result, stream.evidence(result.data.profiles)) == []


def certified(**settings):
    bench = Bench(**settings)
    assert bench.send(*days(STOP)).status == "certified"
    return bench


def with_margin(**settings):
    bench = Bench(forecast="feed", **settings)
    for day in days(STOP):
        bench.send(day)
        bench.send(day | {"values": [10] * 4}, kind="forecast")
    return bench


def forecast(bench, day, level=20):
    return bench.send({"id": day, "values": [level] * 4}, kind="forecast")
