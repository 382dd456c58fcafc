"""A case of pglib-uc (github.com/power-grid-lib/pglib-uc) in this package's terms."""

from typing import Any

from pydantic import BaseModel, ConfigDict


class _Record(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class _Start(_Record):
    lag: float
    cost: float


class _Point(_Record):
    mw: float
    cost: float


class _Thermal(_Record):
    must_run: bool
    power_output_minimum: float
    power_output_maximum: float
    ramp_up_limit: float
    ramp_down_limit: float
    ramp_startup_limit: float
    ramp_shutdown_limit: float
    time_up_minimum: float
    time_down_minimum: float
    power_output_t0: float
    unit_on_t0: bool
    time_up_t0: float
    time_down_t0: float
    startup: list[_Start]
    piecewise_production: list[_Point]

    def fields(self) -> dict[str, Any]:
        on = self.unit_on_t0
        return {
            "zones": [[self.power_output_minimum, self.power_output_maximum]],
            "cost_curve": list(dict.fromkeys((point.mw, point.cost) for point in self.piecewise_production)),
            "startup_costs": [[start.lag, start.cost] for start in self.startup],
            "ramp_up": self.ramp_up_limit,
            "ramp_down": self.ramp_down_limit,
            "startup_limit": self.ramp_startup_limit,
            "shutdown_limit": self.ramp_shutdown_limit,
            "min_up": self.time_up_minimum,
            "min_down": self.time_down_minimum,
            "must_run": self.must_run,
            "initial": {
                "on": on,
                "hours": self.time_up_t0 if on else self.time_down_t0,
                "power": self.power_output_t0 if on else 0.0,
            },
        }


class _Renewable(_Record):
    power_output_minimum: list[float]
    power_output_maximum: list[float]


class Case(_Record):
    time_periods: int
    demand: list[float]
    reserves: list[float] = []
    thermal_generators: dict[str, _Thermal]
    renewable_generators: dict[str, _Renewable] = {}

    def fleet_fields(self) -> dict[str, Any]:
        renewables = [
            {"name": name, "minimum": source.power_output_minimum, "maximum": source.power_output_maximum}
            for name, source in self.renewable_generators.items()
        ]
        units = [{"name": name, **thermal.fields()} for name, thermal in self.thermal_generators.items()]
        reserve = self.reserves or 0.0
        return {"unit": "MW", "units": units, "renewables": renewables, "reserve": reserve, "series_minutes": 60}
