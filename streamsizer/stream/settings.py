"""A stream's options, as its journal and its results record them."""

from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from streamsizer.demand.calendar import Calendar, public_holidays, time_zone
from streamsizer.demand.units import parse_unit

NAME_PATTERN = r"[A-Za-z0-9_-]{1,64}"
MAX_SLOTS = 1440

Number = Annotated[float, Field(strict=True)]

# Changing any of these after seeing data would void the guarantee.
FIXED = ("rule", "epsilon", "beta", "slots", "days", "months", "holidays", "timezone")


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    epsilon: Number = Field(0.1, ge=1e-6, lt=1, description="The largest chance that a new day exceeds the schedule.")
    beta: Number = Field(1e-6, ge=1e-100, lt=1, description="The largest chance that the certificate is wrong.")
    slots: int = Field(24, ge=1, le=MAX_SLOTS, strict=True, description="Values in a day.")
    rule: Literal["incremental", "one-shot", "fixed"] = "incremental"
    days: Literal["all", "weekdays", "weekends"] = "all"
    months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = Field((), description="Months to take; empty for all.")
    holidays: str | None = Field(None, description="A country or region whose holidays are left out: ES, DE-BY.")
    timezone: str | None = Field(None, description="The zone whose local days are the profiles.")
    unit: str | None = Field(None, description="The unit of values that name none; by default the fleet's.")
    gap: Number = Field(1e-4, ge=0, lt=1, description="The relative gap to prove on the true cost.")
    time_limit: Number = Field(600.0, gt=0, le=1e7, description="Seconds for one solve.")
    solver: Literal["highs"] = "highs"

    @field_validator("months", mode="before")
    @classmethod
    def _split(cls, months: Any) -> Any:
        return months.split(",") if isinstance(months, str) else months

    @field_validator("months")
    @classmethod
    def _as_set(cls, months: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(sorted(set(months)))

    @field_validator("holidays")
    @classmethod
    def _known_place(cls, place: str | None) -> str | None:
        if place is not None:
            public_holidays(place := place.upper())
        return place

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        return None if name is None else time_zone(name).key

    @field_validator("unit")
    @classmethod
    def _known_unit(cls, unit: str | None) -> str | None:
        return None if unit is None else parse_unit(unit)

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar(self.days, self.months, self.holidays)

    @property
    def slot_minutes(self) -> float:
        return 1440 / self.slots
