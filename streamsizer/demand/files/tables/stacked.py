"""Several tables, one below another. A header that is repeated goes on with its table."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

from streamsizer.demand.files.tables.cells import look, mentions
from streamsizer.demand.files.tables.choice import chosen_tables, holds_days, table_listing
from streamsizer.demand.files.tables.headings import dated, has_date, without_headings
from streamsizer.demand.files.tables.table import Row, Table, counts_slots, frame
from streamsizer.demand.files.times.dates import TIME_WORDS
from streamsizer.demand.profile import DemandError

MAX_TABLES = 200
_SURELY_DATA = re.compile(r"-?(\d+[.,]\d{3,}|\d{3,}[.,]\d+|\d{5,})$|\d{4}[-/]\d\d[-/]\d|\d\d?[./]\d\d?[./]\d{4}")
"""The commonest numbers and dates, which `look` takes far longer to tell."""


class _Opening(NamedTuple):
    """Where a table's titles, its header and its data begin, as indices of rows."""

    titles: int
    header: int
    data: int


def demand_table(place: str, rows: list[Row], line_word: str, separator: str | None, columns: Sequence[str]) -> Table:
    """The table among these rows that has the `columns`, or else the only one that holds days."""
    rows, headings = without_headings(rows)
    parts = _parts(rows)
    if len(parts) > MAX_TABLES:
        raise DemandError(f"{place} has more than the limit of {MAX_TABLES} tables; keep only that of the demand")
    tables, preamble = [], ""
    for index, (part, titles) in enumerate(parts):
        try:
            table = dated(frame(place, part, line_word, separator), headings)
        except DemandError:
            # A few rows of figures about the file need not make a sound table.
            if len(parts) == 1 or _has_readings(part):
                raise
            table = None
        if table and (len(parts) == 1 or holds_days(table)):
            if preamble or titles:
                table = replace(table, titles=" ".join([preamble, table.titles, *titles]))
            tables.append(table)
        if index == 0:
            # What stands at the top of a file may name the unit of all of it.
            preamble = tables[0].titles if tables else " ".join(" ".join(cells) for _, cells in part[:50])
    if not tables:
        return dated(frame(place, rows, line_word, separator), headings)
    chosen = chosen_tables(tables, columns, place)
    if len(chosen) > 1:
        raise DemandError(
            f"{place}: several tables fit: {table_listing(chosen)}. Give --column a name that only one of them has, "
            "or remove the others"
        )
    table = chosen[0]
    if len(parts) > 1:
        table.notes.append(f"of {len(parts)} tables, the one whose data begin at {line_word} {table.lines[0]}")
    return table


def _has_readings(rows: list[Row]) -> bool:
    looks = [[look(cell) for cell in cells] for _, cells in rows[:100]]
    timed = sum("number" in row and ("time" in row or row.count("number") > 1) for row in looks)
    return timed >= 20 or any(row.count("number") >= 20 for row in looks)


def _parts(rows: list[Row]) -> list[tuple[list[Row], list[str]]]:
    """The rows of each table, and the titles that stand above the repeats of its header."""
    openings = list(_openings(rows))
    if not openings or openings[0].titles:
        openings.insert(0, _Opening(0, 0, 0))
    if len(openings) == 1:
        return [(rows, [])]
    parts: dict[object, tuple[list[Row], list[str]]] = {}
    for opening, end in zip(openings, [*(each.titles for each in openings[1:]), len(rows)], strict=True):
        header = tuple(cell.lower() for _, cells in rows[opening.header : opening.data] for cell in cells if cell)
        if header in parts:
            parts[header][0].extend(rows[opening.data : end])
            parts[header][1].extend(" ".join(cells) for _, cells in rows[opening.titles : opening.header])
        else:
            parts[header] = (rows[opening.titles : end], [])
    return list(parts.values())


def _openings(rows: list[Row]) -> Iterator[_Opening]:
    wordy = [index for index, (_, cells) in enumerate(rows) if not cells[0][:1].isdigit() and _is_wordy(cells)]
    known: set[str] = set()
    for _, pairs in groupby(enumerate(wordy), lambda pair: pair[1] - pair[0]):
        run = [index for _, index in pairs]
        data = run[-1] + 1
        header = _header_among(rows, run) if data < len(rows) else None
        if header is None:
            continue
        names = {cell.lower() for cell in rows[header][1] if cell}
        if run[0] and not names & known and _is_remark(rows[header][1], rows[run[0] - 1][1], rows[data][1]):
            continue
        known |= names
        # Words that follow a table's data with no blank line between are its footer.
        spaced = (b for a, b in pairwise(range(run[0] - 1, header + 1)) if rows[b][0] > rows[a][0] + 1)
        yield _Opening(next(spaced, run[0]) if run[0] else 0, header, data)


def _is_wordy(cells: Sequence[str]) -> bool:
    """Whether a row holds no reading: it has only words, or names the slots of a day."""
    if any(map(_SURELY_DATA.match, cells)):
        return False
    if len(cells) < 24:
        return not any(look(cell) in ("number", "time") for cell in reversed(cells))
    if any(map(has_date, cells[:5])):
        return False
    return not any(look(cell) == "number" for cell in cells) or ("23" in cells and counts_slots(cells))


def _header_among(rows: list[Row], run: list[int]) -> int | None:
    """The first of the last rows that are as wide as a header. A row of units may follow it."""
    widths = {index: sum(look(cell) != "missing" for cell in rows[index][1]) for index in run[-3:]}
    width = sum(map(bool, rows[run[-1] + 1][1]))
    wide = [index for index, filled in widths.items() if filled >= max(2, width - 1)]
    if len(wide) > 1 and any(mentions(cell, "[kmg]?wh?") and len(cell) <= 5 for cell in rows[wide[-1]][1]):
        has_time = any(mentions(cell, TIME_WORDS) for cell in rows[wide[-1]][1])
        return wide[-1] if has_time else wide[-2]
    return wide[-1] if wide else None


def _is_remark(cells: Sequence[str], before: Sequence[str], after: Sequence[str]) -> bool:
    """Words that name no time, between two rows of the same shape, interrupt a table and do not begin one."""
    shapes = [[look(cell).replace("missing", "number") for cell in row] for row in (before, after)]
    return shapes[0] == shapes[1] and not any(mentions(cell, f"{TIME_WORDS}|hour|hora|id") for cell in cells)
