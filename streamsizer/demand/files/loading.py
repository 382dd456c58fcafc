"""From paths to tables. The content tells the format; the extension is not asked."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from streamsizer.demand.decoding import Allowance, decode, place_of, read_bytes
from streamsizer.demand.files.formats.archive import archive_files, is_archive
from streamsizer.demand.files.formats.delimited import delimited_rows
from streamsizer.demand.files.formats.entsoe import entsoe_table, is_entsoe
from streamsizer.demand.files.formats.green_button import green_button_table, is_green_button
from streamsizer.demand.files.formats.markup import is_markup, parse_xml
from streamsizer.demand.files.formats.nem12 import is_nem12, nem12_table
from streamsizer.demand.files.formats.nested import json_table, parse_json_verbatim
from streamsizer.demand.files.formats.parquet import is_parquet, parquet_table
from streamsizer.demand.files.formats.workbook import is_workbook, workbook_rows
from streamsizer.demand.files.options import ReadOptions
from streamsizer.demand.files.selection import filter_rows
from streamsizer.demand.files.tables.cells import mentions
from streamsizer.demand.files.tables.choice import chosen_tables, holds_days, is_long
from streamsizer.demand.files.tables.intervals import require_few
from streamsizer.demand.files.tables.joining import joined, labelled, reconciled
from streamsizer.demand.files.tables.stacked import demand_table
from streamsizer.demand.files.tables.table import NoData, Row, Table, frame, listing
from streamsizer.demand.profile import DemandError

_FILE = "file"


def load_tables(paths: Sequence[Path], options: ReadOptions) -> list[Table]:
    tables = [table for path in paths for table in tables_of(read_bytes(path), place_of(path), options)]
    # Files whose format names their series are judged together: two meters are not one just because they take turns.
    stated = [table for table in tables if "series" in table.labels]
    if len(stated) < 2:
        return tables
    together = joined(stated, f"{stated[0].place} and {len(stated) - 1} more")
    return [table for table in tables if "series" not in table.labels] + _settled(together, options)


def tables_of(data: bytes, place: str, options: ReadOptions) -> list[Table]:
    """The tables of demand in a file of any format."""
    reading = _Reading(options)
    tables = reading.archive(data, place) if is_archive(data) else [reading.file(data, place)]
    if not reading.found_sheets:
        require_no_sheet(options.sheet, place)
    return _settled(tables, options)


def table_of(data: bytes, place: str, sheet: str | None = None) -> Table:
    """The one table of a spreadsheet, of JSON or of delimited text, whatever it lists."""
    if is_workbook(data):
        return frame(place, workbook_rows(data, place, sheet)[0], "row")
    require_no_sheet(sheet, place)
    text, _ = _text(data, place)
    if is_markup(text):
        raise DemandError(f"{place} is HTML or XML, not a table; export it as CSV, xlsx or JSON")
    if is_json(text):
        return json_table(parse_json_verbatim(text, place), place)
    rows, separator = delimited_rows(text, place)
    return frame(place, rows, "line", separator)


def is_json(text: str) -> bool:
    return re.match(r'\s*(\{|\[\s*[-\d\[\]{"nN])', text) is not None


def is_binary(data: bytes) -> bool:
    return is_workbook(data) or is_archive(data) or is_parquet(data)


def require_no_sheet(sheet: str | None, place: str) -> None:
    if sheet is not None:
        raise DemandError(f"{place} is not a spreadsheet, so it has no sheet {sheet!r}; leave out --sheet")


def _settled(tables: list[Table], options: ReadOptions) -> list[Table]:
    for table in tables:
        # Without --sum-over, the reader itself refuses several series.
        if options.sum_over and "process" in table.labels:
            column = table.names.index("process")
            if len(set(table.columns[column])) == 1:
                continue
            kinds = sorted(set(filter_rows(table, options.where).columns[column]))
            if len(kinds) > 1:
                raise table.refusal(
                    f"{listing(kinds)} load cannot be added; choose one, as in --where process={kinds[0]}"
                )
    return list(map(reconciled, tables))


def _text(data: bytes, place: str) -> tuple[str, str]:
    text, encoding = decode(data, place)
    if not text or text.isspace():
        raise NoData(f"{place} is empty")
    return text, encoding


@dataclass
class _Reading:
    """Of one file, with all that is packed in it."""

    options: ReadOptions
    allowance: Allowance = field(default_factory=Allowance)
    found_sheets: bool = False

    def file(self, data: bytes, place: str) -> Table:
        if is_parquet(data):
            return parquet_table(data, place, self.allowance)
        if is_workbook(data):
            self.found_sheets = True
            rows, name = workbook_rows(data, place, self.options.sheet, self.allowance)
            table, form = self._rows(rows, place, None), f"a spreadsheet, sheet {name!r}"
        else:
            text, encoding = _text(data, place)
            if is_markup(text):
                return self._xml(text, place)
            if is_json(text):
                table, form = json_table(parse_json_verbatim(text, place), place), "JSON"
            else:
                rows, separator = delimited_rows(text, place)
                table, form = self._rows(rows, place, separator), f"{encoding} text, separated by {separator!r}"
        table.notes.insert(0, form)
        return table

    def archive(self, data: bytes, place: str) -> list[Table]:
        found, left_out = self._members(data, place)
        asked = [
            name.strip().lower()
            for column, _, name in (condition.partition("=") for condition in self.options.where)
            if column.strip().lower() == _FILE
        ]
        found = [(name, table) for name, table in found if name.lower() in asked] or found
        by_file = bool(asked) or (self.options.sum_over or "").lower() == _FILE
        tables = [labelled(table, _FILE, name) if by_file or _joins(table) else table for name, table in found]
        if self.options.column or not all(map(_names_demand, tables)):
            tables = chosen_tables(tables, self.options.column, place, f", or with --where {_FILE}=NAME")
        places = {table.place for table in tables}
        left_out += [name for name, table in found if table.place not in places]
        apart = [table for table in tables if _FILE not in table.labels]
        tables = joined([table for table in tables if _FILE in table.labels], place) + apart
        omission = f", leaving out {listing(left_out, 10)}" if left_out else ""
        tables[0].notes.insert(0, f"{len(places)} files of a zip archive{omission}")
        return tables

    def _members(self, data: bytes, place: str) -> tuple[list[tuple[str, Table]], list[str]]:
        """The tables that could hold demand, by their files' names, and the names of the other files."""
        found, left_out, intervals = [], [], 0
        for name, content in archive_files(data, place, self.allowance):
            try:
                table = None if content is None else self.file(content, f"{place}/{name}")
            except DemandError as error:
                # A damaged file of readings is refused. Prose may fail to be a table in any way.
                if not isinstance(error, NoData) and not _is_prose(content or b""):
                    raise
                table = None
            if table is None:
                left_out.append(name)
                continue
            found.append((name, table))
            if "series" in table.labels:
                intervals += len(table.lines)
                require_few(intervals, place)
        if not found:
            raise NoData(f"{place} holds no file of readings" + (f", only {listing(left_out)}" if left_out else ""))
        headers = {tuple(table.names) for _, table in found if holds_days(table)}
        if headers:
            left_out += [name for name, table in found if tuple(table.names) not in headers and _is_short(table)]
            found = [(name, table) for name, table in found if tuple(table.names) in headers or not _is_short(table)]
        return found, left_out

    def _rows(self, rows: list[Row], place: str, separator: str | None) -> Table:
        if is_nem12(rows):
            return nem12_table(rows, place, separator, market_time=not self.options.file_timezone)
        return demand_table(place, rows, "line" if separator else "row", separator, self.options.column)

    def _xml(self, text: str, place: str) -> Table:
        root = parse_xml(text, place)
        if is_entsoe(root):
            return entsoe_table(root, place)
        if is_green_button(root):
            return green_button_table(root, place, bool(self.options.slotting.counter))
        raise NoData(
            f"{place} is XML with the root <{root.tag:.60}>, and neither ENTSO-E's nor Green Button; "
            "export it as CSV, xlsx or JSON"
        )


def _joins(table: Table) -> bool:
    return table.headed and is_long(table)


def _is_short(table: Table) -> bool:
    """Whether it is a list of something else, such as stations, and not readings whose time is garbled."""
    return not _names_demand(table) or len(table.lines) < 20


def _names_demand(table: Table) -> bool:
    names = [name for name in table.names if not mentions(name, r"\w*forecast\w*")]
    return "series" in table.labels or any(mentions(name, r"\w*(?:demand|load|consum)\w*") for name in names)


def _is_prose(data: bytes) -> bool:
    """Whether a file is text with too few digits to be of readings."""
    if is_binary(data) or data.lstrip().startswith((b"<", b"{", b"[")):
        return False
    digits = len(data) - len(data.translate(None, b"0123456789"))
    return digits < max(60, len(data) / 30)
