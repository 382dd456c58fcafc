"""A header and its columns, found among title rows, blank rows and footers."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property
from itertools import chain, pairwise, zip_longest
from operator import itemgetter

from streamsizer.demand.files.tables.cells import Look, look, words
from streamsizer.demand.profile import DemandError

MAX_COLUMNS = 5000
_SAMPLE = 200

Row = tuple[int, Sequence[str]]
_LINE, _CELLS = itemgetter(0), itemgetter(1)


class NoData(DemandError):
    """A file is sound, but holds no readings. In an archive, it is passed over."""


@dataclass(frozen=True)
class Table:
    place: str
    names: list[str]
    columns: list[Sequence[str]]
    lines: Sequence[int]
    line_word: str = "line"
    separator: str | None = None
    titles: str = ""
    headed: bool = True
    notes: list[str] = field(default_factory=list)
    """What was inferred, for the user to check."""
    labels: tuple[str, ...] = ()
    """The columns that are known to be text, though a meter's number or a file's name may look like more."""
    places: Sequence[str] = ()
    """Each row's file, if the table was joined from several."""

    @cached_property
    def looks(self) -> list[Look]:
        """What most of each column's filled cells look like."""
        pairs = zip(self.names, self.columns, strict=True)
        return ["text" if name in self.labels else _usual(map(look, sample(column))) for name, column in pairs]

    def place_of(self, row: int) -> str:
        return self.places[row] if self.places else self.place

    def fault(self, row: int, text: str) -> DemandError:
        return DemandError(f"{self.place_of(row)}, {self.line_word} {self.lines[row]}: {text}")

    def refusal(self, text: str) -> DemandError:
        return DemandError(f"{self.place}: {text}")

    def keep(self, rows: Sequence[int]) -> "Table":
        if len(rows) == len(self.lines):
            return self
        columns: list[Sequence[str]] = [[column[row] for row in rows] for column in self.columns]
        places = [self.places[row] for row in rows] if self.places else ()
        return replace(self, columns=columns, lines=[self.lines[row] for row in rows], places=places)

    def find(self, wanted: str, flag: str) -> int:
        """The column with this name, in any letter case, or the only one whose name has these words."""
        tests = (
            lambda name: name == wanted,
            lambda name: name.lower().split() == wanted.lower().split(),
            lambda name: bool(words(wanted)) and f" {words(wanted)} " in f" {words(name)} ",
        )
        for test in tests:
            found = [index for index, name in enumerate(self.names) if test(name)]
            if len(found) == 1:
                return found[0]
            if found:
                raise self.refusal(f"{flag} {wanted!r} fits several columns: {self.listing(found)}")
        close = get_close_matches(wanted, self.names, 1)
        near = f"; did you mean {close[0]!r}?" if close else ""
        for name, column in zip(self.names, self.columns, strict=True):
            if wanted in column:
                near = f"; to choose the rows that have this value, pass --where {f'{name}={wanted}'!r}"
                break
        raise self.refusal(f"{flag} {wanted!r} is none of the columns {self.listing(range(len(self.names)))}{near}")

    def listing(self, columns: Iterable[int]) -> str:
        return listing([self.names[column] for column in columns])


def listing(items: Sequence[str], most: int = 30) -> str:
    shown = ", ".join(f"{item!r:.80}" for item in items[:most])
    return f"{shown} and {len(items) - most} more" if len(items) > most else shown


def sample(column: Sequence[str]) -> Sequence[str]:
    # An odd stride does not fall in step with the hours of a day.
    stride = len(column) // _SAMPLE // 210 * 210 + 11
    spread = column[50::stride][: 20 * _SAMPLE]
    return [*column[:50], *spread, *column[50:][-9:]]


