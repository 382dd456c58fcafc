"""Units of power, and of energy per step."""

from streamsizer.demand.profile import DemandError, Vector

_EXPONENTS = {"W": 0, "kW": 3, "MW": 6, "GW": 9}
_SPELLINGS = {name.lower(): name for power in _EXPONENTS for name in (power, power + "h")}


def parse_unit(text: str) -> str:
    """The standard spelling of a unit written in any letter case."""
    # mW is a milliwatt to some and a slip of the shift key to others.
    if text.strip().startswith("mW") or text.strip().lower() not in _SPELLINGS:
        raise DemandError(f"{text[:40]!r} is not a known unit; use one of {', '.join(_SPELLINGS.values())}")
    return _SPELLINGS[text.strip().lower()]


def is_energy(unit: str) -> bool:
    return unit.endswith("h")


def power_unit(unit: str) -> str:
    return unit.removesuffix("h")


def convert(values: Vector, unit: str, to: str, step_minutes: float = 60) -> Vector:
    """Values as power in the unit `to`. Energy is taken over `step_minutes`."""
    if is_energy(unit):
        values = values * (60 / step_minutes)
    shift = _EXPONENTS[power_unit(unit)] - _EXPONENTS[to]
    if shift == 0:
        return values
    # Dividing by 1000 rounds once; multiplying by 0.001 would round twice.
    return values * 10.0**shift if shift > 0 else values / 10.0**-shift
