"""Keywords from Python, as the flags that a command would have been given."""

from collections.abc import Mapping
from datetime import date, datetime, tzinfo
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np

from streamsizer.api.sources import is_pandas
from streamsizer.commitment import Fleet
from streamsizer.config.fleets.loading import FleetFile, fleet_of_table
from streamsizer.report.fleet import Account
from streamsizer.stream.document import Result
from streamsizer.stream.faults import InputError, suggestion

_LEAST = {"shuffle": 0, "every": 1, "horizon": 1}


def flags_of(call: str, keywords: Mapping[str, Any], known: type) -> dict[str, Any]:
    """A keyword that is None counts as not given."""
    names = known.__annotations__
    for name in keywords.keys() - names:
        raise InputError(f"{call} has no keyword {name!r}{suggestion(name, names)}")
    return {name: _flag(name, value) for name, value in keywords.items() if value is not None}


def fleet_of(given: Any) -> FleetFile | None:
    """None for a fleet that is in a file."""
    if isinstance(given, Fleet):
        return FleetFile(given, Account("a Fleet"))
    if is_pandas(given) and given.ndim == 2:
        is_named = given.index.dtype.kind not in "iu"
        return fleet_of_table(given.to_csv(index=is_named, index_label=given.index.name or "name"))
    if given is not None and not isinstance(given, str | PathLike):
        raise InputError(f"--fleet is a path, a DataFrame of units or a Fleet; not {type(given).__name__}")
    return None


def _flag(name: str, value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    match name:
        case "fleet":
            return fspath(value) if isinstance(value, str | PathLike) else "the fleet"
        case "follows" if isinstance(value, Result):
            return value
        case "config" | "out" | "follows":
            if not isinstance(value, str | PathLike):
                raise InputError(f"--{name} is a path, not {type(value).__name__}")
            return Path(value)
        case "day":
            return _date(value)
        case "outage":
            return _outages(value)
        case "shuffle" | "every" | "horizon" if type(value) is not int or not _LEAST[name] <= value < 2**32:
            raise InputError(f"--{name} is a whole number from {_LEAST[name]}, not {value!r}")
    return str(value) if isinstance(value, tzinfo) else value


def _date(value: object) -> date:
    if isinstance(value, datetime):
        return value.date()
    try:
        return date.fromisoformat(str(value))
    except ValueError:
        raise InputError(f"`day` is a date such as 2024-07-01, not {value!r}") from None


def _outages(value: Any) -> list[str]:
    if isinstance(value, Mapping):
        return [f"{unit}={most}" for unit, most in value.items()]
    return list(map(str, value)) if isinstance(value, list | tuple | set) else [str(value)]
