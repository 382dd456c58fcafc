"""Tables with a row for each reading."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import tzinfo
from typing import NamedTuple

import numpy as np

from streamsizer.demand.days import usual_step
from streamsizer.demand.files.options import ReadOptions
from streamsizer.demand.files.selection import (
    label_columns,
    require_one_series,
    value_columns,
)
from streamsizer.demand.files.tables.cells import SUMMARY, look
from streamsizer.demand.files.tables.table import Table
from streamsizer.demand.files.times.choice import read_timeline
from streamsizer.demand.files.times.clocks import Clockwork, TimeColumns
from streamsizer.demand.files.totals import total_among
from streamsizer.demand.files.values import NO_UNIT, read_values
from streamsizer.demand.profile import Vector
from streamsizer.demand.readings import Readings
from streamsizer.demand.units import convert, is_energy, power_unit


class Series(NamedTuple):
    table: Table
    readings: Readings
    unit: str
    zone: tzinfo | None
    labels: dict[str, Sequence[str]]
    members: Sequence[str] | None
    """Each row's value in the column of --sum-over."""
    lengths: Vector | None
    """Of each row's interval in seconds, if the table states them."""


def read_long(table: Table, times: TimeColumns, ways: list[Clockwork], options: ReadOptions) -> Series:
    table = _without_remarks(table, ways[0])
    line = read_timeline(table, ways, times.ways(ReadOptions()), options)
    taken = times.all_columns() | {column for way in ways for column in way.columns}
    if times.dates:
        taken |= set(times.counters())
    summed = table.find(options.sum_over, "--sum-over") if options.sum_over else None
    other = table.find(options.other_column, "--forecast column:") if options.other_column else None
    of_time = line.way.columns if options.column else taken
    columns = value_columns(table, {*of_time, summed, other}, options.column)
    table.notes.append(f"demand from {' + '.join(repr(table.names[column]) for column in columns)}")
    labels = label_columns(table, {*taken, *columns})
    if summed is None:
        require_one_series(table, labels)
    values, unit = _added_columns(table, columns, options, hourly=usual_step(np.unique(line.readings.wall)) == 3600)
    return Series(
        table,
        replace(line.readings, values=values),
        unit,
        line.zone,
        {table.names[label]: table.columns[label] for label in labels if label != summed},
        None if summed is None else table.columns[summed],
        line.lengths,
    )


def _added_columns(table: Table, columns: list[int], options: ReadOptions, hourly: bool) -> tuple[Vector, str]:
    """In the unit of the first. A time at which one is missing is missing."""
    parts = [read_values(table, [column], options, hourly) for column in columns]
    (first, unit), *others = parts
    if not others:
        return first[0], unit
    assumed = sum(note.startswith(NO_UNIT) for note in table.notes)
    mixed = len({is_energy(each) for _, each in parts}) > 1
    if 0 < assumed < len(parts) or (mixed and not hourly):
        raise table.refusal(
            f"the columns {table.listing(columns)} do not name units that can be added; state one with --unit and "
            "--scale 1"
        )
    values = np.array([convert(each[0], power_unit(its_unit), power_unit(unit)) for each, its_unit in parts])
    if total := total_among([table.names[column] for column in columns], values.T):
        raise table.refusal(f"{total!r} is already the total of the other columns; give --column for it alone")
    return values.sum(axis=0), unit


def _without_remarks(table: Table, way: Clockwork) -> Table:
    """Leave out totals, comments and lone headings. Any other row without a time will be refused."""
    remarks = set()
    for column in way.columns:
        if min(table.columns[column])[:1].isdigit() and max(table.columns[column])[:1].isdigit():
            continue
        odd = {cell for cell in set(table.columns[column]) if not cell[:1].isdigit() and look(cell) != "time"}
        if not odd:
            continue
        for row, cell in enumerate(table.columns[column]):
            if cell in odd and _is_remark(table, row):
                remarks.add(row)
    if remarks:
        table.notes.append(
            f"{len(remarks)} rows of totals or remarks left out, the first at {table.line_word} "
            f"{table.lines[min(remarks)]}"
        )
    if len(remarks) == len(table.lines):
        raise table.refusal("no row has a time")
    return table.keep([row for row in range(len(table.lines)) if row not in remarks]) if remarks else table


def _is_remark(table: Table, row: int) -> bool:
    cells = [column[row] for column in table.columns if column[row]]
    if not cells or cells[0].startswith("#"):
        return True
    lone = len(cells) == 1 and not any(map(str.isdigit, cells[0]))
    footer = row > 0 and row == len(table.lines) - 1
    return lone or footer or any(map(SUMMARY.fullmatch, cells))