def frame(place: str, rows: list[Row], line_word: str = "line", separator: str | None = None) -> Table:
    """Rows of stripped cells, none of them blank, as a table."""
    widths = set(map(len, map(_CELLS, rows)))
    widest = max(widths, default=0)
    if widest > MAX_COLUMNS:
        raise DemandError(f"{place} has {widest} columns, over the limit of {MAX_COLUMNS}")
    probe = [cells for _, cells in rows[: 2 * _SAMPLE] if any(look(cell) in ("number", "time") for cell in cells)]
    probe = [cells for cells in probe if not counts_slots(cells)] or probe
    if not probe:
        raise NoData(f"{place} has no rows of data")
    usual = [_usual(map(look, column)) for column in zip_longest(*probe[len(probe) // 4 :], fillvalue="")]
    key = usual.index("time") if "time" in usual else None

    def has(cells: Sequence[str], kind: Look) -> bool:
        return any(want == kind == look(cell) for want, cell in zip(usual, cells, strict=False))

    def is_plain_data(cells: Sequence[str]) -> bool:
        pairs = list(zip_longest(usual, map(look, cells[: len(usual)]), fillvalue="missing"))
        sound = all(seen in (want, "missing") for want, seen in pairs if want in ("number", "time"))
        present = sum(seen != "missing" for _, seen in pairs)
        expected = len(pairs) - usual.count("missing")
        filled = key is not None or 2 * present > expected
        return sound and filled and has(cells, "number") and (key is None or pairs[key][1] == "time")

    def is_data(cells: Sequence[str]) -> bool:
        return has(cells, "number") or has_date(cells)

    def is_header(index: int) -> bool:
        cells = rows[index][1]
        return (
            counts_slots(cells) and (look(cells[0]) in ("text", "missing") or len(cells) >= 24) and not has_date(cells)
        )

    def has_date(cells: Sequence[str]) -> bool:
        return key is not None and key < len(cells) and look(cells[key]) == "time"

    head = range(min(len(rows), 2 * _SAMPLE))
    first = next((i for i in head if is_plain_data(rows[i][1])), None)
    if first is None:
        first = next((i for i in head if is_data(rows[i][1])), 0)
    if is_header(first) and (first == 0 or _filled(rows[first - 1][1]) < len(usual) // 2):
        first += 1
    # A damaged first row is data too, and must be refused rather than taken for a title.
    while first and is_data(rows[first - 1][1]) and not is_header(first - 1):
        first -= 1
    end = next((i + 1 for i in reversed(range(first, len(rows))) if is_data(rows[i][1])), first)
    if end == first:
        raise NoData(f"{place} has no rows of data")
    names, titles = _header(rows[:first], sum(kind != "missing" for kind in usual))
    notes = []
    if titles:
        notes.append(f"{len(titles)} title rows left out")
    if end < len(rows):
        notes.append(f"{len(rows) - end} footer rows left out")
        # A footer may name the unit too. One with figures is about those.
        footers = (" ".join(cells) for _, cells in rows[end : end + _SAMPLE])
        titles += [footer for footer in footers if not re.search(r"\d", footer)]
    preamble = {tuple(cells) for _, cells in rows[:first]}
    openings = {cells[0] for cells in preamble}
    body = rows[first:end]
    columns = _columns(body, even=len(widths) == 1)
    if not openings.isdisjoint(columns[0]):
        body = [row for row in body if row[1][0] not in openings or tuple(row[1]) not in preamble]
        columns = _columns(body, even=False)
    if not body:
        raise NoData(f"{place} has no rows of data")
    lines = list(map(_LINE, body))
    table = Table(place, names or [], columns, lines, line_word, separator, " ".join(titles), names is not None, notes)
    return _named(table)


def numbered_apart(names: Iterable[str]) -> list[str]:
    """A name that comes again is followed by #2, #3 and so on."""
    seen: Counter[str] = Counter()
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name} #{seen[name]}")
    return distinct


def _columns(body: list[Row], even: bool) -> list[Sequence[str]]:
    if not even:
        return list(zip_longest(*map(_CELLS, body), fillvalue=""))
    # Slicing one flat list is several times faster than turning the rows.
    cells, width = list(chain.from_iterable(map(_CELLS, body))), len(body[0][1])
    return [cells[column::width] for column in range(width)]


def _usual(looks: Iterable[Look]) -> Look:
    filled: Counter[Look] = Counter(kind for kind in looks if kind != "missing")
    return filled.most_common(1)[0][0] if filled else "missing"


def _filled(cells: Sequence[str]) -> int:
    return sum(map(bool, cells))


def counts_slots(cells: Sequence[str]) -> bool:
    """Whether a row's numbers are 1, 2, 3, …, as in the header of a wide table."""
    numbers = [int(cell) for cell in cells if re.fullmatch(r"[0-9]{1,4}", cell)]
    only = len(numbers) == sum(look(cell) == "number" for cell in cells)
    return only and len(numbers) >= 23 and numbers[0] <= 1 and all(b == a + 1 for a, b in pairwise(numbers))


def _header(above: list[Row], width: int) -> tuple[list[str] | None, list[str]]:
    """The columns' names, with a row of units under them joined on, and the titles."""
    rows = [cells for _, cells in above if not all(re.fullmatch(r"[-=_ ]*", cell) for cell in cells)]
    units: Sequence[str] = ()
    if len(rows) > 1 and _filled(rows[-2]) >= max(_filled(rows[-1]), 2) and _is_units(rows[-1]):
        units = rows.pop()
    elif len(rows) > 1 and _filled(rows[-2]) >= max(width, 2) and _is_other_units(rows[-1]):
        units = [f"({cell.strip('[]()')})" if cell else "" for cell in rows.pop()]
    names = None
    if rows and _filled(rows[-1]) > (width - 1) // 2 and len(rows[-1]) >= min(width, 2):
        names = [" ".join(" ".join(parts).split()) for parts in zip_longest(rows.pop(), units, fillvalue="")]
    return names, [" ".join(cells) for cells in rows]


def _is_units(cells: Sequence[str]) -> bool:
    """Whether a row gives units, and is not itself a header such as `time, MW`."""
    has_unit = any(re.fullmatch(r"[\[(]?[kmg]?wh?[\])]?", cell, re.I) for cell in cells)
    return has_unit and not any(re.search(r"date|time", cell, re.I) for cell in cells)


def _is_other_units(cells: Sequence[str]) -> bool:
    """Whether a row has nothing under the time, and symbols such as `A` or `[hp]` under the values."""
    return not cells[0] and all(re.fullmatch(r"|[\[(].+[\])]|[^\d\s]{1,4}", cell) for cell in cells)


def _named(table: Table) -> Table:
    width = len(table.names) if table.headed else len(table.columns)
    # Separators at the end of the header do not make room for more values.
    while table.headed and width > 1 and not table.names[width - 1]:
        width -= 1
    for column in table.columns[width:]:
        if any(column):
            row = next(row for row, cell in enumerate(column) if cell)
            text = f"there are more values than the header's {width} columns"
            if table.separator == ",":
                text += ". If commas are decimal or thousands marks, such numbers need quotes"
            raise table.fault(row, text)
    blank = [""] * len(table.lines)
    pairs = list(zip_longest(table.names[:width], table.columns[:width]))
    kept = [
        (name or f"column {n}", cells or blank) for n, (name, cells) in enumerate(pairs, 1) if name or any(cells or ())
    ]
    return replace(table, names=numbered_apart(name for name, _ in kept), columns=[cells for _, cells in kept])
