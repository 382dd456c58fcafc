"""What publishers send."""

import json
import math
import re
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from itertools import islice
from typing import Annotated, NamedTuple, NoReturn, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, JsonValue, ValidationError
from pydantic_core import ErrorDetails, from_json

from streamsizer.demand.calendar import time_zone
from streamsizer.demand.profile import MAX_MAGNITUDE, DemandError, Profile, id_fault
from streamsizer.demand.readings import DAY, Readings, iso_stamp, utc_offset
from streamsizer.demand.stamps import date_readings, epoch_seconds, parse_clock, split_stamp
from streamsizer.demand.units import parse_unit
from streamsizer.stream.faults import Rejected, describe_fault
from streamsizer.stream.journal.entries import Outage
from streamsizer.stream.settings import MAX_SLOTS

MAX_PAYLOAD = 2**20
MAX_ITEMS = 10_000
_LONGEST_WORD = 100
_CROWDED = f"the payload has over {MAX_ITEMS:,} items in its lists and objects; leave out the fields that are not read"
# Possessive, so that the matcher keeps nothing to go back to.
_STRING_OR_ITEM = re.compile(rb'"[^"\\]*+(?:\\.[^"\\]*+)*+"?|(?P<item>[,\[{])', re.DOTALL)
_ARRAY = re.compile(rb"(?:\xef\xbb\xbf)?\s*+\[")

Value = Annotated[float, Field(ge=-MAX_MAGNITUDE, le=MAX_MAGNITUDE)]


class Payload(BaseModel):
    model_config = ConfigDict(strict=True, allow_inf_nan=False, extra="allow")

    unit: str | None = Field(None, description="W, kW, MW or GW, or Wh to GWh per step. By default the stream's.")


class ProfilePayload(Payload):
    """One day's demand, or its forecast."""

    id: str | int = Field(description="A date such as 2024-07-01, or any label. It counts once per stream.")
    values: list[Value] = Field(fail_fast=True, description="One per slot, from midnight.")
    shuffle: int | None = Field(None, ge=0, description="The seed, if the days are sent in a random order.")


class ReadingPayload(Payload):
    """One reading of a meter. A message may hold an array of them."""

    time: str | float = Field(description="ISO 8601, best with an offset; or seconds or milliseconds since 1970.")
    value: Value


class OutagePayload(BaseModel):
    """A plant is out, or derated. Another for the same unit and start replaces it; to call it off, let it end then."""

    model_config = ConfigDict(strict=True, allow_inf_nan=False, extra="forbid")

    unit: str = Field(description="The plant's name in the fleet.")
    start: str | float = Field(alias="from", description="As a reading's time.")
    end: str | float | None = Field(None, alias="to", description="If left out, until further word.")
    available: float = Field(0.0, ge=0, le=MAX_MAGNITUDE, description="The most that it can give, in the fleet's unit.")


class Reading(NamedTuple):
    wall: float
    offset: float
    value: float
    unit: str | None


Parsed = list[Reading | Rejected]
"""What became of each reading in a message."""

P = TypeVar("P", bound=BaseModel)
R = TypeVar("R")


def parse_profile(payload: bytes) -> tuple[Profile, int | None]:
    """And the seed, if it was shuffled."""
    message = _parse(ProfilePayload, payload)
    if fault := id_fault(str(message.id)):
        raise Rejected("id", fault)
    return Profile(str(message.id), np.array(message.values), _unit(message)), message.shuffle


def parse_outage(payload: bytes) -> Outage:
    def moment(stamp: str | float) -> datetime:
        # A date alone could mean its beginning or its end, so it is refused as any other stamp without a time.
        return datetime.fromisoformat(iso_stamp(*_moment(stamp)))

    message = _parse(OutagePayload, payload)
    return Outage(
        message.unit, moment(message.start), None if message.end is None else moment(message.end), message.available
    )


def require_size(payload: bytes) -> None:
    if len(payload) > MAX_PAYLOAD:
        raise Rejected("size", f"the payload has {len(payload)} bytes, over the limit of 1 MiB")


def _parse(model: type[P], payload: bytes) -> P:
    part, whole = _affordable_part(payload)
    if not whole:
        reject_crowded(model, _read_part(part, whole))
    return _validate(model, part)


def _affordable_part(payload: bytes) -> tuple[bytes, bool]:
    """The JSON as far as MAX_ITEMS, and whether that is all. Parsed, two bytes of brackets can take hundreds."""
    require_size(payload)
    payload = payload.removeprefix(b"\xef\xbb\xbf")
    if len(payload) > MAX_ITEMS:
        starts = (token.start() for token in _STRING_OR_ITEM.finditer(payload) if token["item"])
        if (end := next(islice(starts, MAX_ITEMS, None), None)) is not None:
            return payload[:end], False
    return payload, True


def _read_part(part: bytes, whole: bool) -> JsonValue:
    try:
        fields: JsonValue = from_json(part, allow_partial=not whole)
    except ValueError as error:
        raise Rejected("json", f"invalid JSON: {error}") from None
    return fields


def reject_crowded(model: type[BaseModel], fields: JsonValue) -> NoReturn:
    """For a fault that its beginning shows, or else for its size."""
    try:
        model.model_validate(fields)
    except ValidationError as error:
        # What is missing may stand further on.
        if faults := [fault for fault in error.errors() if fault["type"] != "missing"]:
            raise Rejected(_reason(faults[0]), describe_fault(faults[0], model)) from None
    values = fields.get("values") if model is ProfilePayload and isinstance(fields, dict) else None
    if isinstance(values, list) and len(values) > MAX_SLOTS:
        raise Rejected("length", f"values: there are over {MAX_SLOTS}; send one for each slot of one day")
    raise Rejected("size", _CROWDED)


