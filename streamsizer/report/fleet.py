"""How a fleet was read, as text and as a document."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from streamsizer.commitment.fleet import Fleet, Initial
from streamsizer.report.columns import table

_LONGEST_LIST = 4


class Taken(NamedTuple):
    column: str
    key: str
    conversion: str = ""


@dataclass
class Account:
    """What a reader did with a file."""

    format: str
    columns: list[Taken] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def fleet_document(
    fleet: Fleet, account: Account, warnings: list[str], demand: tuple[float, ...] | None, slot_minutes: float
) -> dict[str, Any]:
    return {
        "format": account.format,
        "columns": [column._asdict() for column in account.columns],
        "fleet": fleet.model_dump(mode="json"),
        "totals": {
            "units": len(fleet.units),
            "minimum": math.fsum(unit.minimum for unit in fleet.units),
            "maximum": math.fsum(unit.maximum for unit in fleet.units),
            "must_run": math.fsum(unit.minimum for unit in fleet.units if unit.must_run),
            "renewables": math.fsum(_peak(source.maximum) for source in fleet.renewables),
            "storage": math.fsum(store.power for store in fleet.storage),
            "imports": math.fsum(_peak(link.maximum) for link in fleet.imports),
        },
        "demand": {"values": demand, "slot_minutes": slot_minutes} if demand else None,
        "warnings": warnings,
        "left_out": account.left_out,
    }


def fleet_text(fleet: Fleet, document: dict[str, Any]) -> str:
    totals, unit = document["totals"], fleet.unit
    lines = [
        f"Read as {document['format']}. Power is in {unit}, ramps and running costs are per hour, and times in hours.",
        f"Units: {totals['units']}, with {totals['maximum']:g} {unit} in all, and minimums of {totals['minimum']:g}.",
    ]
    lines += [
        f"{key.title()}: up to {totals[key]:g} {unit}." for key in ("renewables", "storage", "imports") if totals[key]
    ]
    lines.append(f"Balance: {fleet.balance}. Reserve: {_shown(fleet.reserve)}.")
    if demand := document["demand"]:
        values = demand["values"]
        lines.append(
            f"Its own demand: {len(values)} × {demand['slot_minutes']:g} minutes, up to {max(values):g} {unit}."
        )
    parts = ["\n".join(lines)]
    if columns := document["columns"]:
        parts.append(table([("Column", "Taken as", "Conversion"), *(tuple(each.values()) for each in columns)]))
    for kind in ("units", "renewables", "storage", "imports"):
        if plants := [plant.model_dump(exclude_defaults=True) for plant in getattr(fleet, kind)]:
            keys = [key for key in type(getattr(fleet, kind)[0]).model_fields if any(key in plant for plant in plants)]
            rows = [[_shown(getattr(plant, key)) for key in keys] for plant in getattr(fleet, kind)]
            parts.append(table([[kind.title(), *keys[1:]], *rows]))
    for title, key in (("Left out", "left_out"), ("Warnings", "warnings")):
        if document[key]:
            items = [f"  {item}" if item.isprintable() else f"  {item!r}" for item in document[key]]
            parts.append("\n".join([f"{title}:", *items]))
    return "\n\n".join(parts)


def _peak(series: float | tuple[float, ...]) -> float:
    return max(series) if isinstance(series, tuple) else series


def _shown(value: Any) -> str:
    match value:
        case None | ():
            return "-"
        case bool():
            return "yes" if value else "no"
        case float():
            return f"{value:.10g}"
        case ((_, _), *_):
            return " ".join(f"[{first:g}, {second:g}]" for first, second in value)
        case tuple() if len(value) > _LONGEST_LIST:
            return f"{len(value)} values, {min(value):g} to {max(value):g}"
        case tuple():
            return "; ".join(map(_shown, value))
        case Initial(on=on, hours=hours, power=power):
            since = f" for {hours:g} h" if "hours" in value.model_fields_set else ""
            return ("on" if on else "off") + since + (f" at {power:g}" if power else "")
    return str(value)
