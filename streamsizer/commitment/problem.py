"""What a solve is asked, and what it answers."""

import math
from typing import Literal, Self

from pydantic import ConfigDict, Field, model_validator

from streamsizer.commitment.fleet import Fleet, Initial, Part, unless


class Problem(Part):
    """Cover `demand`, one value per slot in the fleet's unit, at the least cost."""

    fleet: Fleet
    demand: tuple[float, ...] = Field(min_length=1)
    slot_minutes: float = Field(60, gt=0)
    exact: bool = Field(False, description="Output must equal the demand, not merely cover it.")
    forecast: tuple[float, ...] | None = unless(None, "With the balance `follow`, what the expected dispatch meets.")
    ahead: "Problem | None" = unless(None, "The next day, whose start the schedule must leave possible if it can.")

    def per_slot(self, series: float | tuple[float, ...]) -> tuple[float, ...]:
        """One of the fleet's limits, with a value for each slot."""
        slots = len(self.demand)
        if not isinstance(series, tuple):
            return (series,) * slots
        minutes = self.fleet.series_minutes
        repeat = minutes / self.slot_minutes if minutes else slots / len(series)
        if repeat != round(repeat) or len(series) * repeat < slots:
            raise ValueError(f"a list of {len(series)} values in the fleet does not fit {slots} slots")
        return tuple(series[slot // round(repeat)] for slot in range(slots))

    def most_output(self) -> list[float]:
        """In each slot, with the reserve kept and no regard to ramps."""
        thermal = math.fsum(unit.maximum for unit in self.fleet.units)
        renewable = [self.per_slot(source.maximum) for source in self.fleet.renewables]
        reserve = self.per_slot(self.fleet.reserve)
        return [math.fsum([thermal, -held, *(most[t] for most in renewable)]) for t, held in enumerate(reserve)]

    @model_validator(mode="after")
    def _limits_fit(self) -> Self:
        self.per_slot(self.fleet.reserve)
        for source in self.fleet.renewables:
            for slot, (low, high) in enumerate(
                zip(self.per_slot(source.minimum), self.per_slot(source.maximum), strict=True)
            ):
                if low > high:
                    raise ValueError(f"the minimum of {source.name!r} is above its maximum in slot {slot}")
        return self


class UnitSchedule(Part):
    name: str
    on: tuple[bool, ...]
    power: tuple[float, ...]
    energy: tuple[float, ...] | None = unless(None, "Of a store, at each slot's end.")


class Schedule(Part):
    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)

    day: str | None = Field(None, alias="for", description="The day that it is for; null if it serves every day.")
    covers: tuple[float, ...] = Field(description="The demand that was solved for.")
    cost: float = Field(description="The true cost of this schedule.")
    lower_bound: float = Field(description="No schedule for this demand costs less.")
    gap: float = Field(description="(cost − lower_bound) / |cost|.")
    units: tuple[UnitSchedule, ...]
    expected: tuple[UnitSchedule, ...] | None = unless(None, "The same commitment's dispatch for the forecast.")
    surplus: tuple[float, ...] | None = unless(None, "Output above the cover, by slot.")
    unserved: tuple[float, ...] | None = unless(None, "Of a best effort: the demand that it leaves, by slot.")

    def output(self) -> list[float]:
        """Total power in each slot."""
        return [math.fsum(slot) for slot in zip(*(unit.power for unit in self.units), strict=True)]


class Shortfall(Part):
    slot: int = Field(description="Counted from 0.")
    amount: float
    of: Literal["demand", "reserve", "surplus"] = Field(
        "demand", description="A surplus is output that cannot be shed."
    )


class Infeasibility(Part):
    cause: str
    shortfalls: tuple[Shortfall, ...]


class Stored(Part):
    energy: float
    expected_energy: float | None = None


class Ending(Part):
    """Where a schedule leaves the plants, by name."""

    units: dict[str, Initial]
    stores: dict[str, Stored]


class Outcome(Part):
    status: Literal["solved", "infeasible", "failed"]
    message: str = ""
    schedule: Schedule | None = None
    infeasibility: Infeasibility | None = None
    best_effort: Schedule | None = unless(None, "If infeasible: the checked schedule that leaves least unserved.")
    ending: Ending | None = unless(None, "Of the schedule or the best effort, where another day is to follow it.")


def relative_gap(cost: float, lower_bound: float) -> float:
    excess = cost - lower_bound
    return 0.0 if excess <= 1e-12 * min(abs(cost) or 1, 1) else excess / max(abs(cost), 1e-6)


def slot_label(slot: int, slot_minutes: float) -> str:
    """The time at which a slot begins, such as 13:30."""
    hours, minutes = divmod(round(slot * slot_minutes), 60)
    return f"{hours:02}:{minutes:02}"
