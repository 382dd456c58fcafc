"""Columns of numbers. The decimal mark is settled for a whole table, or the table is refused."""

import re
from collections.abc import Sequence

import numpy as np

from streamsizer.demand.files.tables.cells import Exact, is_missing
from streamsizer.demand.files.tables.table import Table
from streamsizer.demand.profile import MAX_MAGNITUDE, DemandError, Vector


def _form(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    return re.compile(rf"[-+]?(?:(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?", re.ASCII)


_FORMS = {".": _form(".", ","), ",": _form(",", ".")}
_SAME = str.maketrans({"−": "-", "–": "-", "’": "'", "\xa0": " ", "\u202f": " ", "\u2009": " "})
_PLAIN = re.compile(r"[-0-9.\n]*")


def read_numbers(table: Table, columns: Sequence[int], decimal: str | None) -> Vector:
    """One row of the result for each column, with NaN for what is missing."""
    points_expected = decimal != "," if decimal else table.separator == ","
    if points_expected:
        plain = _plain(table, columns)
        if plain is not None:
            return plain
    mark = decimal or _decimal_mark(table, columns)
    values = np.empty((len(columns), len(table.lines)))
    for index, column in enumerate(columns):
        for row, cell in enumerate(table.columns[column]):
            number = _number(cell, mark)
            if number is None:
                raise _not_a_number(table, row, column, mark)
            if abs(number) > MAX_MAGNITUDE:
                raise table.fault(row, f"{cell!r:.60} is too large in column {table.names[column]!r}")
            values[index, row] = number
    return values


def _not_a_number(table: Table, row: int, column: int, mark: str) -> DemandError:
    cell, other = table.columns[column][row], "," if mark == "." else "."
    text = f"{cell!r:.60} is not a number in column {table.names[column]!r}"
    if _number(cell, other) is not None:
        text += f". If {other!r} is the decimal mark, pass --decimal {other}"
    return table.fault(row, text)


def _plain(table: Table, columns: Sequence[int]) -> Vector | None:
    """The quick way, for nothing but digits and points."""
    cells = [table.columns[column] for column in columns]
    if not all(_PLAIN.fullmatch("\n".join(column)) for column in cells):
        return None
    try:
        values = np.array([list(map(float, column)) for column in cells])
    except ValueError:
        return None
    return values if (abs(values) <= MAX_MAGNITUDE).all() else None


def _tidy(cell: str) -> str:
    cell = cell if cell.isascii() else cell.translate(_SAME)
    return "-" + cell[1:-1] if cell[:1] == "(" and cell[-1] == ")" else cell


def _number(cell: str, mark: str) -> float | None:
    if isinstance(cell, Exact):
        return float(cell)
    if _FORMS[mark].fullmatch(tidy := _tidy(cell)):
        digits = tidy.replace("," if mark == "." else ".", "").replace(" ", "").replace("'", "")
        return float(digits.replace(",", "."))
    return np.nan if is_missing(cell) else None


def _decimal_mark(table: Table, columns: Sequence[int]) -> str:
    votes, doubtful = _votes(table, columns)
    if not any(votes.values()) and doubtful:
        votes, _ = _votes(table, [c for c, kind in enumerate(table.looks) if kind == "number" and c not in columns])
        row, cell = doubtful
        # A program that separates with commas writes decimal points; quoted commas can be either.
        if table.separator == "," and "." in cell and not votes[","]:
            return "."
        if bool(votes["."]) == bool(votes[","]):
            low, high = sorted(_number(cell, mark) or 0 for mark in ".,")
            raise table.fault(
                row, f"{cell!r} can mean {low:g} or {high:g}, and no number settles it. Pass --decimal . or --decimal ,"
            )
    if votes[","] > votes["."]:
        table.notes.append("commas are decimal marks")
        return ","
    return "."


def _votes(table: Table, columns: Sequence[int]) -> tuple[dict[str, int], tuple[int, str] | None]:
    """How many cells fit only one decimal mark, and the first that means different things under each."""
    votes, doubtful = {".": 0, ",": 0}, None
    for column in columns:
        for row, cell in enumerate(table.columns[column]):
            if ("." in cell or "," in cell) and not isinstance(cell, Exact):
                fits = [mark for mark, form in _FORMS.items() if form.fullmatch(_tidy(cell))]
                if len(fits) == 1:
                    votes[fits[0]] += 1
                elif fits and doubtful is None:
                    doubtful = (row, cell)
                if max(votes.values()) > 500:
                    return votes, doubtful
    return votes, doubtful
