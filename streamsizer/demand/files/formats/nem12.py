"""NEM12, the Australian Energy Market Operator's Meter Data File Format for interval data."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from streamsizer.demand.files.tables.intervals import Intervals, negated
from streamsizer.demand.files.tables.table import NoData, Row, Table, listing
from streamsizer.demand.profile import DemandError
from streamsizer.demand.readings import DAY
from streamsizer.demand.stamps import date_readings

_MARKET_TIME = 10 * 3600  # Australian Eastern Standard Time, all year
_UNITS = {unit.upper(): unit for unit in ("Wh", "kWh", "MWh", "W", "kW", "MW")}
_OTHER_UNITS = re.compile(r"[KM]?(VAR?H?|V|A)|PF")
_TO_THE_GRID = ("A", "B", "C")  # how a suffix begins: the average, the master and the check meter's
_QUALITY = re.compile(r"[AEFNSV][0-9]{0,2}", re.I)
_UNMEASURED = "NE"
_REMARKS = {
    "N": "are null, and count as missing",
    "E": "are forward estimates, and count as missing",
    **dict.fromkeys("SF", "are the provider's substitutes"),
}


class _Channel(NamedTuple):
    nmi: str
    suffix: str
    unit: str | None
    """None if it is not of active power or energy."""
    minutes: int


def is_nem12(rows: list[Row]) -> bool:
    return _first_record(rows) is not None


def nem12_table(rows: list[Row], place: str, separator: str | None, market_time: bool) -> Table:
    """Without `market_time`, the stamps name no clock, and the user does."""
    intervals = Intervals(place, "line" if separator else "row")
    offset = _MARKET_TIME if market_time else 0
    channel = None
    left_out: dict[str, None] = {}
    flags: Counter[str] = Counter()
    for (line, cells), events in _records(rows[_first_record(rows) :], place):
        here = f"{place}, {intervals.line_word} {line}"
        if cells[0] == "200":
            channel = _channel(cells, here)
        elif cells[0] in ("100", "900"):
            channel = None
        elif channel is None:
            raise DemandError(f"{here}: a 300 record comes before the 200 record that says what it measures")
        elif channel.unit is None:
            left_out[channel.suffix] = None
        else:
            count = 1440 // channel.minutes
            qualities = _qualities(cells, count, events, here)
            flags.update(qualities)
            values = ["" if flag in _UNMEASURED else cell for cell, flag in zip(cells[2:], qualities, strict=False)]
            if channel.suffix.startswith(_TO_THE_GRID):
                values = list(map(negated, values))
            labels = {"unit": channel.unit, "series": f"{channel.nmi} {channel.suffix}"}
            labels |= {"nmi": channel.nmi, "suffix": channel.suffix, "version": _version(cells[count + 2 :])}
            intervals.add(line, _day(cells[1], here) * DAY - offset, 60 * channel.minutes, values, labels)
    others = [f"channels that are not of active power left out: {listing(list(left_out))}"] if left_out else []
    if not intervals.values:
        raise NoData("; ".join([f"{place} has no 300 record of energy or power", *others]))
    notes = ["NEM12, in market time (UTC+10 all year)" if market_time else "NEM12", *others]
    notes += [f"{count} values of quality {flag} {_REMARKS[flag]}" for flag, count in flags.items() if flag != "A"]
    if any(suffix.startswith(_TO_THE_GRID) for suffix in set(intervals.labels["suffix"])):
        notes.append("energy sent to the grid is negative")
    if not any(cells[0] == "900" for _, cells in rows[-20:]):
        notes.append("there is no 900 record at its end, so it may have been cut short")
    return intervals.table(offset if market_time else math.nan, notes, separator or ",")


def _first_record(rows: list[Row]) -> int | None:
    """Some portals leave out the 100 record, and people put titles above it."""
    for index, (_, cells) in enumerate(rows[:20]):
        if cells[0] == "100" and "".join(cells[1:2]).upper() in ("NEM12", "NEM13"):
            return index
        opens_days = index + 1 < len(rows) and rows[index + 1][1][0] == "300"
        if cells[0] == "200" and opens_days and len(cells) > 8 and cells[7].isalpha() and cells[8].isdigit():
            return index
    return None


def _records(rows: list[Row], place: str) -> Iterator[tuple[Row, list[Row]]]:
    """The 100, 200, 300 and 900 records, each with the 400 records that follow it."""
    current, events = rows[0], list[Row]()
    for line, cells in rows[1:]:
        if cells[0] in ("100", "200", "300", "900"):
            yield current, events
            current, events = (line, cells), []
        elif cells[0] == "400" and current[1][0] == "300":
            events.append((line, cells))
        elif cells[0] == "250":
            raise DemandError(f"{place}, line {line}: this is NEM13, which has totals and no intervals; ask for NEM12")
        elif cells[0] != "500" and not _is_remark(cells):
            raise DemandError(f"{place}, line {line}: {cells[0]!r:.40} is not a NEM12 record that can come here")
    yield current, events


def _is_remark(cells: Sequence[str]) -> bool:
    """Too short to be a damaged 200 or 300 record. A lost 400 record is noticed by its day."""
    return sum(map(bool, cells)) < 4 and any(map(str.isalpha, cells[0]))


def _channel(cells: Sequence[str], place: str) -> _Channel:
    if len(cells) < 9 or not cells[1] or not cells[4]:
        raise DemandError(f"{place}: a 200 record needs the NMI, suffix, unit and interval length in fields 2, 5, 8, 9")
    unit, minutes = cells[7].upper(), cells[8]
    if unit not in _UNITS and not _OTHER_UNITS.fullmatch(unit):
        raise DemandError(f"{place}: {cells[7]!r:.40} is not a unit of NEM12, such as kWh")
    if not re.fullmatch(r"0?[1-9][0-9]?", minutes) or 60 % int(minutes):
        raise DemandError(f"{place}: {minutes!r:.40} is not an interval length, such as 5, 15 or 30")
    return _Channel(cells[1], cells[4].upper(), _UNITS.get(unit), int(minutes))


def _qualities(cells: Sequence[str], count: int, events: list[Row], place: str) -> list[str]:
    """Each interval's flag. A day flagged V leaves them all to its 400 records."""
    if len(cells) < count + 3 or not _QUALITY.fullmatch(cells[count + 2]):
        at = next((index for index, cell in enumerate(cells) if _QUALITY.fullmatch(cell)), None)
        found = "no quality flag" if at is None else f"{at - 2} values"
        raise DemandError(
            f"{place}: the 300 record has {found}, but its 200 record calls for {count} values and a flag"
        )
    flags = [cells[count + 2][0].upper()] * count
    for _, event in events:
        first, last, flag = (*event, "", "", "")[1:4]
        numbered = all(re.fullmatch(r"[0-9]{1,4}", number) for number in (first, last))
        if not (numbered and 1 <= int(first) <= int(last) <= count and _QUALITY.fullmatch(flag)):
            raise DemandError(
                f"{place}: its 400 record {','.join(event[:4])!r:.60} gives no quality within intervals 1 to {count}"
            )
        flags[int(first) - 1 : int(last)] = flag[0].upper() * (int(last) - int(first) + 1)
    if "V" in flags:
        raise DemandError(f"{place}: the day's quality is V, but no 400 record covers interval {flags.index('V') + 1}")
    return flags


def _day(text: str, place: str) -> int:
    day = date_readings(text).get("ymd") if len(text) == 8 and text.isdigit() else None
    if day is None:
        raise DemandError(f"{place}: {text!r:.40} is not a date such as 20240701")
    return day


def _version(tail: Sequence[str]) -> str:
    """The UpdateDateTime, which follows the quality, the reason's code and its text."""
    updated = "".join(tail[3:4])
    return updated.ljust(14, "0") if re.fullmatch(r"[0-9]{12}([0-9]{2})?", updated) else ""
