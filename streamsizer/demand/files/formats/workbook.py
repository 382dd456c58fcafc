"""Spreadsheets, as rows."""

import io
import re
import zipfile
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta

from streamsizer.demand.decoding import Allowance
from streamsizer.demand.files.formats.archive import ZIP_ERRORS, member_bytes
from streamsizer.demand.files.tables.cells import Exact, look
from streamsizer.demand.files.tables.table import Row, listing
from streamsizer.demand.profile import DemandError

MAX_CELLS = 50_000_000
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def workbook_rows(
    data: bytes, place: str, wanted: str | None, allowance: Allowance | None = None
) -> tuple[list[Row], str]:
    """The rows that are not blank, and their sheet's name."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if data.startswith(_ZIP):
            _require_modest(zipfile.ZipFile(io.BytesIO(data)), place, allowance or Allowance())
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [name for name in book.sheet_names if wanted is None or name.lower() == wanted.lower()]
        grids = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    except DemandError:
        raise
    except (CalamineError, *ZIP_ERRORS) as error:
        raise DemandError(
            f"{place} cannot be read as a spreadsheet ({error}); if it is an archive, unpack it"
        ) from None
    if not grids:
        raise DemandError(f"{place}: --sheet {wanted!r} is none of the sheets {listing(book.sheet_names)}")
    sheets = {name: _filled_rows(grid) for name, grid in grids.items()}
    holding = [name for name, rows in sheets.items() if _numbers(rows) >= 20]
    if not holding:
        holding = [max(names, key=lambda name: _numbers(sheets[name]))]
    if len(holding) > 1:
        raise DemandError(f"{place}: several sheets hold data: {listing(holding)}. Choose one with --sheet")
    return sheets[holding[0]], holding[0]


def _filled_rows(grid: Iterable[Iterable[object]]) -> list[Row]:
    texts = (list(map(_text, row)) for row in grid)
    return [(number, cells) for number, cells in enumerate(texts, 1) if any(cells)]


def _numbers(rows: list[Row]) -> int:
    return sum(look(cell) == "number" for _, cells in rows[:200] for cell in cells[:100])


def _require_modest(archive: zipfile.ZipFile, place: str, allowance: Allowance) -> None:
    allowance.spend(sum(member.file_size for member in archive.infolist()), place)
    for member in archive.infolist():
        if member.filename.startswith("xl/worksheets/") and member.filename.endswith(".xml"):
            # A sheet is loaded as a full rectangle, so one far-off cell can cost gigabytes.
            xml = member_bytes(archive, member, place)
            letters = max(set(re.findall(rb' r="([A-Z]+)\d', xml)), key=lambda each: (len(each), each), default=b"A")
            width = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
            if width * max(map(int, re.findall(rb' r="[A-Z]*(\d{1,12})', xml)), default=0) > MAX_CELLS:
                raise DemandError(f"{place} has a sheet that spans more than the limit of {MAX_CELLS:,} cells")


def _text(cell: object) -> str:
    if isinstance(cell, float | int) and not isinstance(cell, bool):
        return Exact(repr(cell).removesuffix(".0"))
    # Times are stored as fractions of a day, and come back a hair early or late.
    if isinstance(cell, date):
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        if moment.year > 1900:
            return (moment + timedelta(seconds=0.5)).isoformat(" ", "seconds").removesuffix(" 00:00:00")
        cell = moment - datetime(1899, 12, 31)
    elif isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell).strip()
