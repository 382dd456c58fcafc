"""The generators. Power is in the fleet's unit; ramps and running costs are per hour; times are in hours."""

from collections import Counter
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, StrictBool, model_validator

Amount = Annotated[float, Field(ge=0, le=1e15, strict=True)]
Signed = Annotated[float, Field(ge=-1e15, le=1e15, strict=True)]
Name = Annotated[str, Field(min_length=1, max_length=200)]
Series = Amount | Annotated[tuple[Amount, ...], Field(min_length=1)]

SignedSeries = Signed | Annotated[tuple[Signed, ...], Field(min_length=1)]

_ROUNDING = 1e-6  # published cost curves miss their limits, or convexity, by less than this share


def unless(default: object, description: str) -> Any:
    """A field that is left out of documents while it has its default, so that those without it stay as they were."""
    return Field(default, description=description, exclude_if=lambda value: value == default)


class Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Initial(Part):
    """A unit's state just before the first slot."""

    on: StrictBool
    hours: Amount = Field(1e6, description="For which it has been on, or off; by default long enough for anything.")
    power: Amount | None = Field(None, description="Its output; if left out, no ramp binds the first slot.")
    expected_power: Amount | None = unless(None, "Its output in the expected dispatch, if that is not `power`.")

    @model_validator(mode="after")
    def _off_gives_nothing(self) -> Self:
        for power in (self.power, self.expected_power):
            if power and not self.on:
                raise ValueError(f"it is off but gives {power:g}")
        return self


class Unit(Part):
    """A thermal generator. Its costs add up."""

    name: Name
    zones: tuple[tuple[Amount, Amount], ...] = Field(min_length=1, description="Allowed [low, high] outputs, rising.")
    quadratic_cost: Signed = Field(0.0, description="a in a·P² + b·P + c, per hour.")
    linear_cost: Signed = Field(0.0, description="b in a·P² + b·P + c, per hour.")
    fixed_cost: Signed = Field(0.0, description="c in a·P² + b·P + c, per hour while on.")
    cost_curve: tuple[tuple[Amount, Signed], ...] = Field((), description="[output, cost per hour] points, convex.")
    startup_cost: Amount = 0.0
    startup_costs: tuple[tuple[Amount, Amount], ...] = Field(
        (), description="[hours off, cost] steps, rising; the first also holds for shorter times."
    )
    shutdown_cost: Amount = 0.0
    ramp_up: Amount | None = Field(None, description="Largest rise per hour; no limit if left out.")
    ramp_down: Amount | None = Field(None, description="Largest fall per hour; no limit if left out.")
    startup_limit: Amount | None = Field(None, description="Most output in its first slot; else ramp_up from zero.")
    shutdown_limit: Amount | None = Field(None, description="Most output in its last slot; else ramp_down to zero.")
    min_up: Amount = Field(0.0, description="Hours that it stays on once started.")
    min_down: Amount = Field(0.0, description="Hours that it stays off once stopped.")
    must_run: StrictBool = False
    available: Series | None = unless(None, "The most that it can give; 0 is an outage.")
    reserve: StrictBool = unless(True, "Whether it counts towards the spinning reserve.")
    initial: Initial | None = Field(None, description="For all units, or for none: then the day is cyclic.")

    @property
    def minimum(self) -> float:
        return self.zones[0][0]

    @property
    def maximum(self) -> float:
        return self.zones[-1][1]

    def most_within(self, available: float) -> float | None:
        """Its highest allowed output that is no more than `available`; None if that is an outage."""
        if available == 0 or available < self.minimum:
            return None
        return max(min(high, available) for low, high in self.zones if low <= available)

    @model_validator(mode="after")
    def _zones_are_apart(self) -> Self:
        for low, high in self.zones:
            if low > high:
                raise ValueError(f"the zone [{low:g}, {high:g}] ends below its start; write it as [low, high]")
        for before, after in pairwise(self.zones):
            if after[0] < before[1]:
                raise ValueError(f"the zones {list(before)} and {list(after)} overlap or are not in rising order")
        return self

    @model_validator(mode="after")
    def _cost_is_convex(self) -> Self:
        if self.quadratic_cost < 0:
            raise ValueError("a negative quadratic_cost makes the cost non-convex, so no gap could be proven")
        curve, slack = self.cost_curve, _ROUNDING * self.maximum
        if any(after[0] <= before[0] for before, after in pairwise(curve)):
            raise ValueError("the outputs of cost_curve must rise from point to point")
        if curve and (curve[0][0] > self.minimum + slack or curve[-1][0] < self.maximum - slack):
            raise ValueError(f"cost_curve must reach from the minimum {self.minimum:g} to the maximum {self.maximum:g}")
        for (x0, y0), (x, y), (x1, y1) in zip(curve, curve[1:], curve[2:], strict=False):
            if y - (y0 + (y1 - y0) * (x - x0) / (x1 - x0)) > _ROUNDING * max(abs(y), 1):
                raise ValueError(f"cost_curve is not convex: its slope falls at {x:g}, so no gap could be proven")
        return self

    @model_validator(mode="after")
    def _colder_starts_cost_more(self) -> Self:
        if any(after[0] <= before[0] or after[1] < before[1] for before, after in pairwise(self.startup_costs)):
            raise ValueError("in startup_costs the hours must rise, and the costs must not fall")
        return self


