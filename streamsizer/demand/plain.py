"""The two plain file forms."""

import csv
import math
from collections import defaultdict
from datetime import datetime
from pathlib import Path

import numpy as np

from streamsizer.demand.profile import DemandError, Profile, Skipped


def read_plain(path: Path, slots: int, unit: str) -> tuple[list[Profile], list[Skipped]]:
    try:
        header, *rows = csv.reader(path.read_text(encoding="utf-8-sig").splitlines())
    except (OSError, ValueError, csv.Error) as error:
        raise DemandError(f"{path}: cannot be read as CSV: {error}") from None
    long = header == ["time", "demand_mw"]
    if not long and len(header) != slots + 1:
        raise DemandError(f"{path}, line 1: expected time,demand_mw or an id and {slots} slots")
    profiles, skipped = [], []
    days: dict[str, dict[datetime, float]] = defaultdict(dict)
    for line, row in enumerate(rows, 2):
        try:
            values = [float(cell) for cell in row[1:]]
            if len(row) != len(header) or not all(map(math.isfinite, values)):
                raise ValueError(f"expected {len(header) - 1} finite numbers")
            if not long:
                profiles.append(Profile(row[0], np.array(values), unit))
            elif days[row[0][:10]].setdefault(datetime.fromisoformat(row[0]), values[0]) != values[0]:
                raise ValueError(f"{row[0]} has two values")
        except ValueError as error:
            raise DemandError(f"{path}, line {line}: {error}") from None
    for day, readings in sorted(days.items()):
        if len(readings) == slots and len({time.utcoffset() for time in readings}) == 1:
            profiles.append(Profile(day, np.array([readings[time] for time in sorted(readings)]), "MW"))
        else:
            skipped.append(Skipped(day, f"has {len(readings)} readings, not {slots}"))
    return profiles, skipped


def read_one(path: Path) -> tuple[float, ...]:
    try:
        return tuple(np.asarray_chkfinite([float(cell) for cell in path.read_text().strip("[]\n").split(",")]).tolist())
    except ValueError as error:
        raise DemandError(f"{path}: {error}") from None
