"""What a single cell looks like."""

import re
from functools import lru_cache
from typing import Literal

from streamsizer.demand.stamps import date_readings, parse_clock, split_stamp

Look = Literal["missing", "number", "time", "text"]

_MISSING = {
    *("", "-", "--", "---", "–", "—", ".", "..", "...", "?", "*", "n/a", "n.a.", "na", "#n/a", "#na", "#nv", "nan"),
    *("null", "none", "nil", "n/e", "nd", "n/d", "n.d.", "k.a.", "missing", "no data", "\\n", "<na>", "#value!"),
    *("empty", "unavailable", "unknown", "not available", "no value", "undefined", "blank", "invalid", "n/v", "#null!"),
    *("nodata", "no_data", "n.v.", "s/d", "leer", "sin datos", "keine daten", "non disponible", "欠測"),
}
_NUMBER = re.compile(r"[-+−–(]?(?:\d[\d.,'’\s]*|[.,]\d+)(?:[eE][-+]?\d+)?\)?")
WITH_UNIT = re.compile(r"(?P<number>[-+−–]?[\d.,][\d.,'’\s]*)(?P<unit>[kmg]?wh?)", re.I)
_INTERVAL = re.compile(r"(?<=[\dMmZ)Tt])(?:\s+(?:[-–—/]|to|bis)\s+|\s*[–~]\s*|/(?=\d{4}-))(?=\w)")
SUMMARY = re.compile(
    r"(daily |grand |sub)?(totale?s?|summ?[ea]?|gesamt|average|avg|mean|max(imum)?|min(imum)?):?", re.I
)


class Exact(str):
    """A number that its file stores as a number, so that its decimal mark is beyond doubt."""

    __slots__ = ()


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def interval_start(cell: str) -> str:
    """Of `start - end`, the start. Any other cell is returned as it is."""
    found = _INTERVAL.search(cell)
    return cell[: found.start()] if found and ":" in cell[: found.start()] else cell


@lru_cache(maxsize=8192)
def look(cell: str) -> Look:
    if is_missing(cell):
        return "missing"
    if len(cell) > 100:
        return "text"
    if cell[-1] in "WwHh" and WITH_UNIT.fullmatch(cell):
        return "number"
    day, clock = split_stamp(interval_start(cell))
    dated = bool(date_readings(day))
    if _NUMBER.fullmatch(cell) and (cell.isdigit() or not dated):
        return "number"
    timed = clock and parse_clock(re.sub(r"\s?-\s?\d\d?:\d\d$", "", clock))
    return "time" if dated or (timed and not day) else "text"


def words(name: str) -> str:
    """A column's name as lower-case words: `HourUTC_end` is `hour utc end`."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))


def mentions(name: str, pattern: str) -> bool:
    return re.search(rf"\b(?:{pattern})\b", words(name)) is not None
