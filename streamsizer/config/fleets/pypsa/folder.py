"""The folder's files as snapshots and components."""

import csv
import io
import math
from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise
from pathlib import Path

from streamsizer.config.documents import read_text
from streamsizer.stream.faults import InputError

Record = dict[str, str]


def _rows(path: Path) -> list[list[str]]:
    """The header, and rows of its width."""
    try:
        rows = [row for row in csv.reader(io.StringIO(read_text(path))) if row]
    except csv.Error as error:
        raise InputError(f"{path} is not valid CSV: {error}") from None
    if not rows or (len(rows[0]) == 1 and any(mark in rows[0][0] for mark in ";\t")):
        raise InputError(f"{path} has no header with commas between its names; export the network again")
    for number, row in enumerate(rows, 1):
        if len(row) != len(rows[0]):
            raise InputError(f"{path}, row {number}: it has {len(row)} values, but the header has {len(rows[0])}")
    name, count = Counter(rows[0]).most_common(1)[0]
    if count > 1:
        raise InputError(f"{path} has {count} columns named {name!r}; keep one")
    return [[name.strip() for name in rows[0]], *rows[1:]]


def _number(cell: str, default: float, place: str) -> float:
    try:
        number = float({"true": "1", "false": "0", "": "nan"}.get(cell.strip().lower(), cell))
    except ValueError:
        raise InputError(f"{place}: {cell!r:.60} is not a number, True or False") from None
    return default if math.isnan(number) else number


@dataclass(frozen=True)
class Component:
    place: str
    name: str
    static: Record
    slots: int
    varying: dict[str, list[str]] = field(default_factory=dict)

    def refusal(self, text: str) -> InputError:
        return InputError(f"{self.place}: {self.name!r:.60} {text}")

    def series(self, key: str, default: float) -> list[float]:
        place = f"{self.place}: {key} of {self.name!r:.60}"
        if key in self.varying:
            return [_number(cell, default, place) for cell in self.varying[key]]
        return [_number(self.static.get(key, ""), default, place)] * self.slots

    def number(self, key: str, default: float) -> float:
        first, *others = self.series(key, default)
        if any(other != first for other in others):
            raise self.refusal(f"has a {key} that varies with time, which a fleet cannot hold; give it one value")
        return first

    def optional(self, key: str) -> float | None:
        number = self.number(key, math.inf)
        return None if number == math.inf else number

    def require_defaults(self, defaults: dict[str, float]) -> None:
        for key, default in defaults.items():
            if any(value != default for value in self.series(key, default)):
                raise self.refusal(f"sets {key}, which a fleet cannot hold; remove it if the schedule may ignore it")


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        header, *rows = _rows(path / "snapshots.csv") if (path / "snapshots.csv").exists() else [["snapshot"], ["now"]]
        if "period" in header or (path / "scenarios.csv").exists():
            raise InputError(f"{path} has investment periods or scenarios; export a network with just one")
        if not rows:
            raise InputError(f"{path / 'snapshots.csv'} has no snapshots")
        self._snapshots = [dict(zip(header, row, strict=True)) for row in rows]
        key = next((key for key in ("snapshot", "name") if key in header), header[0])
        self.labels = [snapshot[key] for snapshot in self._snapshots]

    def weighting(self, kind: str) -> float:
        """The hours that each snapshot stands for."""
        place = f"{self.path / 'snapshots.csv'}: {kind}"
        hours = {_number(each.get(kind, each.get("weightings", "")), 1.0, place) for each in self._snapshots}
        if len(hours) > 1 or not 1e-6 < min(hours) < 1e6:
            raise InputError(f"{place}: the weightings must be equal and above 0; resample to snapshots of one length")
        return hours.pop()

    def times(self) -> tuple[datetime, set[float]] | None:
        """The first snapshot's time and the hours between snapshots, if they are named by their times."""
        try:
            times = [datetime.fromisoformat(label) for label in self.labels]
            return times[0], {(after - before).total_seconds() / 3600 for before, after in pairwise(times)}
        except (ValueError, TypeError):
            return None

    def components(self, kind: str) -> list[Component]:
        path = self.path / f"{kind}.csv"
        if not path.exists():
            return []
        header, *rows = _rows(path)
        named = header.index("name") if "name" in header else 0
        found = [
            Component(str(path), row[named], dict(zip(header, row, strict=True)), len(self.labels)) for row in rows
        ]
        by_name = {component.name: component for component in found}
        for file in sorted(self.path.glob(f"{kind}-*.csv")):
            key = file.stem.removeprefix(f"{kind}-")
            if key.endswith("-pw"):
                raise InputError(f"{file}: piecewise values are not read; give each component one {key[:-3]}")
            if key not in ("p", "q", "p0", "p1", "q0", "q1") and not key.startswith("mu_"):  # results, and large
                self._attach(file, key, by_name)
        return found

    def _attach(self, file: Path, key: str, components: dict[str, Component]) -> None:
        header, *rows = _rows(file)
        if [row[0] for row in rows] not in (self.labels, list(map(str, range(len(self.labels))))):
            raise InputError(f"{file}: its rows are not those of snapshots.csv; export the network again")
        for index, name in enumerate(header[1:], 1):
            if name not in components:
                raise InputError(f"{file}: no component is named {name!r:.60}; export the network to an empty folder")
            components[name].varying[key] = [row[index] for row in rows]
