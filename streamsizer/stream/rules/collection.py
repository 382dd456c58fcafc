"""The paper's rule and its kin: collect samples until there are enough, and cover their envelope."""

from dataclasses import dataclass, field
from datetime import date
from itertools import islice
from typing import Annotated, Any, Literal

import numpy as np

from streamsizer.demand.forecast import Forecaster
from streamsizer.demand.profile import Vector
from streamsizer.scenario.minima import RunningMinima
from streamsizer.scenario.scaled import ScaledMinima
from streamsizer.scenario.watch import Watch
from streamsizer.stream.days import NO_DAY, arrival_date
from streamsizer.stream.document import Caveat, Certificate, Data, Progress, Since
from streamsizer.stream.evidence import Sample, chain, samples, samples_at
from streamsizer.stream.journal.entries import (
    Closing,
    Demand,
    Entry,
    Fact,
    Filtered,
    Forecast,
    Retraction,
    SetupChange,
    Unread,
    Withdrawn,
)
from streamsizer.stream.rules.certification import certify
from streamsizer.stream.rules.cover import Basis, Cover, Values
from streamsizer.stream.rules.lead import ripe_days
from streamsizer.stream.rules.packing import packed
from streamsizer.stream.rules.rule import Moment, Rule, Scene, Statement
from streamsizer.stream.setup import Setup


def _load_minima(dumped: dict[str, Any]) -> RunningMinima:
    return ScaledMinima.load(dumped) if "kept" in dumped else RunningMinima.load(dumped)


