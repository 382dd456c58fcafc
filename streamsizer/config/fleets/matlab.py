"""The literal matrices of a MATLAB file. Nothing in it is run."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from streamsizer.stream.faults import InputError

_TOKEN = re.compile(
    r"(?P<skipped>[%#][^\n]*|\.\.\.[^\n]*\n?)"
    r"""|(?<![\w)\]}.'])'(?:[^'\n]|'')*+'|"[^"\n]*+"|[\[\]{}();,\n]|[^\[\]{}();,\n%#'".]+|."""
)
_NUMBER = re.compile(r"[-+]?(?:(?:\d++\.?\d*+|\.\d++)(?:e[-+]?\d++)?|inf|nan)", re.I | re.ASCII)


class Statement(NamedTuple):
    line: int
    text: str


def statements(text: str, place: str) -> Iterator[Statement]:
    """With no comments. Within brackets, the end of a line has become the `;` that it means."""
    depth, line, first = 0, 1, 1
    parts: list[str] = []
    for token in _TOKEN.finditer(_without_block_comments(text) + "\n"):
        part = token[0]
        line += part.count("\n")
        if depth == 0 and part in (";", ",", "\n"):
            if statement := "".join(parts).strip():
                yield Statement(first, statement)
            parts, first = [], line
        elif token["skipped"]:
            parts.append(" ")
        else:
            depth += (part in ("[", "{", "(")) - (part in ("]", "}", ")"))
            parts.append(";" if part == "\n" else part)
    if depth:
        raise InputError(f"{place}, line {first}: its brackets do not match; the file may be cut short")


def _without_block_comments(text: str) -> str:
    lines, depth = [], 0
    for line in text.split("\n"):
        depth += line.strip() == "%{"
        lines.append("" if depth else line)
        if depth and line.strip() == "%}":
            depth -= 1
    return "\n".join(lines)


def matrix(literal: str) -> list[list[float]]:
    """Raises a ValueError that says why it is not a plain matrix."""
    if literal[:1] != "[" or literal[-1:] != "]":
        raise ValueError("it is not a matrix of numbers in [ ]")
    rows = [cells for row in literal[1:-1].split(";") if (cells := row.replace(",", " ").split())]
    for number, cells in enumerate(rows, 1):
        if odd := next((cell for cell in cells if not _NUMBER.fullmatch(cell)), None):
            raise ValueError(f"{odd!r:.40} in row {number} is not a plain number")
    return [list(map(float, cells)) for cells in rows]


def strings(literal: str) -> list[list[str]]:
    """The rows of a cell array."""
    rows: list[list[str]] = [[]]
    for found in re.finditer(r"""'((?:[^']|'')*+)'|"([^"]*+)"|;""", literal):
        if found[0] == ";":
            rows.append([])
        else:
            rows[-1].append((found[1] or found[2] or "").replace("''", "'").strip())
    return [row for row in rows if row]
