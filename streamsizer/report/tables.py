"""Profiles and schedules as CSV, with every digit, and with no cell that a spreadsheet would run."""

import csv
import io
from collections.abc import Iterable, Sequence

import numpy as np

from streamsizer.commitment import Schedule
from streamsizer.commitment.problem import slot_label
from streamsizer.demand.profile import Vector, slot_names
from streamsizer.stream.evidence import Sample
from streamsizer.stream.faults import InputError

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")  # the apostrophe too, so that escaping can be undone


def as_text(cell: str) -> str:
    return "'" + cell if cell.lstrip(" ").startswith(_FORMULA_STARTS) else cell


def profiles_csv(profiles: Iterable[tuple[str, Vector]], slots: int) -> str:
    return _csv([["id", *slot_names(slots)], *([as_text(day), *values.tolist()] for day, values in profiles)])


def parse_profiles_csv(text: str, place: str, slots: int) -> list[tuple[str, Vector]]:
    """Read back exactly what `profiles_csv` wrote."""
    profiles = []
    rows = csv.reader(io.StringIO(text))
    try:
        if next(rows, None) != ["id", *slot_names(slots)]:
            raise ValueError(f"this is not the header of {slots} slots")
        for day, *cells in filter(None, rows):
            if len(cells) != slots:
                raise ValueError(f"there are {len(cells)} values, not {slots}")
            profiles.append((day.removeprefix("'"), np.asarray_chkfinite([float(cell) for cell in cells])))
    except (ValueError, csv.Error) as error:
        raise InputError(f"{place}, line {rows.line_num}: {error}") from None
    return profiles


def covers_csv(judged: Iterable[Sample], slots: int, unit: str) -> str:
    """A guard day's cells are empty where there is no ceiling."""
    rows: list[list[object]] = [["id", "kind", "unit", *slot_names(slots)]]
    for day in judged:
        assert day.cover is not None
        cells = day.cover.tolist() if np.isfinite(day.cover).all() else [""] * slots
        rows.append([day.id, "guard" if day.guard else "margin", unit, *cells])
    return _csv(rows)


def parse_covers_csv(text: str, place: str, slots: int, unit: str) -> list[tuple[str, bool, Vector]]:
    """Each day, whether it is a guard day, and its cover."""
    rows = [line.split(",") for line in text.splitlines()]
    for number, row in enumerate(rows, 1):
        if row[1:3] not in ([["kind", "unit"]] if number == 1 else [["margin", unit], ["guard", unit]]):
            raise InputError(f"{place}, line {number}: expected a kind, and the unit {unit}")
    covers = parse_profiles_csv("\n".join(",".join([row[0], *row[3:]]) for row in rows), place, slots)
    return [(day, row[1] == "guard", cover) for (day, cover), row in zip(covers, rows[1:], strict=True)]


def schedule_csv(schedule: Schedule, slot_minutes: float) -> str:
    header = ["slot", "time", "covers", "output"]
    header += [as_text(unit.name) for unit in schedule.units] + [as_text(f"{unit.name} on") for unit in schedule.units]
    rows: list[Sequence[object]] = [header]
    for slot, (covers, output) in enumerate(zip(schedule.covers, schedule.output(), strict=True)):
        powers = [unit.power[slot] for unit in schedule.units]
        states = [int(unit.on[slot]) for unit in schedule.units]
        rows.append([slot, slot_label(slot, slot_minutes), covers, output, *powers, *states])
    return _csv(rows)


def _csv(rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()
