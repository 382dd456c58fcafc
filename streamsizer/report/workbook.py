"""A schedule as an xlsx workbook, with real times and numbers, and with text that stays text."""

import io
from collections.abc import Sequence
from datetime import datetime, time

import xlsxwriter

from streamsizer.commitment import Fleet, Schedule
from streamsizer.report.answer.moves import distinct_labels, moves_of
from streamsizer.report.answer.phrases import decimals_for
from streamsizer.report.tables import clock_labels, schedule_columns

_PER_SHEET = 16_000  # columns; the format has room for 16,384
_CREATED = datetime(2000, 1, 1)  # or the library would read the clock, and no two runs would give the same file


def schedule_xlsx(
    schedule: Schedule, fleet: Fleet, slot_minutes: float, times: Sequence[str] | None, about: Sequence[Sequence[str]]
) -> bytes:
    """`about` has the rows of the last sheet. A spreadsheet knows no offsets, so times are as the clock shows them."""
    slots = len(schedule.covers)
    starts: list[object]
    if times:
        starts = [datetime.fromisoformat(each).replace(tzinfo=None) for each in times]
    else:
        starts = [_time_of_day(label) for label in clock_labels(slots, slot_minutes, None)]
    start_of = dict(zip(distinct_labels(slots, slot_minutes, times), starts, strict=True))
    steps = [
        (start_of[moment.time], verb, name, moment.time)
        for moment in moves_of(schedule, fleet, slot_minutes, times).moments
        for verb, names in (("start", moment.starts), ("stop", moment.stops))
        for name in names
    ]
    slot, _, *columns = schedule_columns(schedule, slot_minutes, times)
    book = _Book(decimals_for(max(map(abs, schedule.covers))))
    for number, first in enumerate(range(0, len(columns), _PER_SHEET), 1):
        names, values = zip(slot, ("time", starts), *columns[first : first + _PER_SHEET], strict=True)
        title = "Best effort" if schedule.unserved else "Schedule"
        book.add_sheet(title if number == 1 else f"{title} {number}", [names, *zip(*values, strict=True)], (6, 17, 12))
    book.add_sheet("Starts and stops", [("time", "action", "unit", "clock"), *steps], (17, 8, 24))
    book.add_sheet("About", [*about, ("Power", f"in {fleet.unit}")], (12, 160))
    return book.finish()


def cells_of(workbook: bytes) -> dict[str, object]:
    """By sheet. Raises ValueError for what is no workbook."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(workbook))
        return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}
    except CalamineError as error:
        raise ValueError(str(error)) from None


def _time_of_day(label: str) -> time | str:
    """A plain solve can run past midnight, to 47:00."""
    hours, minutes = map(int, label.split(":"))
    return time(hours, minutes) if hours < 24 else label


class _Book:
    def __init__(self, decimals: int) -> None:
        self._file = io.BytesIO()
        self._book = xlsxwriter.Workbook(self._file, {"in_memory": True})
        self._book.set_properties({"created": _CREATED})
        self._bold = self._book.add_format({"bold": True})
        shapes = {datetime: "yyyy-mm-dd hh:mm", time: "hh:mm", float: f"#,##0.{'0' * decimals}".rstrip(".")}
        self._formats = {kind: self._book.add_format({"num_format": shape}) for kind, shape in shapes.items()}

    def add_sheet(self, name: str, rows: Sequence[Sequence[object]], widths: Sequence[int]) -> None:
        """The first row is its heading, and the last width holds for all further columns."""
        sheet = self._book.add_worksheet(name)
        sheet.freeze_panes(1, 0)
        for column, width in enumerate(widths):
            sheet.set_column(column, len(rows[0]) - 1 if column == len(widths) - 1 else column, width)
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                if not isinstance(cell, str):
                    sheet.write(row, column, cell, self._formats.get(type(cell)))
                elif cell.startswith("<r>") and cell.endswith("</r>"):
                    # The library would take this for markup of its own, and copy it into the file unescaped.
                    sheet.write_rich_string(row, column, cell[0], cell[1], cell[2:])
                else:
                    sheet.write_string(row, column, cell, None if row else self._bold)

    def finish(self) -> bytes:
        self._book.close()
        return self._file.getvalue()
