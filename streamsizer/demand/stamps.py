"""Dates and clock times, however they are spelt."""

import re
import unicodedata
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from streamsizer.demand.readings import DAY, day_number

YEARS = range(1900, 2200)

# English, German, Spanish, French, Italian, Portuguese and Dutch, without accents.
_MONTH_NAMES = (
    "january januar enero janvier gennaio janeiro januari",
    "february februar febrero fevrier febbraio fevereiro februari",
    "march marz marzo mars marco maart mrz mrt",
    "april abril avril aprile",
    "may mai mayo maggio maio mei",
    "june juni junio juin giugno junho",
    "july juli julio juillet luglio julho",
    "august agosto aout augustus",
    "september septiembre septembre settembre setembro",
    "october oktober octubre octobre ottobre outubro",
    "november noviembre novembre novembro",
    "december dezember diciembre decembre dicembre dezembro",
)
_FILLERS = re.compile(r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|st|nd|rd|th|de|of|at|[年月日년월일]")
_ABBREVIATIONS = {
    **dict.fromkeys(("Z", "UTC", "GMT", "WET"), 0),
    "WEST": 1,
    "BST": 1,
    "CET": 1,
    "MEZ": 1,
    "CEST": 2,
    "MESZ": 2,
    "EET": 2,
    "EEST": 3,
    "JST": 9,
    "KST": 9,
    "EST": -5,
    "EDT": -4,
    "CDT": -5,
    "MST": -7,
    "MDT": -6,
    "PST": -8,
    "PDT": -7,
    "AEST": 10,
    "AEDT": 11,
    "NZST": 12,
    "NZDT": 13,
}
_LOCAL_MARKS = ("DST", "CST", "IST", "AST", "ADT", "ET", "CT", "MT", "PT", "EPT", "CPT", "A", "B", "X", "*", "H", "UHR")

_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:[.,]\d+)?))?)?\s*(?:(?P<half>[ap])\.?\s?m\.?)?"
    r"\s*\(?(?P<name>[a-z*]{1,4})??\s*(?:(?P<sign>[-+−])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?\)?(?:\s*\[.*\]|\s+\w{3,4})?",
    re.I,
)
_SPLIT = re.compile(
    r"(?:^|[T\s_]|(?<=\d{4})[-:,]|(?<=日))(?=\d\d?(?:[:h]\d\d|\s?[ap]\.?\s?m))|\s(?=\d\d?\.\d\d(?:\.\d\d)?$)", re.I
)
_COMPACT = re.compile(r"((?:19|20)\d{6})[T _]?(\d\d)(\d\d)?(\d\d)?(Z|[-+]\d\d:?\d\d)?")
_LETTERED = re.compile(r"(\d)([AB])((?::\d\d)+)")  # 2A:00 and 2B:00, the two hours of a clock change
_ISO_DATE = re.compile(r"((?:19|20)[0-9]{2})(-?)([0-9]{2})\2([0-9]{2})")
_BARE_HOUR = re.compile(r"(\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4})[T ](\d\d?(?:Z|[-+]\d\d(?::?\d\d)?)?)")


class Clock(NamedTuple):
    seconds: float
    offset: float | None = None
    named: bool = False
    """The offset comes from an abbreviation such as CEST."""


def split_stamp(text: str) -> tuple[str, str]:
    """A stamp's date and its clock time; either may be empty."""
    if text[13:14] == ":" and text[10] in "T " and text[4] == "-":
        return text[:10], text[11:]
    if "A:" in text or "B:" in text:
        text = _LETTERED.sub(r"\1\3 \2", text)
    if compact := _COMPACT.fullmatch(text):
        day, hour, minute, second, zone = compact.groups("")
        return day, f"{hour}:{minute or '00'}:{second or '00'}{zone}"
    if found := _SPLIT.search(text):
        return text[: found.start()].rstrip(" ,-"), text[found.end() :]
    bare = _BARE_HOUR.fullmatch(text)
    return (bare[1], bare[2]) if bare else (text, "")


@lru_cache(maxsize=4096)
def parse_clock(text: str) -> Clock | None:
    if len(text) > 80 or (found := _CLOCK.fullmatch(text)) is None:
        return None
    hour, minute = int(found["hour"]), int(found["minute"] or 0)
    second = float((found["second"] or "0").replace(",", "."))
    if found["half"]:
        if hour > 12:
            return None
        hour %= 12
        if found["half"] in "pP":
            hour += 12
    seconds, name = 3600 * hour + 60 * minute + second, (found["name"] or "").upper()
    if minute > 59 or second >= 60 or seconds > DAY or (name and name not in (*_ABBREVIATIONS, *_LOCAL_MARKS)):
        return None
    if found["sign"]:
        offset = 3600 * int(found["hours"]) + 60 * int(found["minutes"] or 0)
        if offset > 14 * 3600:
            return None
        return Clock(seconds, offset if found["sign"] == "+" else -offset)
    return Clock(seconds, named_offset(name), name not in ("", "Z", "UTC"))


def named_offset(name: str) -> float | None:
    return 3600.0 * _ABBREVIATIONS[name] if name in _ABBREVIATIONS else None


@lru_cache(maxsize=4096)
def date_readings(text: str) -> dict[str, int | None]:
    """For each order (dmy, mdy, ymd, or `named` month) that the text could be in: its day, or None if there is none."""
    if len(text) > 60:
        return {}
    if iso := _ISO_DATE.fullmatch(text):
        return {"ymd": _day(iso[1], iso[3], iso[4])}
    plain = "".join(c for c in unicodedata.normalize("NFD", text.lower()) if not unicodedata.combining(c))
    tokens = re.findall(r"[0-9]+|[^\s0-9./,'-]+", unicodedata.normalize("NFC", plain))
    tokens = [token for token in tokens if not _FILLERS.fullmatch(token)]
    words = [token for token in tokens if not token.isascii() or not token.isdigit()]
    if len(tokens) != 3 or len(words) > 1:
        return {}
    if words:
        months = {n for n, names in enumerate(_MONTH_NAMES, 1) if len(words[0]) > 2 and f" {words[0]}" in f" {names}"}
        if len(months) != 1:
            return {}
        first, last = (token for token in tokens if token not in words)
        month = str(months.pop())
        orders = {"named": (last, month, first), "ymd": (first, month, last)}
    else:
        first, middle, last = tokens
        orders = {"dmy": (last, middle, first), "mdy": (last, first, middle), "ymd": (first, middle, last)}
    return {
        order: _day(year, month, day)
        for order, (year, month, day) in orders.items()
        if len(year) in (2, 4) and len(month) <= 2 and len(day) <= 2
    }


def _day(year: str, month: str, day: str) -> int | None:
    number = int(year)
    if len(year) != 4:
        number += 2000 if number < 70 else 1900
    try:
        return day_number(date(number, int(month), int(day))) if number in YEARS else None
    except ValueError:
        return None


def epoch_seconds(number: float) -> float | None:
    """A count of seconds, or of milli-, micro- or nanoseconds, since 1970. Its size tells which."""
    return next((number / scale for scale in (1, 1e3, 1e6, 1e9) if 3e8 <= number / scale < 7e9), None)
