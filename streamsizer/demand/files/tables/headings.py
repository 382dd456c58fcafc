"""Dates that are written once for a day: in a heading row above its hours, or only in its first row."""

import re
from bisect import bisect
from collections.abc import Sequence
from dataclasses import replace

from streamsizer.demand.files.tables.cells import SUMMARY, interval_start, look, mentions
from streamsizer.demand.files.tables.table import Row, Table, numbered_apart
from streamsizer.demand.files.times.clocks import TimeColumns
from streamsizer.demand.stamps import date_readings, split_stamp

Heading = tuple[int, str]

_LABEL = re.compile(
    r"^#?\s*((market|delivery|trading|operating|settlement) ?)?(date|day|datum|tag|fecha|día|jour|data)\b\s*[:=]?", re.I
)


def without_headings(rows: list[Row]) -> tuple[list[Row], list[Heading]]:
    """The other rows, and each heading's line and date. Rows that carry their own dates have no headings."""
    probe = [cells for _, cells in rows[:400] if any(look(cell) == "number" for cell in cells[:60])]
    if 2 * sum(any(map(has_date, cells[:60])) for cells in probe) >= len(probe):
        return rows, []
    headings = {line: day for line, cells in rows if (day := _heading(cells))}
    return [row for row in rows if row[0] not in headings], list(headings.items())


def dated(table: Table, headings: list[Heading]) -> Table:
    """With a date in every row, if the table has hours and its dates are written once."""
    if not headings:
        return _filled_down(table)
    times = TimeColumns(table)
    if times.dates or times.stamps:
        return _filled_down(table)
    if not times.clocks and not times.counters():
        for name, cells in zip(table.names, table.columns, strict=True):
            if mentions(name, "hour") and len(table.names) < 24 and not cells[0].isdigit():
                raise table.fault(0, f"{cells[0]!r:.60} is not an hour in column {name!r}")
        return table
    lines = [line for line, _ in headings]
    if table.lines[0] < lines[0]:
        raise table.fault(0, f"the row has no date: the first heading with one is at {table.line_word} {lines[0]}")
    days = [headings[bisect(lines, line) - 1][1] for line in table.lines]
    days = [cell if SUMMARY.fullmatch(cell) else day for cell, day in zip(table.columns[0], days, strict=True)]
    table.notes.append("dates from heading rows")
    # The column that the headings stood in is empty now.
    kept = [
        c for c, name in enumerate(table.names) if any(table.columns[c]) or not (c == 0 or mentions(name, "date|day"))
    ]
    names = numbered_apart(["date", *(table.names[column] for column in kept)])
    return replace(table, names=names, columns=[days, *(table.columns[column] for column in kept)])


def has_date(cell: str) -> bool:
    if cell.isdigit():
        return len(cell) >= 8 and any(date_readings(cell[:8]).values())
    return look(cell) == "time" and bool(split_stamp(interval_start(cell))[0])


def _is_date(cell: str) -> bool:
    """And nothing more. One that does not exist, such as 30 February, is still meant as one."""
    return bool(date_readings(cell)) and (cell.isdigit() or look(cell) == "time")


def _heading(cells: Sequence[str]) -> str | None:
    filled = [cell for cell in cells if cell]
    # A remark may stand beside the date, such as the day's name.
    if len(filled) > 1 and not any(map(str.isdigit, "".join(filled[1:]))) and _is_date(filled[0]):
        return filled[0]
    # `Monday, July 1, 2024` is cut at its commas. `1,640,24` is a row of numbers, though it could spell a date.
    if len(filled) > 3 or (len(filled) > 1 and (filled[0].isdigit() or look(filled[0]) != "text")):
        return None
    text = _LABEL.sub("", " ".join(filled)).strip()
    return text if _is_date(text) else None


def _filled_down(table: Table) -> Table:
    """As merged cells come out of a spreadsheet: a date, and then blanks until the next."""
    for index, column in enumerate(table.columns):
        head = column[:400]
        if 4 * head.count("") < 3 * len(head) or not _is_date(column[0]):
            continue
        times = TimeColumns(table)
        if times.stamps or times.dates != [(index,)] or not (times.clocks or times.counters()):
            continue
        day, days = "", []
        for cell in column:
            # A word such as Total stands for its own row. Anything with a digit is a date, or is refused as none.
            if any(map(str.isdigit, cell)):
                day = cell
            days.append(cell or day)
        table.notes.append("a date holds until the next")
        return replace(table, columns=[*table.columns[:index], days, *table.columns[index + 1 :]])
    return table
