"""Columns of dates and stamps. The order of day and month is settled for a whole column, or the column is refused."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np

from streamsizer.demand.files.tables.cells import interval_start, mentions
from streamsizer.demand.files.tables.table import Table, sample
from streamsizer.demand.profile import Vector
from streamsizer.demand.readings import DAY, day_date, day_number
from streamsizer.demand.stamps import YEARS, Clock, date_readings, epoch_seconds, parse_clock, split_stamp

TIME_WORDS = r"\w*(?:time|date|datum|stamp|epoch|fecha|zeit)\w*|ts|t|unix\w*|utc|day|data|start|end|period"
_PARTS = (
    "year|yr|yyyy|jahr|año|ano|anno|année|annee",
    "month|mon?|monat|mes|mês|mese|mois",
    "day|dd?|tag|día|dia|giorno|jour",
)
_EXCEL_1970 = 25569
_DASHED = re.compile(r"(.*\d:\d\d(?:\s?[ap]m)?)\s?-\s?(\d\d?:\d\d(?::\d\d)?(?:\s?[ap]m)?)", re.I)


def numeric_form(table: Table, column: int) -> str | None:
    """How a column of numbers tells the time, if it does: `compact` as in 202401011300, `epoch` or `serial`."""
    cells = [cell for cell in sample(table.columns[column]) if cell[:1].isdigit()]
    named = mentions(table.names[column], TIME_WORDS)
    if not cells or not (named or re.fullmatch(r"column \d+|x|column", table.names[column])):
        return None
    if all(cell.isdigit() and any(date_readings(split_stamp(cell)[0]).values()) for cell in cells):
        return "compact"
    if not all(re.fullmatch(r"[0-9]+([.,][0-9]+)?", cell) for cell in cells):
        return None
    numbers = [float(cell.replace(",", ".")) for cell in cells]
    if all(map(epoch_seconds, numbers)):
        return "epoch"
    dated = (
        mentions(table.names[column], r"(date ?)?time( ?stamp)?|date|datum|fecha|start|end")
        and len(table.names[column]) < 14
    )
    return "serial" if dated and all(20_000 < number < 80_000 for number in numbers) else None


def date_parts(table: Table) -> list[int] | None:
    """The columns of the year, the month and the day."""
    found = [[c for c, name in enumerate(table.names) if re.fullmatch(part, name, re.I)] for part in _PARTS]
    return [columns[0] for columns in found] if all(len(columns) == 1 for columns in found) else None


def days_from_parts(table: Table, columns: Sequence[int]) -> Vector:
    days = np.empty(len(table.lines))
    for row, (year, month, day) in enumerate(zip(*(table.columns[column] for column in columns), strict=True)):
        if (number := date_readings(f"{year}-{month}-{day}").get("ymd")) is None:
            raise table.fault(row, f"year {year!r}, month {month!r} and day {day!r} are not a date")
        days[row] = number
    return days


def starts(table: Table, column: int) -> tuple[Sequence[str], bool]:
    """The cells, cut to their starts if they are intervals, and whether they are."""
    cells = table.columns[column]
    probe = sample(cells)
    if any(interval_start(cell) != cell for cell in probe):
        return list(map(interval_start, cells)), True
    # 00:00-01:00 is an interval if its second part moves with the first, and an offset if not.
    if len({found[2] for cell in probe if (found := _DASHED.fullmatch(cell))}) > 3:
        return [found[1] if (found := _DASHED.fullmatch(cell)) else cell for cell in cells], True
    return cells, False


def read_stamps(table: Table, column: int, order: str | None) -> tuple[Vector, Vector, Vector]:
    """Each row's day (NaN in a column of clock times), its seconds into that day, and its offset (NaN for none)."""
    form = numeric_form(table, column) if table.looks[column] == "number" else None
    if form in ("epoch", "serial"):
        wall = _counted(table, column, form)
        return wall // DAY, wall % DAY, np.full(wall.size, 0.0 if form == "epoch" else np.nan)
    dates, times = _dates_and_times(starts(table, column)[0])
    clocks = {text: parse_clock(text) if text else Clock(0) for text in set(times)}
    dated = any(sample(dates))
    if None in clocks.values() or (not dated and ("" in clocks or any(dates))):
        row = next(r for r, text in enumerate(times) if clocks[text] is None or (not dated and (dates[r] or not text)))
        raise table.fault(row, f"{table.columns[column][row]!r:.60} is not a time in column {table.names[column]!r}")
    known = {text: clock for text, clock in clocks.items() if clock}
    offsets = {text: np.nan if clock.offset is None else clock.offset for text, clock in known.items()}
    if any(clock.offset is None for clock in known.values()):
        # An abbreviation on some rows only marks the repeated hour. A true offset on some rows only is a mix-up.
        if any(clock.offset is not None and not clock.named for clock in known.values()):
            row = next(row for row, text in enumerate(times) if known[text].offset is None)
            raise table.fault(row, f"{table.columns[column][row]!r} has no UTC offset, though other stamps have one")
        offsets = dict.fromkeys(offsets, np.nan)
    days = read_days(table, column, dates, order) if dated else np.full(len(dates), np.nan)
    seconds = {text: clock.seconds for text, clock in known.items()}
    return days, _looked_up(seconds, times), _looked_up(offsets, times)


