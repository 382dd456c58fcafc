"""Fleet files."""

from pathlib import Path
from typing import Any

from pydantic import ValidationError

from streamsizer.commitment import PAPER_FLEET, Fleet
from streamsizer.service.documents import parse_toml, read_text
from streamsizer.stream.faults import InputError, Place, dotted, explain


def load_fleet(source: str) -> Fleet:
    """The fleet in a file, or the built-in one named `paper`."""
    if source == "paper":
        return PAPER_FLEET
    path = Path(source)
    return _validated({"name": path.stem, **parse_toml(read_text(path), path)}, path)


def _validated(fields: dict[str, Any], path: Path) -> Fleet:
    def name(place: Place) -> str:
        if len(place) > 1 and isinstance(index := place[1], int):
            unit = fields[str(place[0])][index]
            label = repr(unit["name"]) if isinstance(unit, dict) and "name" in unit else index + 1
            return ", ".join(filter(None, [f"unit {label}", dotted(place[2:])]))
        return dotted(place)

    try:
        return Fleet.model_validate(fields)
    except ValidationError as error:
        raise InputError(f"{path}: {explain(error, Fleet, name)}") from None
