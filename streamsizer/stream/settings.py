"""A stream's options, as its journal and its results record them."""

import re
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, StrictBool, field_validator, model_validator

from streamsizer.demand.calendar import Calendar, public_holidays, time_zone
from streamsizer.demand.days import Slotting
from streamsizer.demand.profile import Vector
from streamsizer.demand.units import is_energy, parse_unit

NAME_PATTERN = r"[A-Za-z0-9_-]{1,64}"
MAX_SLOTS = 1440

Number = Annotated[float, Field(strict=True)]
Zone = Annotated[str, AfterValidator(lambda name: time_zone(name).key)]

# Changing any of these after seeing data would void the guarantee.
FIXED = (
    "rule",
    "epsilon",
    "beta",
    "slots",
    "days",
    "months",
    "holidays",
    "timezone",
    "resample",
    "plausible",
    "forecast",
    "lead",
    "calendar",
    "discard",
)


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    epsilon: Number = Field(0.1, ge=1e-6, lt=1, description="The largest chance that a new day exceeds the schedule.")
    beta: Number = Field(1e-6, ge=1e-100, lt=1, description="The largest chance that the certificate is wrong.")
    slots: int = Field(24, ge=1, le=MAX_SLOTS, strict=True, description="Values in a day.")
    rule: Literal["incremental", "one-shot", "tight", "scaled", "rolling", "fixed"] = "incremental"
    days: Literal["all", "weekdays", "weekends"] = "all"
    months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = Field((), description="Months to take; empty for all.")
    holidays: str | None = Field(None, description="A country or region whose holidays are left out: ES, DE-BY.")
    timezone: Zone | None = Field(None, description="The zone whose local days are the profiles.")
    unit: str | None = Field(None, description="The unit of values that name none; by default the fleet's.")
    after: Literal["watch", "widen", "stop"] = Field("watch", description="What is done with days after the stop.")
    forecast: str | None = Field(
        None, description="Certify a margin over a forecast: builtin, previous-day, feed or column:NAME."
    )
    lead: int = Field(2, ge=1, le=7, strict=True, description="A day's cover uses only days at least this far before.")
    calendar: str | None = Field(None, description="A country or region whose holidays the built-in forecast knows.")
    discard: int = Field(0, ge=0, le=1000, strict=True, description="The worst days that the scaled rule leaves out.")
    carry_over: StrictBool | None = Field(None, description="Start each day where the last ended; on for `rolling`.")
    resample: Literal["mean", "peak"] = Field("mean", description="How the readings in a slot become its value.")
    plausible: tuple[float, float] | None = Field(
        None, description="[low, high] in the fleet's unit; a profile with a value outside is held back."
    )
    stamps: Literal["beginning", "ending"] | None = Field(None, description="Which end of its interval a stamp marks.")
    step_minutes: int | None = Field(None, strict=True, description="Between a meter's readings; else inferred.")
    counter: StrictBool | None = Field(None, description="Whether readings are a running total of energy.")
    max_gap_minutes: Number | None = Field(
        None, ge=0, le=1440, description="The longest silence to bridge; by default 15 for steps up to 5, else 0."
    )
    grace_hours: Number = Field(48.0, ge=0, le=1e6, description="How long a day waits for late readings.")
    silence_hours: Number | None = Field(
        None, gt=0, description="After which a feed is reported silent; by default 3 for readings and 48 for profiles."
    )
    gap: Number = Field(1e-4, ge=0, lt=1, description="The relative gap to prove on the true cost.")
    time_limit: Number = Field(600.0, gt=0, le=1e7, description="Seconds for one solve.")
    solver: str = Field("highs", pattern=r"^[a-z0-9_]+$", description="Any MILP solver that Pyomo can reach.")

    @field_validator("months", "plausible", mode="before")
    @classmethod
    def _split(cls, listed: Any) -> Any:
        return listed.split(",") if isinstance(listed, str) else listed

    @field_validator("plausible")
    @classmethod
    def _rising(cls, limits: tuple[float, float] | None) -> tuple[float, float] | None:
        if limits is not None and limits[0] >= limits[1]:
            raise ValueError("give the lowest plausible value, then the highest")
        return limits

    @field_validator("forecast")
    @classmethod
    def _known_source(cls, source: str | None) -> str | None:
        if source is not None and not re.fullmatch(r"builtin|previous-day|feed|column:.+", source):
            raise ValueError(f"{source!r} is none of builtin, previous-day, feed and column:NAME")
        return source

    @field_validator("step_minutes")
    @classmethod
    def _fits_an_hour(cls, minutes: int | None) -> int | None:
        if minutes is not None and (minutes < 1 or 60 % minutes):
            raise ValueError(f"{minutes} minutes do not divide an hour")
        return minutes

    @field_validator("months")
    @classmethod
    def _as_set(cls, months: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(sorted(set(months)))

    @field_validator("holidays", "calendar")
    @classmethod
    def _known_place(cls, place: str | None) -> str | None:
        if place is not None:
            public_holidays(place := place.upper())
        return place

    @field_validator("unit")
    @classmethod
    def _known_unit(cls, unit: str | None) -> str | None:
        return None if unit is None else parse_unit(unit)

    @model_validator(mode="after")
    def _forecast_comes_in_time(self) -> Self:
        if self.rule == "rolling" and self.forecast == "previous-day":
            raise ValueError("a previous-day forecast comes after its day has begun; with the rolling rule use builtin")
        if self.carry_over and self.rule != "rolling" and not self.forecast:
            raise ValueError("carry_over needs a schedule for each day, and so a forecast or the rolling rule")
        return self

    @model_validator(mode="after")
    def _counts_energy(self) -> Self:
        if self.counter and self.unit and not is_energy(self.unit):
            raise ValueError(
                f"a counter is a total of energy, so its unit is {self.unit}h or the like, not {self.unit}"
            )
        return self

    @property
    def carries_over(self) -> bool:
        return self.rule == "rolling" if self.carry_over is None else self.carry_over

    @property
    def needs_dates(self) -> bool:
        """Whether each day's place in the calendar matters."""
        return self.rule == "rolling" or self.forecast in ("previous-day", "builtin")

    @cached_property
    def day_filter(self) -> Calendar:
        return Calendar(self.days, self.months, self.holidays)

    @cached_property
    def slotting(self) -> Slotting:
        zone = time_zone(self.timezone) if self.timezone else None
        step = self.step_minutes and 60 * self.step_minutes
        max_gap = self.max_gap_minutes and 60 * self.max_gap_minutes
        return Slotting(self.slots, self.resample == "peak", zone, step, max_gap, self.counter)

    @property
    def stamps_end(self) -> bool:
        """Whether a reading is about the time before its stamp. A total is about that very moment."""
        return self.stamps == "ending" and not self.counter

    @property
    def slot_minutes(self) -> float:
        return 1440 / self.slots

    @property
    def takes_forecasts(self) -> bool:
        return self.forecast not in (None, "previous-day", "builtin")

    def date_at(self, time: float) -> date:
        """In the stream's time zone, else in the machine's."""
        return datetime.fromtimestamp(time, self.slotting.zone).date()

    def due_after(self, today: date | None) -> date | None:
        """Tomorrow, if it should have a schedule by the end of today."""
        if today is None or self.forecast in (None, "previous-day"):
            return None
        tomorrow = today + timedelta(1)
        return None if self.day_filter.excludes(tomorrow) else tomorrow

    def implausible(self, values: Vector) -> str | None:
        """How the values leave the plausible range, if they do."""
        if self.plausible is None:
            return None
        low, high = self.plausible
        outside = next((value for value in values.tolist() if not low <= value <= high), None)
        return (
            None if outside is None else f"has the value {outside:g}, outside the plausible range {low:g} to {high:g}"
        )