@dataclass(kw_only=True)
class Collection(Rule):
    kind: Literal["collection"] = "collection"
    minima: Annotated[RunningMinima, packed(_load_minima, lambda minima: minima.dump())]
    """Of minus each sample's need, so that they mirror the envelope. They go on after the stop, ready for widening."""
    digest: str = ""
    through: int = 0
    basis: Basis | None = None
    certificate: Certificate | None = None
    watch: Watch | None = None
    unread: Since | None = None
    forecaster: Annotated[Forecaster, packed(Forecaster.load, Forecaster.dump)] | None = None
    unsent: dict[str, Values] = field(default_factory=dict)
    """Built-in forecasts that are not yet in the journal."""

    @property
    def stopped(self) -> bool:
        return self.basis is not None

    @property
    def samples(self) -> int:
        return self.minima.samples

    @property
    def envelope(self) -> Values:
        assert self.basis is not None
        return self.basis.envelope

    @property
    def caveats(self) -> tuple[Caveat, ...]:
        if self.certificate is None:
            return ()
        flags: dict[Caveat, bool] = {
            "dependent": self.certificate.dependent,
            "retracted": self.retracted,
            "alarm": self.alarm,
            "shuffled": self.shuffle is not None,
        }
        return tuple(caveat for caveat, raised in flags.items() if raised)

    def take(self, entry: Entry, scene: Scene) -> None:
        settings = scene.setup.settings
        match entry.fact:
            case Demand() | Forecast():
                for sample in samples_at(entry, scene.history, self.opened, settings):
                    day = scene.days.table.get(NO_DAY if sample.forecast is None else sample.id)
                    self.add(sample, scene.setup, entry.seq, day.output if day else None, self._standing(scene))
                    self._certify(scene)
                if settings.forecast == "builtin":
                    self._forecast(entry, scene)
            case Withdrawn(was) if not isinstance(was, Filtered):
                # What came after the stop bears on the promise only while widening.
                if not self.stopped or settings.after == "widen":
                    self.retracted = True
            case Retraction(during_alarm=True):
                self.retracted = True
            case SetupChange() if self.stopped and settings.after == "widen":
                self.revoked = False
                self._widen(-self.minima.values, self._standing(scene))
            case Unread(_, need):
                self._pass_over(need, self._standing(scene))
            case Closing() if self.samples:
                self._stop(scene.setup)
                self._certify(scene)

    def add(
        self, sample: Sample, setup: Setup, seq: int = 0, output: Values | None = None, standing: Values | None = None
    ) -> None:
        """`output` is that of the day's last schedule, and `standing` that of one in force for every day."""
        need = sample.need
        self.minima.add(-need)
        self.digest, self.through = chain(self.digest, sample), seq
        if self.watch is None:
            if setup.plan.stops(self.minima.samples, self.minima.complexity):
                self._stop(setup)
            return
        if setup.settings.after == "stop":
            return
        # A schedule for a day of 23 or 25 hours cannot be held against demand in the usual slots.
        excess = sample.demand > output if output and len(output) == need.size else need > self.envelope
        rings = self.watch.add(bool(excess.any()))
        self.alarm = self.alarm or rings
        if setup.settings.after == "widen":
            self._widen(need, standing)
        elif rings:
            self.revoked = True

    def cover(self, day: str, forecast: Values | None) -> Cover | None:
        if self.basis is None:
            return None
        if forecast is None:
            return Cover(self.envelope, None, self.basis)
        if self.revoked:
            return None
        return Cover(tuple(np.add(forecast, self.envelope).tolist()), forecast, self.basis)

    def due(self, scene: Scene, moment: Moment) -> Fact | None:
        return next((Forecast(day, np.array(values)) for day, values in self.unsent.items()), None)

    def statement(self, scene: Scene, cover: Cover | None) -> Statement:
        plan, certificate = scene.setup.plan, self.certificate
        seen = certificate or self.minima
        next_look = None if certificate else plan.next_look(seen.samples)
        worst_case = plan.worst_case if plan.looks else seen.samples
        progress = Progress(
            samples=seen.samples, complexity=seen.complexity, next_look=next_look, worst_case=worst_case
        )
        basis = cover.basis if cover else self.basis
        if certificate is None or basis is None or self.watch is None:
            return Statement(progress, Data(profiles=self.samples, digest=self.digest))
        widened = None if basis.envelope == certificate.envelope else basis.envelope
        since = Since(days=self.watch.samples, exceeded=self.watch.violations)
        return Statement(progress, basis.data, certificate, widened, since, self.unread)

    def evidence(self, scene: Scene, count: int | None = None) -> list[Sample]:
        found = samples(scene.history, self.opened, scene.setup.settings)
        return list(islice(found, self.samples if count is None else count))

    def _stop(self, setup: Setup) -> None:
        self.watch, self.basis = Watch(setup.settings.epsilon), self._widest()

    def _certify(self, scene: Scene) -> None:
        if self.stopped and self.certificate is None:
            self.certificate = certify(scene.setup, self.evidence(scene), self.held_back)

    def _standing(self, scene: Scene) -> Values | None:
        """The output of a schedule that is in force for every day."""
        day = scene.days.table.get(NO_DAY)
        if day is None or day.solving or self.revoked or day.answer is None or day.answer.outcome.schedule is None:
            return None
        return day.output

    def _widen(self, need: Vector, standing: Values | None) -> None:
        """Take in every sample so far, unless the need is met as it is."""
        if (need > (standing or self.envelope)).any():
            self.basis = self._widest()

    def _widest(self) -> Basis:
        data = Data(profiles=self.minima.samples, digest=self.digest)
        return Basis(tuple((-self.minima.values).tolist()), data, self.through)

    def _pass_over(self, need: Vector, standing: Values | None) -> None:
        """Judge a day that is no sample."""
        days, exceeded = (self.unread.days, self.unread.exceeded) if self.unread else (0, 0)
        if (need > (standing or self.envelope)).any():
            exceeded += 1
        self.unread = Since(days=days + 1, exceeded=exceeded)

    def _forecast(self, entry: Entry, scene: Scene) -> None:
        """Each day is forecast once, as soon as the demand that it may use is in."""
        fact, settings = entry.fact, scene.setup.settings
        if isinstance(fact, Forecast):
            self.unsent.pop(fact.day, None)
            return
        assert isinstance(fact, Demand)
        forecaster = self.forecaster = self.forecaster or Forecaster(settings.slots, settings.calendar)
        day = date.fromisoformat(fact.day)
        self.unsent = {}

        def forecast(days: list[date]) -> None:
            for name in map(str, days):
                is_new = all(other.seq < self.opened for other in scene.history.about(name) if other.seq < entry.seq)
                values = forecaster.predict(date.fromisoformat(name)) if is_new else None
                if values is not None:
                    self.unsent[name] = tuple(values.tolist())

        if scene.days.is_stray(day, arrival_date(entry)):
            return
        without, with_it = ripe_days(day, settings) if scene.days.is_newest(day, arrival_date(entry)) else ([], [])
        forecast(without)
        forecaster.add(day, fact.values)
        forecast(with_it)
