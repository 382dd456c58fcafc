"""From a path to a fleet, in whichever format it is."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from streamsizer.commitment import PAPER_FLEET, Fleet
from streamsizer.commitment.advice import fleet_warnings, weather_warnings
from streamsizer.config.documents import MAX_DOCUMENT_BYTES, json_fields, text_of, toml_fields
from streamsizer.config.fleets.draft import Draft
from streamsizer.config.fleets.pglib import Case
from streamsizer.demand.decoding import read_bytes
from streamsizer.demand.files.formats.workbook import is_workbook
from streamsizer.report.fleet import Account
from streamsizer.stream.faults import InputError, Place, dotted, explain


@dataclass(frozen=True)
class FleetFile:
    fleet: Fleet
    account: Account
    demand: tuple[float, ...] | None = None
    """A case's own, in slots of `slot_minutes`."""
    slot_minutes: float = 60
    unfit: str = ""
    """Why the fleet suits no demand but its own."""

    def warnings(self, slot_minutes: float) -> list[str]:
        return [*self.account.warnings, *fleet_warnings(self.fleet, slot_minutes)]


def load_fleet(source: str) -> FleetFile:
    """The fleet in a file or a folder, or the built-in one named `paper`."""
    if source == "paper":
        return FleetFile(PAPER_FLEET, Account("the built-in fleet"))
    return _finished(_draft(Path(source)), Path(source))


def fleet_of_table(text: str) -> FleetFile:
    """From a table of units as CSV."""
    from streamsizer.config.fleets.tables.units import read_table

    return _finished(read_table(text.encode(), text, "fleet"), Path("fleet"))


def _finished(draft: Draft, path: Path) -> FleetFile:
    fleet = _validated(draft.fields, path)
    draft.account.warnings += weather_warnings(fleet, draft.kinds)
    return FleetFile(fleet, draft.account, draft.demand, draft.slot_minutes, draft.unfit)


def _draft(path: Path) -> Draft:
    # Here, so that a command with the built-in fleet starts without them.
    from streamsizer.config.fleets import matpower
    from streamsizer.config.fleets.pypsa.network import read_network
    from streamsizer.config.fleets.tables.units import read_table

    if path.is_dir():
        return read_network(path)
    data = read_bytes(path, MAX_DOCUMENT_BYTES)
    if data.startswith((b"MATLAB 5", b"MATLAB 7", b"\x89HDF", b"CDF\x01", b"CDF\x02")):
        raise InputError(f"{path} is binary; write a case with savecase as .m, or a network with export_to_csv_folder")
    text = "" if is_workbook(data) else text_of(data, path)
    if text.lstrip().startswith("{"):
        fields = json_fields(text, path)
        return _case(fields, path) if "thermal_generators" in fields else Draft(fields, Account("JSON"))
    if path.suffix.lower() == ".m" or matpower.is_case(text):
        return matpower.read_case(text, str(path))
    if path.suffix.lower() == ".toml" or re.search(r"^[ \t]*(\[\[|units?[ \t]*=)", text, re.M):
        return Draft(toml_fields(text, path), Account("TOML"))
    if "p_nom" in text.partition("\n")[0].split(","):
        raise InputError(f"{path} is one file of a PyPSA network; give its folder, {path.parent}")
    return read_table(data, text, str(path))


def _case(fields: dict[str, Any], path: Path) -> Draft:
    try:
        case = Case.model_validate(fields)
    except ValidationError as error:
        raise InputError(f"{path}: {explain(error, Case)}") from None
    if not case.demand or len(case.demand) != case.time_periods:
        raise InputError(f"{path}: demand has {len(case.demand)} values, but time_periods is {case.time_periods}")
    return Draft(case.fleet_fields(), Account("a pglib-uc case"), demand=tuple(case.demand))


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
        return Fleet.model_validate({"name": path.stem[:200] or "fleet", **fields})
    except ValidationError as error:
        raise InputError(f"{path}: {explain(error, Fleet, name)}") from None
