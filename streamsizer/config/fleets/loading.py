"""Fleet files: TOML, JSON, a case of pglib-uc, or a table of units."""

import re
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from streamsizer.commitment import PAPER_FLEET, Fleet
from streamsizer.config.documents import MAX_DOCUMENT_BYTES, json_fields, text_of, toml_fields
from streamsizer.config.fleets.pglib import Case
from streamsizer.config.fleets.table import fleet_fields
from streamsizer.demand.decoding import read_bytes
from streamsizer.demand.files.formats.workbook import is_workbook
from streamsizer.demand.files.loading import table_of
from streamsizer.stream.faults import InputError, Place, dotted, explain


class FleetFile(NamedTuple):
    fleet: Fleet
    demand: tuple[float, ...] | None = None
    """A case's own, by the hour."""


def load_fleet(source: str) -> FleetFile:
    """The fleet in a file, or the built-in one named `paper`."""
    if source == "paper":
        return FleetFile(PAPER_FLEET)
    path = Path(source)
    data = read_bytes(path, MAX_DOCUMENT_BYTES)
    text = "" if is_workbook(data) else text_of(data, path)
    if text.lstrip().startswith("{"):
        fields = json_fields(text, path)
        return _case(fields, path) if "thermal_generators" in fields else FleetFile(_validated(fields, path))
    if path.suffix.lower() == ".toml" or re.search(r"^\s*(\[\[|units?\s*=)", text, re.M):
        return FleetFile(_validated(toml_fields(text, path), path))
    return FleetFile(_validated(fleet_fields(table_of(data, source)), path))


def _case(fields: dict[str, Any], path: Path) -> FleetFile:
    try:
        case = Case.model_validate(fields)
    except ValidationError as error:
        raise InputError(f"{path}: {explain(error, Case)}") from None
    if not case.demand or len(case.demand) != case.time_periods:
        raise InputError(f"{path}: demand has {len(case.demand)} values, but time_periods is {case.time_periods}")
    return FleetFile(_validated(case.fleet_fields(), path), tuple(case.demand))


def _validated(fields: dict[str, Any], path: Path) -> Fleet:
    def name(place: Place) -> str:
        # Where a number or a list will do, pydantic adds the name of the type that it tried.
        place = [part for part in place if isinstance(part, int) or not re.match(r"constrained-|tuple\[", part)]
        index = place[1] if len(place) > 1 else None
        if isinstance(index, int) and place[0] != "reserve":
            unit = fields[str(place[0])][index]
            label = repr(unit["name"]) if isinstance(unit, dict) and "name" in unit else index + 1
            within = dotted(place[2:])
            return f"unit {label}, {within}" if within else f"unit {label}"
        return dotted(place)

    try:
        return Fleet.model_validate({"name": path.stem[:200], **fields})
    except ValidationError as error:
        raise InputError(f"{path}: {explain(error, Fleet, name)}") from None
