"""One profile, for a plain solve: a JSON array, a bare row or column of numbers, or any file that holds one day."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from streamsizer.demand.decoding import decode, place_of, read_bytes
from streamsizer.demand.files.formats.delimited import delimited_rows
from streamsizer.demand.files.formats.markup import is_markup
from streamsizer.demand.files.formats.nested import parse_json_verbatim
from streamsizer.demand.files.loading import is_binary, is_json, require_no_sheet, tables_of
from streamsizer.demand.files.options import ReadOptions
from streamsizer.demand.files.reader import read_days
from streamsizer.demand.files.registers import check_rows
from streamsizer.demand.files.tables.cells import look
from streamsizer.demand.files.tables.table import Table
from streamsizer.demand.files.values import read_values
from streamsizer.demand.profile import DemandError, Vector
from streamsizer.demand.units import convert


def read_single(path: Path, options: ReadOptions, any_length: bool) -> Vector:
    """In the default unit. With `any_length`, a bare list may have 24, 48 or 96 values whatever the slots."""
    data, place, slots = read_bytes(path), place_of(path), options.slotting.slots
    table = None if is_binary(data) else _bare_list(decode(data, place)[0], place)
    if table is None:
        tables = tables_of(data, place, options)
        wide = len(tables[0].names) - 1
        if any_length and wide in (48, 96):
            options = replace(options, slotting=replace(options.slotting, slots=wide))
        days = read_days(tables, options)
        if len(days.profiles) != 1:
            why = f"; {days.skipped[0].id} {days.skipped[0].reason}" if days.skipped else ""
            raise DemandError(f"{place} holds {len(days.profiles)} whole days, but a solve takes one{why}")
        return convert(days.profiles[0].values, days.unit, options.default_unit)
    require_no_sheet(options.sheet, place)
    for name in options.column:
        table.find(name, "--column")
    if options.where or options.sum_over or len(options.column) > 1:
        raise table.refusal("it is a bare list of values, with no rows or columns to choose or to add up")
    (values,), unit = read_values(table, [0], options, hourly=len(table.lines) == 24)
    if np.isnan(values).any():
        raise table.fault(int(np.isnan(values).argmax()), "the value is missing")
    if values.size != slots and not (any_length and values.size in (24, 48, 96)):
        raise DemandError(f"{place} has {values.size} values, but a day has {slots} slots; see --slots")
    check_rows(table, values[None], unit, options.slotting)
    return convert(values, unit, options.default_unit, 1440 / values.size)


def _bare_list(text: str, place: str) -> Table | None:
    if is_markup(text):
        return None
    if is_json(text):
        items = parse_json_verbatim(text, place)
        if not isinstance(items, list) or any(isinstance(item, list | dict) for item in items):
            return None
        return Table(
            place,
            ["value"],
            [[item if isinstance(item, str) else str(item) for item in items]],
            range(1, len(items) + 1),
            "value",
        )
    rows, separator = delimited_rows(text, place)
    name = "value"
    if rows and all(look(cell) == "text" for cell in rows[0][1]) and len(rows[0][1]) <= 2:
        name = rows.pop(0)[1][-1]
    if len(rows) == 1 and look(rows[0][1][0]) == "number":
        cells = list(rows[0][1])
        if cells[-1] == "":
            cells.pop()
        return Table(place, [name], [cells], range(1, len(cells) + 1), "value", separator)
    # A column of values, perhaps after one that counts the slots.
    firsts = [cells[0] for _, cells in rows]
    counting = [str(number) for number in range(len(rows) + 1)]
    counted = all(len(cells) == 2 for _, cells in rows) and firsts in (counting[:-1], counting[1:])
    if rows and (counted or all(len(cells) == 1 for _, cells in rows)):
        return Table(place, [name], [[cells[-1] for _, cells in rows]], [line for line, _ in rows], "line", separator)
    return None
