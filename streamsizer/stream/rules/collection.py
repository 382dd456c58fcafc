"""The paper's rule: collect samples until there are enough, and cover their envelope."""

from dataclasses import dataclass, field
from typing import Annotated, Any

import numpy as np
from pydantic import PlainSerializer, PlainValidator

from streamsizer.demand.profile import Vector
from streamsizer.scenario.minima import RunningMinima
from streamsizer.scenario.watch import Watch
from streamsizer.stream.document import Caveat, Certificate, Data, Since
from streamsizer.stream.evidence import Sample, chain
from streamsizer.stream.rules.cover import Basis, Cover, Values
from streamsizer.stream.setup import Setup


def _dump(minima: RunningMinima) -> dict[str, Any] | int:
    """Until the first sample the minima are infinite, which JSON cannot say."""
    return minima.dump() if minima.samples else minima.values.size


def _load(dumped: dict[str, Any] | int) -> RunningMinima:
    return RunningMinima(dumped) if isinstance(dumped, int) else RunningMinima.load(dumped)


Minima = Annotated[RunningMinima, PlainValidator(_load), PlainSerializer(_dump)]


@dataclass(slots=True)
class Collection:
    minima: Minima = field(compare=False)
    """Of minus each sample's need, so that they mirror the envelope. They go on after the stop, ready for widening."""
    number: int = 0
    opened: int = 0
    digest: str = ""
    through: int = 0
    held_back: int = 0
    basis: Basis | None = None
    certificate: Certificate | None = None
    watch: Watch | None = None
    alarm: bool = False
    revoked: bool = False
    retracted: bool = False
    shuffle: int | None = None
    """The seed, if days came shuffled."""
    reused: bool = False
    repaired: bool = False
    unread: Since | None = None

    @property
    def stopped(self) -> bool:
        return self.basis is not None

    @property
    def envelope(self) -> Values:
        assert self.basis is not None
        return self.basis.envelope

    @property
    def caveats(self) -> tuple[Caveat, ...]:
        if self.certificate is None:
            return ()
        dependent = self.certificate.independence.verdict == "rejected"
        flags: dict[Caveat, bool] = {
            "dependent": dependent,
            "retracted": self.retracted,
            "alarm": self.alarm,
            "shuffled": self.shuffle is not None,
        }
        return tuple(caveat for caveat, raised in flags.items() if raised)

    def cover(self, forecast: Values | None) -> Cover | None:
        if self.basis is None:
            return None
        if forecast is None:
            return Cover(self.envelope, None, self.basis)
        if self.revoked:
            return None
        return Cover(tuple(np.add(forecast, self.envelope).tolist()), forecast, self.basis)

    def pass_over(self, need: Vector, standing: Values | None) -> None:
        """Judge a day that is no sample."""
        days, exceeded = (self.unread.days, self.unread.exceeded) if self.unread else (0, 0)
        if (need > (standing or self.envelope)).any():
            exceeded += 1
        self.unread = Since(days=days + 1, exceeded=exceeded)

    def take(
        self, sample: Sample, setup: Setup, seq: int = 0, output: Values | None = None, standing: Values | None = None
    ) -> None:
        """`output` is that of the day's last schedule, and `standing` that of one in force for every day."""
        need = sample.need
        self.minima.add(-need)
        self.digest, self.through = chain(self.digest, sample), seq
        if self.watch is None:
            if setup.plan.stops(self.minima.samples, self.minima.complexity):
                self.stop(setup)
            return
        if setup.settings.after == "stop":
            return
        excess = need > self.envelope if output is None else sample.demand > output
        rings = self.watch.add(bool(excess.any()))
        self.alarm = self.alarm or rings
        if setup.settings.after == "widen":
            self.widen(need, standing)
        elif rings:
            self.revoked = True

    def stop(self, setup: Setup) -> None:
        self.watch, self.basis = Watch(setup.settings.epsilon), self._widest()

    def widen(self, need: Vector, standing: Values | None) -> None:
        """Take in every sample so far, unless the need is met as it is."""
        if (need > (standing or self.envelope)).any():
            self.basis = self._widest()

    def _widest(self) -> Basis:
        data = Data(profiles=self.minima.samples, digest=self.digest)
        return Basis(tuple((-self.minima.values).tolist()), data, self.through)
