"""What a solve is asked, and what it answers."""

import math
from typing import Literal, Self

from pydantic import ConfigDict, Field, model_validator

from streamsizer.commitment.fleet import Fleet, Initial, Part, Unit, unless


class Problem(Part):
    """Cover `demand`, one value per slot in the fleet's unit, at the least cost."""

    fleet: Fleet
    demand: tuple[float, ...] = Field(min_length=1)
    slot_minutes: float = Field(60, gt=0)
    exact: bool = Field(False, description="Output must equal the demand, not merely cover it.")
    forecast: tuple[float, ...] | None = unless(None, "With the balance `follow`, what the expected dispatch meets.")
    ahead: "Problem | None" = unless(None, "The next day, whose start the schedule must leave possible if it can.")

    @property
    def expected_demand(self) -> tuple[float, ...] | None:
        """What a second dispatch of the same commitment must meet, if there is to be one."""
        return self.forecast if self.fleet.balance == "follow" else None

    @property
    def allows_surplus(self) -> bool:
        """Whether output may be above `demand`."""
        return not self.exact and (self.fleet.balance == "cover" or self.forecast is not None)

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

    def most_of(self, unit: Unit) -> list[float]:
        """What a unit can give in each slot, with no regard to ramps."""
        if unit.available is None:
            return [unit.maximum] * len(self.demand)
        return [unit.most_within(available) or 0.0 for available in self.per_slot(unit.available)]

    def most_output(self) -> list[float]:
        """In each slot, with the reserve kept, and no regard to ramps or to what other slots take from a store."""
        fleet, hours = self.fleet, self.slot_minutes / 60
        thermal = [math.fsum(slot) for slot in zip(*map(self.most_of, fleet.units), strict=True)]
        others = [self.per_slot(source.maximum) for source in fleet.renewables]
        others += [self.per_slot(min(store.power, store.energy / hours)) for store in fleet.storage]
        others += [self.per_slot(link.maximum) for link in fleet.imports]
        reserve = self.per_slot(fleet.reserve)
        return [math.fsum([thermal[t], -held, *(most[t] for most in others)]) for t, held in enumerate(reserve)]

    @model_validator(mode="after")
    def _days_fit(self) -> Self:
        if self.forecast is not None and len(self.forecast) != len(self.demand):
            raise ValueError(f"the forecast has {len(self.forecast)} values, but the demand has {len(self.demand)}")
        if self.ahead and (self.ahead.fleet.names != self.fleet.names or self.ahead.slot_minutes != self.slot_minutes):
            raise ValueError("the day ahead must have the same plants, and slots of the same length")
        return self

    @model_validator(mode="after")
    def _series_fit(self) -> Self:
        named = [(unit.name, "available", unit.available or 0) for unit in self.fleet.units]
        named += [(link.name, key, getattr(link, key)) for link in self.fleet.imports for key in ("maximum", "price")]
        for name, key, series in named:
            try:
                self.per_slot(series)
            except ValueError as error:
                raise ValueError(f"`{key}` of {name!r}: {error}; give one number, or one for each slot") from None
        return self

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
    lower_bound: float = Field(
        description="No schedule for this demand costs less, if it leaves the next day as possible."
    )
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
    limits: tuple[str, ...] = unless((), "What holds each plant back in those slots.")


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
