"""A SenML pack in JSON, as RFC 8428 defines it, with the secondary units of RFC 8798."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from pydantic import BaseModel, ConfigDict, ValidationError

from streamsizer.stream.faults import Rejected, describe_fault
from streamsizer.stream.input.payloads import Parsed, Reading, each_reading, parse_json, reading_of, reject_crowded

_FIRST_ABSOLUTE_TIME = 2**28
_VERSIONS = (*range(1, 11), 26)  # 26 is 10 with secondary units
_LONGEST_NAME = 1000
_POWER = {"W": ("W", 1), "kW": ("kW", 1), "MW": ("MW", 1), "GW": ("GW", 1)}
_ENERGY = {"J": ("Wh", 3600), "Wh": ("Wh", 1), "kWh": ("kWh", 1), "MWh": ("MWh", 1), "GWh": ("GWh", 1)}
"""Our unit for each, and how many of it make one of ours."""


class _Record(BaseModel):
    model_config = ConfigDict(strict=True, allow_inf_nan=False, extra="allow", defer_build=True)

    bn: str = ""
    bt: float = 0
    bu: str | None = None
    bv: float = 0
    bs: float = 0
    bver: int = 10
    n: str = ""
    u: str | None = None
    t: float = 0
    v: float | None = None
    s: float | None = None


class _Measurement(NamedTuple):
    name: str
    own_name: str
    """Without the base name."""
    time: float
    value: float
    unit: str | None


@dataclass(frozen=True)
class SenmlFormat:
    names: tuple[str, ...] = ()
    """Of the records to add up. With none, the pack must leave no choice."""
    scale: float = 1
    counter: bool = False


def parse_senml(payload: bytes, form: SenmlFormat, now: float | None) -> Parsed:
    """`now` is None for a message that may have waited, whose relative times cannot be dated."""
    pack, whole = parse_json(payload)
    if not isinstance(pack, list):
        raise Rejected("json", "a SenML pack is a JSON array of records")
    if not whole:
        reject_crowded(_Record, {})
    found = list(_resolved(pack, form.counter))
    names = form.names or (_only_name(found, form.counter),)
    by_time: dict[float, list[_Measurement]] = {}
    for each in dict.fromkeys(found):
        if each.name in names or each.own_name in names:
            by_time.setdefault(each.time, []).append(each)
    if not by_time:
        raise Rejected("field", f"the pack has no value named {names[0]!r}")
    return each_reading(list(by_time.values()), lambda parts: _reading(parts, names, form.scale, now))


def _resolved(pack: list[Any], counter: bool) -> Iterator[_Measurement]:
    """A base field holds for its record and the later ones, until it is given again."""
    base: dict[str, Any] = {}
    for fields in pack:
        if not isinstance(fields, dict):
            raise Rejected("json", "a SenML record is a JSON object")
        if unknown := [key for key in fields if key.endswith("_")]:
            raise Rejected("field", f"the SenML field {unknown[0][:40]!r} must be understood, and is not")
        base |= {key: fields[key] for key in ("bn", "bt", "bu", "bv", "bs", "bver") if key in fields}
        try:
            record = _Record.model_validate(base | fields)
        except ValidationError as error:
            raise Rejected("field", describe_fault(error.errors()[0], _Record)) from None
        if record.bver not in _VERSIONS:
            raise Rejected("field", "bver: this version of SenML is not known")
        if len(record.bn) + len(record.n) > _LONGEST_NAME:
            raise Rejected("field", f"a SenML name has over {_LONGEST_NAME} characters")
        name, time, unit = record.bn + record.n, record.bt + record.t, record.u or record.bu
        if counter and record.s is not None and unit in _POWER:  # a sum is in the unit times seconds
            yield _Measurement(name, record.n, time, (record.bs + record.s) / 3600, f"{unit}h")
        elif record.v is not None:
            yield _Measurement(name, record.n, time, record.bv + record.v, unit)


def _only_name(found: list[_Measurement], counter: bool) -> str:
    kinds = [_ENERGY, [None]] if counter else [_POWER, _ENERGY, [None]]
    for units in kinds:
        names = list(dict.fromkeys(each.name for each in found if each.unit in units))
        if len(names) > 1:
            listed = ", ".join(repr(name[-60:]) for name in names[:4])
            raise Rejected(
                "field", f"the pack has several series: {listed}. Choose, or list those to add, in value_field"
            )
        if names:
            return names[0]
    raise Rejected("unit", f"the pack has no value in {', '.join(_ENERGY if counter else _POWER | _ENERGY)}")


def _reading(parts: list[_Measurement], names: tuple[str, ...], scale: float, now: float | None) -> Reading:
    for name in names:
        if (count := sum(name in (part.name, part.own_name) for part in parts)) != 1:
            raise Rejected("field", f"the pack has {count} values named {name[-60:]!r} for one time")
    time, unit = parts[0].time, parts[0].unit
    if any(part.unit != unit for part in parts):
        raise Rejected("unit", "the values of value_field are in different units, so they cannot be added")
    if unit is not None and unit not in _POWER | _ENERGY:
        raise Rejected("unit", f"{unit[:40]!r} is no SenML unit of power or energy")
    if time < _FIRST_ABSOLUTE_TIME:
        if now is None:
            raise Rejected("time", "the pack's times are relative, and it was retained or sent again")
        time += now
    ours, per_ours = (_POWER | _ENERGY)[unit] if unit else (None, 1)
    value = sum(part.value for part in parts) / per_ours * scale
    reading = reading_of({"time": time, "value": value, "unit": ours})
    if not math.isclose(reading.wall, time):
        raise Rejected("time", f"{time:.0f} is no time in seconds since 1970, as SenML has them")
    return reading
