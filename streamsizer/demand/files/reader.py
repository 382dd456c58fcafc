"""Tables in, days out."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from streamsizer.demand.days import Day, assemble
from streamsizer.demand.files.intervals import on_one_step
from streamsizer.demand.files.long import Series, read_long
from streamsizer.demand.files.merging import merge
from streamsizer.demand.files.options import ReadOptions
from streamsizer.demand.files.registers import check_readings
from streamsizer.demand.files.selection import filter_rows
from streamsizer.demand.files.tables.table import Table
from streamsizer.demand.files.times.clocks import TimeColumns
from streamsizer.demand.files.values import NO_UNIT
from streamsizer.demand.files.wide import read_wide, slot_columns
from streamsizer.demand.profile import Profile, Skipped, same_values
from streamsizer.demand.readings import DAY, Readings, day_date
from streamsizer.demand.units import convert, is_energy

_LISTED_GAP = 7  # days; a longer gap is one note rather than many skipped days


@dataclass
class Days:
    unit: str
    offered: list[Profile] = field(default_factory=list)
    """In order, and with an id's repeats, for a stream to count."""
    profiles: list[Profile] = field(default_factory=list)
    """The first of each id."""
    skipped: list[Skipped] = field(default_factory=list)
    readings: list[tuple[Readings, str]] = field(default_factory=list)
    """What the long tables held, each with its unit."""
    bridged: dict[str, float] = field(default_factory=dict)
    """Minutes by id, for the days that have any."""
    notes: list[str] = field(default_factory=list)
    idle_flags: list[str] = field(default_factory=list)
    """A sentence for each flag that a table had no use for, or that went against it."""
    unit_named: bool = False
    unit_assumed: bool = False
    """Whether any table named its unit, and whether any did not."""


def read_days(tables: Sequence[Table], options: ReadOptions) -> Days:
    tables = [filter_rows(replace(table, notes=list(table.notes)), options.where) for table in tables]
    found: list[Profile | Skipped] = []
    alike: dict[tuple[object, ...], list[Series]] = {}
    for table in tables:
        part = _read(table, options)
        if isinstance(part, Series):
            aware = not math.isnan(part.readings.offset[0])
            kind = is_energy(part.unit), aware, part.zone, part.readings.ending, part.lengths is None
            alike.setdefault(kind, []).append(part)
        else:
            found += part
    _require_one_convention([group[0] for group in alike.values()])
    readings, assembled = [], list[Day]()
    for parts in alike.values():
        group, step = on_one_step(parts, options.slotting.slots)
        readings.append((merge(group), group[0].unit))
        slotting = replace(
            options.slotting, zone=options.slotting.zone or group[0].zone, step=step or options.slotting.step
        )
        check_readings(group[0].table, *readings[-1], slotting)
        assembled += _checked(assemble(*readings[-1], slotting), group[0].table, slotting.slots)
    assembled.sort(key=lambda day: day.number)
    found += [day.outcome for day in assembled]
    days = Days(next((day.unit for day in found if isinstance(day, Profile) and day.unit), options.default_unit))
    _gather(days, found)
    days.readings = readings
    days.bridged = {day.outcome.id: day.bridged_minutes for day in assembled if day.bridged_minutes}
    assumed = [any(note.startswith(NO_UNIT) for note in table.notes) for table in tables]
    days.unit_named, days.unit_assumed = not all(assumed), any(assumed)
    days.notes = [f"{table.place}: {'; '.join(dict.fromkeys(table.notes))}." for table in tables]
    days.idle_flags = [f"{table.place}: {note}." for table in tables for note in table.notes if note.startswith("--")]
    days.notes += _gaps(days, [day.number for day in assembled])
    return days


def _read(table: Table, options: ReadOptions) -> Series | list[Profile | Skipped]:
    times = TimeColumns(table)
    timed = any(len(set(table.columns[column])) > 1 for column in times.stamps + times.clocks)
    if not timed and (columns := slot_columns(table, options.slotting.slots)):
        return read_wide(table, times, columns, options)
    if ways := times.ways(options):
        return read_long(table, times, ways, options)
    if times.dates:
        lack = "no time of day"
    elif times.clocks:
        lack = "no date"
    else:
        lack = "no date or time"
    raise table.refusal(
        f"the columns {table.listing(range(len(table.names)))} give {lack}, and are not an id and "
        f"{options.slotting.slots} slots either. Name the time's columns with --time-column"
    )


def _require_one_convention(parts: list[Series]) -> None:
    for one in parts:
        for other in parts:
            if one.table.names == other.table.names and one.readings.ending and not other.readings.ending:
                raise one.table.refusal(
                    f"its stamps look like ends, unlike those of {other.table.place}. Pass --stamps"
                )


def _checked(days: list[Day], table: Table, slots: int) -> list[Day]:
    steps = sorted({day.step // 60 for day in days if isinstance(day.outcome, Profile)})
    finest = min(day.step for day in days)
    if finest > DAY / slots and finest < DAY:
        raise table.refusal(f"readings {finest // 60} minutes apart cannot fill {slots} slots a day; see --slots")
    if bridged := [day.bridged_minutes for day in days if day.bridged_minutes]:
        table.notes.append(f"silences bridged in {len(bridged)} days, at most {max(bridged):g} minutes of one")
    if steps:
        table.notes.append(f"a reading every {' or '.join(map(str, steps))} minutes")
    return days


def _gather(days: Days, found: list[Profile | Skipped]) -> None:
    first: dict[str, Profile] = {}
    whole = {day.id for day in found if isinstance(day, Profile)}
    for day in found:
        if isinstance(day, Skipped):
            if day.id not in whole:
                days.skipped.append(day)
            continue
        day = Profile(day.id, convert(day.values, day.unit or days.unit, days.unit), days.unit)
        days.offered.append(day)
        if day.id not in first:
            first[day.id] = day
        elif not same_values(first[day.id].values, day.values):
            days.skipped.append(Skipped(day.id, "comes again with conflicting values; the first stands"))
    days.profiles = list(first.values())


def _gaps(days: Days, numbers: list[int]) -> Iterator[str]:
    whole = {day.id for day in days.profiles}
    for before, after in pairwise(numbers):
        if after - before - 1 > _LISTED_GAP:
            yield f"There are no readings from {day_date(before + 1)} to {day_date(after - 1)}."
        else:
            absent = (day_date(number).isoformat() for number in range(before + 1, after))
            days.skipped += [Skipped(name, "has no readings") for name in absent if name not in whole]
    if numbers:
        days.skipped.sort()
