"""The generators. Power is in the fleet's unit; ramps and running costs are per hour; times are in hours."""

from collections import Counter
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

Amount = Annotated[float, Field(ge=0, le=1e15, strict=True)]
Signed = Annotated[float, Field(ge=-1e15, le=1e15, strict=True)]
Name = Annotated[str, Field(min_length=1, max_length=200)]


class Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Unit(Part):
    """A thermal generator."""

    name: Name
    zones: tuple[tuple[Amount, Amount], ...] = Field(min_length=1, description="Allowed [low, high] outputs, rising.")
    quadratic_cost: Signed = Field(0.0, description="a in a·P² + b·P + c, per hour.")
    linear_cost: Signed = Field(0.0, description="b in a·P² + b·P + c, per hour.")
    fixed_cost: Signed = Field(0.0, description="c in a·P² + b·P + c, per hour while on.")
    startup_cost: Amount = 0.0
    shutdown_cost: Amount = 0.0
    ramp_up: Amount | None = Field(None, description="Largest rise per hour; no limit if left out.")
    ramp_down: Amount | None = Field(None, description="Largest fall per hour; no limit if left out.")
    min_up: Amount = Field(0.0, description="Hours that it stays on once started.")
    min_down: Amount = Field(0.0, description="Hours that it stays off once stopped.")

    @property
    def minimum(self) -> float:
        return self.zones[0][0]

    @property
    def maximum(self) -> float:
        return self.zones[-1][1]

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
        return self


class Fleet(Part):
    name: Name = "fleet"
    unit: Literal["W", "kW", "MW", "GW"] = Field(description="The unit of every power here, and of the results.")
    units: tuple[Unit, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        name, count = Counter(unit.name for unit in self.units).most_common(1)[0]
        if count > 1:
            raise ValueError(f"{count} units are named {name!r}; give each its own name")
        return self
