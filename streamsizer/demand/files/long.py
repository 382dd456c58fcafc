"""Tables with a row for each reading."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import tzinfo
from typing import NamedTuple

import numpy as np

from streamsizer.demand.days import usual_step
from streamsizer.demand.files.options import ReadOptions
from streamsizer.demand.files.selection import label_columns, require_one_series, table_unit, value_column
from streamsizer.demand.files.tables.cells import SUMMARY, look
from streamsizer.demand.files.tables.numbers import read_numbers
from streamsizer.demand.files.tables.table import Table
from streamsizer.demand.files.times.choice import read_timeline
from streamsizer.demand.files.times.clocks import Clockwork, TimeColumns
from streamsizer.demand.readings import Readings


class Series(NamedTuple):
    table: Table
    readings: Readings
    unit: str
    zone: tzinfo | None
    labels: dict[str, Sequence[str]]
    members: Sequence[str] | None
    """Each row's value in the column of --sum-over."""


def read_long(table: Table, times: TimeColumns, ways: list[Clockwork], options: ReadOptions) -> Series:
    table = _without_remarks(table, ways[0])
    line = read_timeline(table, ways, options)
    taken = times.all_columns() | {column for way in ways for column in way.columns}
    if times.dates:
        taken |= set(times.counters())
    summed = table.find(options.sum_over, "--sum-over") if options.sum_over else None
    other = table.find(options.other_column, "--forecast column:") if options.other_column else None
    of_time = line.way.columns if options.column else taken
    column = value_column(table, {*of_time, summed, other}, options.column)
    table.notes.append(f"demand from {table.names[column]!r}")
    labels = label_columns(table, {*taken, column})
    if summed is None:
        require_one_series(table, labels)
    values = read_numbers(table, [column], options.decimal)[0] * (options.scale or 1)
    unit = table_unit(table, [column], options, hourly=usual_step(np.unique(line.readings.wall)) == 3600)
    return Series(
        table,
        replace(line.readings, values=values),
        unit,
        line.zone,
        {table.names[label]: table.columns[label] for label in labels if label != summed},
        None if summed is None else table.columns[summed],
    )


def _without_remarks(table: Table, way: Clockwork) -> Table:
    """Leave out totals, comments and lone headings. Any other row without a time will be refused."""
    remarks = set()
    for column in way.columns:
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
