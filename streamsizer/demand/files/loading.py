"""From a path to a table. The content tells the format; the extension is not asked."""

import re
from pathlib import Path

from streamsizer.demand.decoding import decode, place_of, read_bytes
from streamsizer.demand.files.formats.delimited import delimited_rows
from streamsizer.demand.files.formats.nested import json_table, parse_json_verbatim
from streamsizer.demand.files.formats.workbook import is_workbook, workbook_rows
from streamsizer.demand.files.tables.table import Table, frame
from streamsizer.demand.profile import DemandError


def load_table(path: Path, sheet: str | None = None) -> Table:
    return table_of(read_bytes(path), place_of(path), sheet)


def table_of(data: bytes, place: str, sheet: str | None = None) -> Table:
    if is_workbook(data):
        rows, name = workbook_rows(data, place, sheet)
        table, form = frame(place, rows, "row"), f"a spreadsheet, sheet {name!r}"
    else:
        text, encoding = decode(data, place)
        if not text.strip():
            raise DemandError(f"{place} is empty")
        if re.match(r"\s*<[?!a-zA-Z]", text):
            raise DemandError(f"{place} is HTML or XML, not a table; export it as CSV, xlsx or JSON")
        if is_json(text):
            table, form = json_table(parse_json_verbatim(text, place), place), "JSON"
        else:
            rows, separator = delimited_rows(text, place)
            table, form = frame(place, rows, "line", separator), f"{encoding} text, separated by {separator!r}"
    table.notes.insert(0, form)
    return table


def is_json(text: str) -> bool:
    return re.match(r'\s*(\{|\[\s*[-\d\[\]{"nN])', text) is not None
