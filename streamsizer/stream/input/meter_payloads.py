"""What a meter sends on a topic of its own: its own JSON, or a bare number."""

import re
from contextlib import suppress
from dataclasses import dataclass

from pydantic import JsonValue

from streamsizer.demand.profile import DemandError
from streamsizer.demand.units import parse_unit
from streamsizer.stream.faults import Rejected
from streamsizer.stream.input.payloads import (
    Parsed,
    Reading,
    ReadingPayload,
    abridged,
    each_reading,
    parse_json,
    reading_of,
    reject_crowded,
    require_size,
)

ARRIVAL = "arrival"
_UNIT_KEYS = ("unit", "units", "uom", "unit_of_measurement")
_NUMBER = re.compile(r"\s*+[-+]?[0-9]++(\.[0-9]*+)?([eE][-+]?[0-9]++)?\s*+")

Record = dict[str, JsonValue]


@dataclass(frozen=True)
class MeterFormat:
    time_field: str = "time"
    value_fields: tuple[str, ...] = ("value",)
    scale: float = 1
    where: tuple[str, ...] = ()
    shares_where: bool = False
    """The conditions also serve files, and so may name what no payload has."""
    own_unit: bool = False
    """The stream names a unit, which is that of scaled values whose own is unknown."""


def parse_number(payload: bytes, now: float, scale: float) -> Parsed:
    require_size(payload)
    return [reading_of({"time": now, "value": _total([payload.decode(errors="replace")], scale)})]


def parse_meter(payload: bytes, form: MeterFormat, now: float) -> Parsed:
    document, whole = parse_json(payload)
    if not isinstance(document, dict | list):
        raise Rejected("json", 'the payload is no JSON object; for a bare number set payload = "number"')
    if not whole:
        reject_crowded(ReadingPayload, _seen_so_far(document, form))
    records = [record for record in _records(document, form) if _is_wanted(record, form)]
    if len(records) > 1 and form.time_field == ARRIVAL:
        raise Rejected("time", "a batch of readings cannot be stamped on arrival; set time_field, or choose with where")
    return each_reading(records, lambda record: _reading(record, form, now))


def _records(document: Record | list[JsonValue], form: MeterFormat) -> list[JsonValue]:
    """A batch is an array, or an object around one. Such an object's other fields hold for each of its readings."""
    if isinstance(document, list):
        if not document:
            raise Rejected("field", "the array has no readings")
        return document
    if not _has(document, form.value_fields[0]):
        arrays = [inner for inner in document.values() if isinstance(inner, list)]
        batches = [inner for inner in arrays if any(_has(record, form.value_fields[0]) for record in inner)]
        if len(batches) == 1:
            # Only those that are read, or a wide object around a long array would be copied over and over.
            paths = (form.time_field, *_UNIT_KEYS, *(_condition(each)[0] for each in form.where))
            shared = {path: abridged(_field(document, path)) for path in paths if _has(document, path)}
            return [_with_shared(record, shared) for record in batches[0]]
    return [document]


def _with_shared(record: JsonValue, shared: Record) -> JsonValue:
    if not isinstance(record, dict):
        return record
    return record | {path: value for path, value in shared.items() if not _has(record, path)}


def _condition(text: str) -> tuple[str, bool, str]:
    """The field, whether it is to have the value, and the value."""
    name, _, value = text.partition("=")
    return name.removesuffix("!").strip(), not name.endswith("!"), value.strip().lower()


def _is_wanted(record: JsonValue, form: MeterFormat) -> bool:
    """As for the rows of a file. A record that lacks a field is left for `_reading` to refuse."""
    listed: dict[tuple[str, bool], set[str]] = {}
    for path, keep, value in map(_condition, form.where):
        listed.setdefault((path, keep), set()).add(value)
    return all(
        (str(_field(record, path)).lower() in values) == keep
        for (path, keep), values in listed.items()
        if _has(record, path)
    )


def _reading(record: JsonValue, form: MeterFormat, now: float) -> Reading:
    if not isinstance(record, dict):
        raise Rejected("json", "a reading in an array is a JSON object")
    for path, keep, _ in map(_condition, form.where):
        if keep and not form.shares_where and not _has(record, path):
            raise Rejected("field", f"the payload has no field {path!r}, which `where` asks about")
    value = _value(record, form)
    time = now if form.time_field == ARRIVAL else _field(record, form.time_field)
    return reading_of({"time": time, "value": value, "unit": _unit(record, form)})


def _seen_so_far(part: Record | list[JsonValue], form: MeterFormat) -> Record:
    """Of a payload that is cut short. What is missing may stand further on."""
    found: Record = {}
    if isinstance(part, dict):
        with suppress(Rejected):
            found["time"] = _field(part, form.time_field)
        with suppress(Rejected):
            found["value"] = _value(part, form)
    return found


def _value(record: Record, form: MeterFormat) -> JsonValue:
    parts: list[JsonValue] = []
    for path in form.value_fields:
        found = _field(record, path)
        parts += found if isinstance(found, list) and found else [found]
    return _total(parts, form.scale)


def _total(parts: list[JsonValue], scale: float) -> JsonValue:
    """Meters often quote their numbers. Anything else is handed back, for the model to refuse."""
    total = 0.0
    for part in parts:
        if isinstance(part, list | dict) or not _NUMBER.fullmatch(str(part)):
            return part
        total += float(str(part))
    return total * scale


def _unit(record: Record, form: MeterFormat) -> JsonValue:
    units = [_unit_of(record, path, form) for path in form.value_fields]
    if any(unit != units[0] for unit in units):
        raise Rejected("unit", "the values of value_field are in different units, so they cannot be added")
    return units[0]


def _unit_of(record: Record, path: str, form: MeterFormat) -> JsonValue:
    """The one beside the value, else the record's."""
    parent = path.rpartition(".")[0]
    beside = _field(record, parent) if parent and _has(record, parent) else record
    for holder in (beside, record):
        if not isinstance(holder, dict):
            continue
        for key, unit in holder.items():
            if key.lower() not in _UNIT_KEYS:
                continue
            with suppress(DemandError):
                return parse_unit(str(unit)[:100])
            # An unknown one is refused, unless `scale` turns it into the stream's. A number is a device's address.
            if isinstance(unit, str) and unit and not (form.scale != 1 and form.own_unit):
                return unit
    return None


def _has(fields: JsonValue, path: str) -> bool:
    try:
        _field(fields, path)
    except Rejected:
        return False
    return True


def _field(fields: JsonValue, path: str) -> JsonValue:
    if isinstance(fields, dict) and path in fields:
        return fields[path]
    for step in path.split("."):
        if isinstance(fields, list) and step.isdecimal() and int(step) < len(fields):
            fields = fields[int(step)]
        elif isinstance(fields, dict) and step in fields:
            fields = fields[step]
        else:
            raise Rejected("field", f"the payload has no field {path!r}")
    return fields
