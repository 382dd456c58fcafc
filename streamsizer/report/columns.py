"""Rows as aligned text."""

from collections.abc import Sequence


def table(rows: Sequence[Sequence[object]]) -> str:
    """Aligned columns that are never wrapped or cut, with control characters made visible."""
    cells = [list(map(printable, row)) for row in rows]
    first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
    return "\n".join("  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in cells)


def printable(cell: object) -> str:
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in str(cell))
