"""All that a stream runs under: its settings, its fleet, and the thresholds that follow from them."""

import hashlib
from functools import cached_property
from typing import Self

import numpy as np
from pydantic import BaseModel, ConfigDict

from streamsizer.commitment import Fleet, Problem
from streamsizer.demand.profile import Vector
from streamsizer.scenario import Look, Plan
from streamsizer.stream.settings import FIXED, Settings


class Setup(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)

    settings: Settings
    fleet: Fleet
    looks: tuple[Look, ...]
    """Stored, so that no later release can move the thresholds of a collection under way."""

    @classmethod
    def of(cls, settings: Settings, fleet: Fleet) -> Self:
        looks: tuple[Look, ...] = ()
        if settings.rule == "rolling":
            settings = settings.model_copy(update={"forecast": settings.forecast or "builtin"})
        elif settings.rule != "fixed":
            looks = Plan.named(settings.rule, settings.slots, settings.epsilon, settings.beta, settings.discard).looks
        return cls(settings=settings, fleet=fleet, looks=looks)

    @cached_property
    def plan(self) -> Plan:
        settings = self.settings
        return Plan(settings.rule, settings.slots, settings.epsilon, settings.beta, self.looks, settings.discard)

    @cached_property
    def ceiling(self) -> Vector:
        """The top of the plausible range, else the most that the fleet can give in each slot, all day long."""
        settings = self.settings
        if settings.plausible is not None:
            return np.full(settings.slots, float(settings.plausible[1]))
        lasting = self.fleet.model_copy(update={"storage": ()})  # no store can give its power for a whole day
        problem = Problem(fleet=lasting, demand=(0.0,) * settings.slots, slot_minutes=settings.slot_minutes)
        return np.array(problem.most_output())

    @cached_property
    def capacity(self) -> float:
        return capacity_of(self.fleet)

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.model_dump_json().encode()).hexdigest()[:32]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Setup) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def fixed_changes(self, new: "Setup") -> list[str]:
        """What `new` changes that a collection under way has fixed."""
        pairs = {key: (getattr(self.settings, key), getattr(new.settings, key)) for key in FIXED}
        pairs["the fleet's unit"] = self.fleet.unit, new.fleet.unit
        return [f"{key} from {was!r} to {now!r}" for key, (was, now) in pairs.items() if was != now]


def capacity_of(fleet: Fleet) -> float:
    firm = [unit.maximum for unit in fleet.units] + [store.power for store in fleet.storage]
    varying = [source.maximum for source in fleet.renewables] + [link.maximum for link in fleet.imports]
    return float(sum(firm) + sum(map(np.max, varying)))