class Renewable(Part):
    """A source that costs nothing and can be curtailed down to its minimum. Its limits are taken as certain."""

    name: Name
    minimum: Series = 0.0
    maximum: Series


class Storage(Part):
    """A store. Energy is in the fleet's unit × hours."""

    name: Name
    power: Amount = Field(description="The most that it takes or gives.")
    energy: Amount = Field(description="The most that it holds.")
    efficiency: float = Field(1.0, gt=0, le=1, description="Of the round trip; the loss is taken on charging.")
    initial: Amount | None = Field(
        None, description="What it holds at the start; if left out, what it holds at the end."
    )
    final: Amount | None = Field(None, description="The least that it holds at the end; by default `initial`.")
    expected_initial: Amount | None = unless(None, "What it holds in the expected dispatch, if that is not `initial`.")

    @model_validator(mode="after")
    def _holds_it(self) -> Self:
        for key in ("initial", "final", "expected_initial"):
            if (getattr(self, key) or 0) > self.energy:
                raise ValueError(f"its {key} {getattr(self, key):g} is more than its energy {self.energy:g}")
        if self.initial is None and self.expected_initial is not None:
            raise ValueError("it has an expected_initial but no initial; give both, or neither")
        return self


class Import(Part):
    """Power that is bought, with no ramp or minimum."""

    name: Name
    maximum: Series
    price: SignedSeries = Field(description="For each unit of power, per hour.")


class Fleet(Part):
    name: Name = "fleet"
    unit: Literal["W", "kW", "MW", "GW"] = Field(description="The unit of every power here, and of the results.")
    units: tuple[Unit, ...] = Field(min_length=1)
    renewables: tuple[Renewable, ...] = ()
    storage: tuple[Storage, ...] = unless((), "Listed among the schedule's units, after the renewables.")
    imports: tuple[Import, ...] = unless((), "Listed among the schedule's units, last.")
    balance: Literal["cover", "follow"] = unless("cover", "With `follow`, output must also come down to the demand.")
    reserve: Series = Field(0.0, description="Spinning reserve that running units keep above their output.")
    series_minutes: float | None = Field(
        None, gt=0, description="The length of each value in lists of limits or reserve; else they span the day."
    )

    @property
    def names(self) -> list[str]:
        """In the order of a schedule's units."""
        kinds = self.units, self.renewables, self.storage, self.imports
        return [plant.name for kind in kinds for plant in kind]

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        name, count = Counter(self.names).most_common(1)[0]
        if count > 1:
            raise ValueError(f"{count} units are named {name!r}; give each its own name")
        return self

    @model_validator(mode="after")
    def _one_kind_of_day(self) -> Self:
        lacking = [unit.name for unit in self.units if unit.initial is None]
        if 0 < len(lacking) < len(self.units):
            raise ValueError(f"the unit {lacking[0]!r} has no initial state, though others do; give all one, or none")
        return self
