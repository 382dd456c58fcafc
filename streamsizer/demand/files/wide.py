"""Tables with a row for each day."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from streamsizer.demand.days import resample
from streamsizer.demand.files.options import ReadOptions
from streamsizer.demand.files.registers import check_rows
from streamsizer.demand.files.selection import label_columns, require_one_series, several_series
from streamsizer.demand.files.tables.cells import SUMMARY, interval_start, look, mentions
from streamsizer.demand.files.tables.table import Table
from streamsizer.demand.files.times.clocks import TimeColumns
from streamsizer.demand.files.times.dates import days_from_parts, read_stamps
from streamsizer.demand.files.totals import counted_twice, total_among
from streamsizer.demand.files.values import read_values
from streamsizer.demand.profile import Profile, Skipped, Vector, date_of, id_fault
from streamsizer.demand.readings import day_date, day_hours, day_number
from streamsizer.demand.stamps import parse_clock
from streamsizer.demand.units import convert, power_unit

_LABEL = re.compile(r"(\D*?)(\d{1,4})(?:[:.h](\d\d))?(?::00)?(?:\s?-\s?\d\d?(?::\d\d)?)?(\D*)")
_DAY_SIZES = (24, 48, 96, 144, 288, 1440)


class SlotColumns(NamedTuple):
    regular: list[int]
    """In the order of the day."""
    extra: list[int]
    """For the hour that a long day has more."""
    from_zero: bool = False
    """Whether the first is named for midnight."""


def slot_columns(table: Table, slots: int) -> SlotColumns | None:
    """The columns whose names count through a day, such as h00 to h23, 1 to 48, or 00:15 to 24:00."""
    if not table.headed:
        numeric = [column for column, kind in enumerate(table.looks) if kind in ("number", "missing")]
        fits = len(numeric) == slots or (len(numeric) == slots + 1 == len(table.names))
        return SlotColumns(numeric[-slots:], []) if fits and slots > 2 else None
    families: dict[tuple[str, str], list[tuple[int, int]]] = {}
    for column, name in enumerate(table.names):
        if re.search(r"\d\s?[ap]m", name, re.I) and (clock := parse_clock(interval_start(name))):
            families.setdefault(("", "m"), []).append((int(clock.seconds // 60), column))
        elif found := _LABEL.fullmatch(name):
            position = int(found[2]) * 60 + int(found[3] or 0)
            suffix = re.sub(r"^a\b", "", found[4].lower().strip()).strip()  # 2A is the first of two hours 2
            families.setdefault((found[1].lower().strip(), suffix), []).append((position, column))
    family = max(families.values(), key=len, default=[])
    if not family or len(family) < min(slots, 4):
        return None
    if len(family) > 1 and family[-1][0] == 0 and family[0][0] < family[-2][0]:
        family[-1] = 1440, family[-1][1]  # a last column of 00:00 is the end of the day
    family.sort()
    steps = set(np.diff([position for position, _ in family]).tolist())
    if len(steps) > 1 or (steps and family[0][0] not in (0, *steps)):
        raise table.refusal(f"the columns {table.listing(c for _, c in family)} do not count evenly through a day")
    columns = [column for _, column in family]
    size = len(columns)
    if size != slots:
        # The columns may have room for the 25 hours of a long day.
        size = next((normal for normal in _DAY_SIZES if len(columns) == normal * 25 // 24), size)
    if size != slots and (size not in _DAY_SIZES or size < slots):
        raise table.refusal(f"a row has {size} values, but a day has {slots} slots; see --slots")
    repeated = [c for c, name in enumerate(table.names) if re.fullmatch(r"\D*0?[123] ?(x|b|\*|dst|#2)", name, re.I)]
    return SlotColumns(columns[:size], columns[size:] + repeated, family[0][0] == 0)


def read_wide(table: Table, times: TimeColumns, columns: SlotColumns, options: ReadOptions) -> list[Profile | Skipped]:
    """In row order. An id may come more than once."""
    taken = {*columns.regular, *columns.extra}
    if options.column:
        raise table.refusal("it has a row for each day, so there is no column for --column to choose; see --where")
    ids, sources = _ids(table, times, taken, options)
    table.notes.append(
        f"a row for each day, with {len(columns.regular)} values and ids from {table.listing(sources) or 'row numbers'}"
    )
    size = len(columns.regular)
    _require_fitting_flags(table, columns, options)
    grid, unit = read_values(table, columns.regular + columns.extra, options, hourly=size == 24, beside=sources)
    check_rows(table, grid.T[:, :size], unit, options.slotting)
    rows: list[tuple[str, Vector]] = list(zip(ids, grid.T, strict=True))
    if options.sum_over:
        rows = list(_added_up(table, rows, table.columns[table.find(options.sum_over, "--sum-over")], size))
    else:
        _require_one_series(table, ids, label_columns(table, taken | set(sources)))
    zone, days = options.slotting.zone, list[Profile | Skipped]()
    for name, values in rows:
        day = date_of(name)
        hours: float = 24
        if np.nan_to_num(values[size:]).any():
            hours = 25
        elif day and zone:
            hours = day_hours(day_number(day), zone)
        # A wide row with 24 values is a whole day, whatever the clock did, unless it shows the change itself.
        if SUMMARY.fullmatch(name):
            days.append(Skipped(name, "is a summary row, not a day"))
        elif hours != 24 and (columns.extra or np.isnan(values[:size]).any()):
            days.append(Skipped(name, f"has {hours:g} hours: the clock changes"))
        elif np.isnan(values[:size]).any():
            lacking = np.flatnonzero(np.isnan(values[:size]))
            first = table.names[columns.regular[lacking[0]]]
            days.append(Skipped(name, f"is missing {lacking.size} of {size} values, the first in column {first!r}"))
        else:
            power = convert(values[:size], unit, power_unit(unit), 1440 / size)
            days.append(Profile(name, resample(power, options.slotting.slots, options.slotting.peak), power_unit(unit)))
    return days


def _require_fitting_flags(table: Table, columns: SlotColumns, options: ReadOptions) -> None:
    zone = options.slotting.zone
    if options.file_timezone and zone is not None and str(zone) != options.file_timezone:
        raise table.refusal(
            f"it has a row for each day of {options.file_timezone}, which cannot be made days of {zone}"
        )
    if options.stamps == "ending" and columns.from_zero:
        first = table.names[columns.regular[0]]
        raise table.refusal(f"with --stamps ending, the column {first!r} would belong to the day before its row")
    if options.stamps:
        table.notes.append("--stamps has no effect, as each row is a whole day")


def _ids(table: Table, times: TimeColumns, taken: set[int], options: ReadOptions) -> tuple[list[str], Sequence[int]]:
    free = [column for column in range(len(table.names)) if column not in taken]
    dates = [columns for columns in times.dates if not taken & set(columns)]
    if options.time_column:
        dates = [tuple(table.find(name, "--time-column") for name in options.time_column)]
    if len(dates) > 1:
        raise table.refusal(
            f"several columns hold dates: {table.listing(d[0] for d in dates)}. Choose with --time-column"
        )
    if dates and len(dates[0]) == 3:
        return [day_date(int(day)).isoformat() for day in days_from_parts(table, dates[0])], dates[0]
    if not dates and not free:
        return [f"{table.place[-150:]}:{line}" for line in table.lines], []
    column = dates[0][0] if dates else next((c for c in free if table.names[c].lower() == "id"), free[0])
    ids = [cell.removeprefix("'") for cell in table.columns[column]]
    dated = []
    if (column,) in times.dates:
        dated = [row for row, cell in enumerate(ids) if look(cell) == table.looks[column]]
    if dated:
        for row, day in zip(dated, read_stamps(table.keep(dated), column, options.date_order)[0], strict=True):
            ids[row] = day_date(int(day)).isoformat()
    for row, name in enumerate(ids):
        if fault := id_fault(name):
            raise table.fault(row, fault)
        if dated and mentions(table.names[column], "date") and not date_of(name) and not SUMMARY.fullmatch(name):
            raise table.fault(row, f"{name!r:.60} is not a date in column {table.names[column]!r}")
    return ids, [column]


def _require_one_series(table: Table, ids: list[str], labels: list[int]) -> None:
    require_one_series(table, labels)
    for column in labels:
        if len(set(zip(ids, table.columns[column], strict=True))) > len(set(ids)):
            raise table.refusal(several_series({table.names[column]: list(dict.fromkeys(table.columns[column]))}))


def _added_up(
    table: Table, rows: list[tuple[str, Vector]], members: Sequence[str], size: int
) -> Iterator[tuple[str, Vector]]:
    days: dict[str, dict[str, Vector]] = {}
    for row, ((name, values), member) in enumerate(zip(rows, members, strict=True)):
        if not np.array_equal(days.setdefault(name, {}).setdefault(member, values), values, equal_nan=True):
            raise table.fault(row, f"{name} has two different rows for {member!r}")
    names = list(dict.fromkeys(members))
    everyone = len(names)
    complete = [[parts[name][:size] for name in names] for parts in days.values() if len(parts) == everyone]
    if complete and (twice := total_among(names, np.concatenate(complete, axis=1).T)):
        raise table.refusal(counted_twice(twice))
    table.notes.append(f"{everyone} series added up")
    for name, parts in days.items():
        total = np.sum(list(parts.values()), axis=0)
        if len(parts) < everyone:
            total[:size] = np.nan
        yield name, total
