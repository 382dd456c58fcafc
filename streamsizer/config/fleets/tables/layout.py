"""Where the header and the units are, among titles, totals and footnotes."""

import re
from collections.abc import Sequence
from itertools import zip_longest

from streamsizer.config.fleets.tables.headers import is_known, shape, with_unit
from streamsizer.config.fleets.tables.measures import measure_of, tokens
from streamsizer.demand.files.formats.delimited import delimited_rows
from streamsizer.demand.files.formats.workbook import is_workbook, workbook_rows
from streamsizer.demand.files.loading import is_json, table_of
from streamsizer.demand.files.tables.cells import is_missing, look
from streamsizer.demand.files.tables.table import Row, Table
from streamsizer.demand.profile import DemandError
from streamsizer.report.fleet import Account

_MOST_TITLES, _MOST_COLUMNS = 50, 200
_REMARK_OPENINGS = ("#", "*", "note", "source")
_SHAPE = "A table has a row for each unit, under a header such as name, maximum (MW), marginal cost ($/MWh)"
_SHEETS = ("units", "fleet", "generators", "plants")


def units_table(data: bytes, text: str, place: str, account: Account) -> Table:
    if is_workbook(data):
        rows, sheet = _sheet(data, place)
        account.format += f" in a spreadsheet, sheet {sheet!r}"
        return _framed(Table(place, [], [], [], "row"), rows, account)
    if is_json(text):
        account.format += " in JSON"
        return table_of(data, place)
    rows, separator = delimited_rows(text, place)
    if not _has_header(rows):
        # Lists such as `4-8; 9-13` can hide the separator from a guess that goes by the numbers.
        for mark in ",;\t":
            if any(_known(line.split(mark)) > 1 for line in text.split("\n", _MOST_TITLES)[:_MOST_TITLES]):
                rows, separator = delimited_rows(f"sep={mark}\n{text}", place)
                rows = [(line - 1, cells) for line, cells in rows]
                break
    account.format += f", separated by {separator!r}"
    return _framed(Table(place, [], [], [], "line", separator), rows, account)


def _sheet(data: bytes, place: str) -> tuple[list[Row], str]:
    """The one with the most data if it has a fleet's header, and else one that is named for a fleet."""
    for name in (None, *_SHEETS):
        try:
            rows, sheet = workbook_rows(data, place, name)
        except DemandError as error:
            if "--sheet" not in str(error):
                raise
            continue
        if _has_header(rows):
            return rows, sheet
    raise DemandError(f"{place}: no fleet was found; if it has several sheets, name the fleet's 'units'. {_SHAPE}")


def _has_header(rows: list[Row]) -> bool:
    return any(_known(cells) > 1 for _, cells in rows[:_MOST_TITLES])


def _known(cells: Sequence[str]) -> int:
    return sum(map(is_known, cells[:_MOST_COLUMNS]))


def _framed(empty: Table, rows: list[Row], account: Account) -> Table:
    rows = [row for row in rows if not all(re.fullmatch(r"[-=_ :]*|```\w*", cell) for cell in row[1])]
    scores = [0 if _has_number(cells) else _known(cells) for _, cells in rows[:_MOST_TITLES]]
    if not any(scores):
        raise empty.refusal(f"no header was found. {_SHAPE}")
    top = scores.index(max(scores))
    names, body = list(rows[top][1]), rows[top + 1 :]
    repeats = [names]
    if body and _gives_units(body[0][1]):
        repeats.append(list(body[0][1]))
        pairs = zip_longest(names, body[0][1], fillvalue="")
        names = [name if is_missing(unit) else with_unit(name, unit) for name, unit in pairs]
    while not names[-1]:
        names.pop()
    if len(names) > _MOST_COLUMNS:
        raise empty.refusal(f"it has {len(names)} columns, over the limit of {_MOST_COLUMNS}")
    body = [row for row in body if list(row[1]) not in repeats]
    asides = rows[:top]
    while body and _is_footnote(body[-1][1]):
        line, cells = body.pop()
        asides.append((line, cells))
        said = "".join(cells)
        if not said.lower().startswith(_REMARK_OPENINGS):
            account.warnings.append(
                f"{empty.line_word} {line}, {said!r:.60}, has no values, so it is not taken as a unit"
            )
    for line, cells in sorted(asides):
        account.left_out.append(f"{empty.line_word} {line}, {' '.join(filter(None, cells))!r:.80}")
    for line, cells in body:
        if any(cells[len(names) :]):
            raise DemandError(
                f"{empty.place}, {empty.line_word} {line}: there are more values than the header's {len(names)} "
                "columns. Name each column, and put quotes round a value that holds the separator"
            )
    if not body:
        raise empty.refusal("there is no unit under the header")
    columns: list[Sequence[str]] = [
        [cells[index] if index < len(cells) else "" for _, cells in body] for index in range(len(names))
    ]
    names = [" ".join(name.split()) or f"column {number}" for number, name in enumerate(names, 1)]
    titles = " ".join(cell for _, cells in asides for cell in cells)
    return Table(empty.place, names, columns, [line for line, _ in body], empty.line_word, empty.separator, titles)


def _has_number(cells: Sequence[str]) -> bool:
    return any(look(cell) == "number" for cell in cells)


def _gives_units(cells: Sequence[str]) -> bool:
    if any(re.match(r"\W?\d", cell) for cell in cells):
        return False
    measures = (measure_of(tokens(cell[:200])) for cell in cells[1:_MOST_COLUMNS])
    return any(measure and shape(measure) for measure in measures)


def _is_footnote(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return not _has_number(cells) and (len(filled) == 1 or filled[0].lower().startswith(_REMARK_OPENINGS))
