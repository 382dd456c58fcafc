"""What a solve is asked, and what it answers."""

import math
from typing import Literal

from pydantic import ConfigDict, Field

from streamsizer.commitment.fleet import Fleet, Part


class Problem(Part):
    """Cover `demand`, one value per slot in the fleet's unit, at the least cost."""

    fleet: Fleet
    demand: tuple[float, ...] = Field(min_length=1)
    slot_minutes: float = Field(60, gt=0)


class UnitSchedule(Part):
    name: str
    on: tuple[bool, ...]
    power: tuple[float, ...]


class Schedule(Part):
    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)

    day: str | None = Field(None, alias="for", description="The day that it is for; null if it serves every day.")
    covers: tuple[float, ...] = Field(description="The demand that was solved for.")
    cost: float = Field(description="The true cost of this schedule.")
    lower_bound: float = Field(description="No schedule for this demand costs less.")
    gap: float = Field(description="(cost − lower_bound) / |cost|.")
    units: tuple[UnitSchedule, ...]

    def output(self) -> list[float]:
        """Total power in each slot."""
        return [math.fsum(slot) for slot in zip(*(unit.power for unit in self.units), strict=True)]


class Shortfall(Part):
    slot: int = Field(description="Counted from 0.")
    amount: float


class Infeasibility(Part):
    cause: str
    shortfalls: tuple[Shortfall, ...]


class Outcome(Part):
    status: Literal["solved", "infeasible", "failed"]
    message: str = ""
    schedule: Schedule | None = None
    infeasibility: Infeasibility | None = None


def relative_gap(cost: float, lower_bound: float) -> float:
    excess = cost - lower_bound
    return 0.0 if excess <= 1e-12 else excess / max(abs(cost), 1e-6)


def slot_label(slot: int, slot_minutes: float) -> str:
    """The time at which a slot begins, such as 13:30."""
    hours, minutes = divmod(round(slot * slot_minutes), 60)
    return f"{hours:02}:{minutes:02}"
