"""Text with separators, as rows."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable

from streamsizer.demand.files.tables.cells import look
from streamsizer.demand.files.tables.table import Row
from streamsizer.demand.profile import DemandError

_SEPARATORS = (",", ";", "\t", "|")
_NOT_BARE = '"\t\r\v\f\x1c\x1d\x1e\x1f'  # the quote, and what str.strip takes for space
_SPACES = (r"\s{2,}", r"\s+")


def delimited_rows(text: str, place: str) -> tuple[list[Row], str]:
    """The rows that are not blank, and the separator."""
    if stated := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.I):
        return _split("\n" + text[stated.end() :], stated[1], place), stated[1]
    head = [line[:20_000] for line in text[:400_000].split("\n", 300)[:300] if line.strip()]
    scores = {
        mark: _score(next(csv.reader([line], delimiter=mark, skipinitialspace=True)) for line in head)
        if any(mark in line for line in head)
        else 0
        for mark in _SEPARATORS
    }
    separator = max(scores, key=scores.__getitem__)
    if not scores[separator]:
        for pattern in _SPACES:
            if _score(re.split(pattern, line.strip()) for line in head):
                lines = enumerate(map(str.strip, text.split("\n")), 1)
                return [(number, re.split(pattern, line)) for number, line in lines if line], " "
    return _split(text, separator, place), separator


def _score(rows: Iterable[list[str]]) -> int:
    """How many numbers and times a separator lays bare, in rows of one width."""
    found: Counter[int] = Counter()
    for cells in rows:
        # Cutting `2024-01-01;31,4` at the comma bares one number, but leaves a true separator in a cell.
        if len(cells) > 1 and not any(re.search(r"\d[;\t|]|[;\t|]-?\d", cell) for cell in cells[:2]):
            found[len(cells)] += sum(look(cell.strip()) in ("number", "time") for cell in cells[:60])
    return max(found.values(), default=0)


def _is_bare(text: str, separator: str) -> bool:
    """Whether no cell is quoted, or has space around it."""
    if not text.isascii() or any(mark in text for mark in _NOT_BARE if mark != separator):
        return False
    if " " not in text:
        return True
    edges = (f" {separator}", f"{separator} ", " \n", "\n ")
    return separator != " " and " " not in (text[0], text[-1]) and not any(edge in text for edge in edges)


def _split(text: str, separator: str, place: str) -> list[Row]:
    if _is_bare(text, separator):
        lines = text.split("\n")
        if max(map(len, lines)) <= csv.field_size_limit():
            return [(number, line.split(separator)) for number, line in enumerate(lines, 1) if line.strip(separator)]
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != "\t")
    rows: list[Row] = []
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line + 5:
                raise csv.Error("a quote is opened and not closed")
            cells = list(map(str.strip, cells))
            if any(cells):
                rows.append((line, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        cause = "a quote is not closed, or a cell is too long" if "field limit" in str(error) else error
        raise DemandError(f"{place}, line {line}: {cause}") from None
    return rows