def _validate(model: type[P], text: bytes) -> P:
    try:
        return model.model_validate_json(text)
    except ValidationError as error:
        first = error.errors()[0]
        raise Rejected(_reason(first), describe_fault(first, model)) from None


def _reason(fault: ErrorDetails) -> str:
    if fault["type"] == "json_invalid":
        return "json"
    about_a_number = fault["type"] != "missing" and fault["loc"][:1] in (("values",), ("value",))
    return "number" if about_a_number else "field"


def _unit(message: Payload) -> str | None:
    if message.unit is None:
        # Other fields are the publisher's own business, but passing over a misspelt unit would be a misread.
        for key in message.model_extra or ():
            if key.strip()[:_LONGEST_WORD].lower() in ("unit", "units", "uom", "unti"):
                raise Rejected("unit", f"the field {key[:_LONGEST_WORD]!r} is not read; call it 'unit'")
        return None
    if len(message.unit) > _LONGEST_WORD:
        raise Rejected("unit", f"unit: {message.unit[:40]!r} is too long to be a unit such as MW")
    try:
        return parse_unit(message.unit)
    except DemandError as error:
        raise Rejected("unit", f"unit: {error}") from None


def parse_readings(payload: bytes) -> Parsed:
    """One, or an array of them."""
    if not _ARRAY.match(payload):
        return [_reading(_parse(ReadingPayload, payload))]
    records, whole = parse_json(payload)
    if not whole:
        raise Rejected("size", _CROWDED)
    if not records or not isinstance(records, list):
        raise Rejected("field", "the array has no readings")
    return each_reading(records, lambda record: _reading(_validate(ReadingPayload, _dumped(record))))


def each_reading(records: Sequence[R], read: Callable[[R], Reading]) -> Parsed:
    """One bad record of a batch does not cost the others."""
    parsed: Parsed = []
    for record in records:
        try:
            parsed.append(read(record))
        except Rejected as fault:
            parsed.append(Rejected(fault.reason, str(fault)))  # without the frames that it was raised in
    return parsed


def parse_json(payload: bytes) -> tuple[JsonValue, bool]:
    """As far as MAX_ITEMS, and whether that is all."""
    part, whole = _affordable_part(payload)
    return _read_part(part, whole), whole


def reading_of(fields: dict[str, JsonValue]) -> Reading:
    return _reading(_validate(ReadingPayload, _dumped(fields)))


def on_clock(parsed: Parsed, zone: str | None) -> Parsed:
    """With the offset of `zone` for stamps that have none."""

    def placed(reading: Reading) -> Reading:
        if zone is None or not math.isnan(reading.offset):
            return reading
        return reading._replace(offset=utc_offset(reading.wall, time_zone(zone), local=True))

    return [placed(each) if isinstance(each, Reading) else each for each in parsed]


def _reading(message: ReadingPayload) -> Reading:
    return Reading(*_moment(message.time), message.value, _unit(message))


def _dumped(record: JsonValue) -> bytes:
    if isinstance(record, dict):
        return json.dumps({name: abridged(value) for name, value in record.items()}).encode()
    return json.dumps(abridged(record)).encode()


def abridged(value: JsonValue) -> JsonValue:
    """No field of a reading is a list, an object or a long text, so less of one is refused just the same."""
    if isinstance(value, list | dict):
        return type(value)()
    if isinstance(value, str) and len(value) > _LONGEST_WORD:
        return value[:_LONGEST_WORD] + "…"
    return value


def _moment(stamp: str | float) -> tuple[float, float]:
    """Its wall time and its offset."""
    if not isinstance(stamp, str) or re.fullmatch(r"([0-9]{10}|[0-9]{13})(\.[0-9]+)?", stamp):
        if (seconds := epoch_seconds(float(stamp))) is not None:
            return seconds, 0.0
    elif len(stamp) < 100:
        day, time = split_stamp(stamp.strip())
        # A single stamp cannot settle whether 01/02 is in January, so only unmistakable orders pass.
        readings = date_readings(day) if re.search("[0-9]{4}", day) else {}
        number = readings.get("ymd") or readings.get("named") or (readings.get("dmy") if "." in day else None)
        if number is not None and (clock := parse_clock(time)):
            return number * DAY + clock.seconds, math.nan if clock.offset is None else clock.offset
    raise Rejected(
        "time", f"time: {abridged(stamp)!r:.60} is not a stamp such as 2024-07-01T10:15:00+02:00, or an epoch"
    )


def profile_payload(profile: Profile, shuffle: int | None = None) -> str:
    return _json(id=profile.id, values=profile.values.tolist(), unit=profile.unit, shuffle=shuffle)


def _json(**fields: JsonValue) -> str:
    return json.dumps({key: value for key, value in fields.items() if value is not None})


def reading_payloads(readings: Readings, unit: str | None) -> Iterator[str]:
    for wall, offset, value in zip(
        readings.wall.tolist(), readings.offset.tolist(), readings.values.tolist(), strict=True
    ):
        if not math.isnan(value):
            yield _json(time=iso_stamp(wall, offset), value=value, unit=unit)