def _dates_and_times(cells: Sequence[str]) -> tuple[Sequence[str], Sequence[str]]:
    # ISO stamps, the usual case, are cut at a fixed place.
    if {cell[4:14:3] for cell in cells} <= {"--T:", "-- :"}:
        return [cell[:10] for cell in cells], [cell[11:] for cell in cells]
    dates, times = zip(*map(split_stamp, cells), strict=True)
    return dates, times


def _counted(table: Table, column: int, form: str) -> Vector:
    wall = np.empty(len(table.lines))
    for row, cell in enumerate(table.columns[column]):
        try:
            number = float(cell.replace(",", "."))
        except ValueError:
            number = np.nan
        seconds = epoch_seconds(number) if form == "epoch" else np.round((number - _EXCEL_1970) * DAY)
        if seconds is None or not day_number(date(YEARS[0], 1, 1)) < seconds / DAY < day_number(date(YEARS[-1], 1, 1)):
            raise table.fault(row, f"{cell!r:.60} is not a time in column {table.names[column]!r}")
        wall[row] = seconds
    return wall


def read_days(table: Table, column: int, dates: Sequence[str], wanted: str | None) -> Vector:
    readings = {text: date_readings(text) for text in dict.fromkeys(dates)}
    fits = Counter(order for found in readings.values() for order, day in found.items() if day is not None)
    orders = [order for order in ("ymd", "named", "dmy", "mdy") if fits[order] == max(fits.values(), default=0)]
    if wanted and any(wanted in found and len(found) > 1 for found in readings.values()):
        orders = [wanted]
    for text, found in readings.items():
        if found.get(orders[0]) is None:
            row = dates.index(text)
            cause = "is not written as the other dates are" if any(found.values()) else "is not a date"
            raise table.fault(row, f"{table.columns[column][row]!r:.60} {cause} in column {table.names[column]!r}")
    meanings = {order: {text: found.get(order) or 0 for text, found in readings.items()} for order in orders}
    if len(orders) > 1:
        orders = _likely(meanings, next(iter(readings)))
    first, *others = (meanings[order] for order in orders)
    for other in others:
        if text := next((text for text in first if first[text] != other[text]), ""):
            either = " or ".join(
                f"{day_date(meanings[order][text]):%-d %B %Y} (--date-order {order})" for order in orders
            )
            raise table.fault(dates.index(text), f"{text!r} can mean {either}, and no date in the file settles it")
    if orders[0] in ("dmy", "mdy"):
        table.notes.append(f"dates have the {'day' if orders[0] == 'dmy' else 'month'} first")
    return _looked_up(first, dates)


def _looked_up(known: Mapping[str, float], texts: Sequence[str]) -> Vector:
    return np.fromiter(map(known.__getitem__, texts), float, len(texts))


def _likely(meanings: dict[str, dict[str, int]], example: str) -> list[str]:
    if "dmy" in meanings and "." in example:
        meanings.pop("mdy", None)  # nobody writes month.day.year
    if "ymd" in meanings and len(meanings) > 1:
        # Two digits could be the day or the year, but a run of days read as years spans decades.
        spans = {order: max(days.values()) - min(days.values()) for order, days in meanings.items()}
        shortest = min(spans.values())
        tightest = min(spans, key=spans.__getitem__)
        return [order for order, span in spans.items() if span <= shortest + 360 or "ymd" not in (order, tightest)]
    return list(meanings)
