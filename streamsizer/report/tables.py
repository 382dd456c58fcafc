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


def schedule_csv(schedule: Schedule, slot_minutes: float, times: Sequence[str] | None = None) -> str:
    columns = schedule_columns(schedule, slot_minutes, times)
    return _csv([[as_text(name) for name, _ in columns], *zip(*(values for _, values in columns), strict=True)])


def schedule_columns(
    schedule: Schedule, slot_minutes: float, times: Sequence[str] | None
) -> list[tuple[str, Sequence[object]]]:
    """A plant's own column has what it is to run: the expected dispatch, if there is one.

    Columns that only some schedules have come last, so that the others keep their places.
    """
    to_run = schedule.expected or schedule.units
    columns: list[tuple[str, Sequence[object]]] = [
        ("slot", range(len(schedule.covers))),
        ("time", clock_labels(len(schedule.covers), slot_minutes, times)),
        ("covers", schedule.covers),
        ("output", schedule.model_copy(update={"units": to_run}).output()),
        *((unit.name, unit.power) for unit in to_run),
        *((f"{unit.name} on", [int(on) for on in unit.on]) for unit in to_run),
        *((f"{unit.name} energy", unit.energy) for unit in to_run if unit.energy),
    ]
    if schedule.expected:
        columns.append(("output at cover", schedule.output()))
        columns += [(f"{unit.name} at cover", unit.power) for unit in schedule.units]
        columns += [(f"{unit.name} energy at cover", unit.energy) for unit in schedule.units if unit.energy]
    last = {"surplus": schedule.surplus, "unserved": schedule.unserved, "start": times}
    return columns + [(name, values) for name, values in last.items() if values]


def clock_labels(slots: int, slot_minutes: float, times: Sequence[str] | None) -> list[str]:
    """What the clock shows as each slot begins."""
    return [time[11:16] for time in times] if times else [slot_label(slot, slot_minutes) for slot in range(slots)]


def _csv(rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()
