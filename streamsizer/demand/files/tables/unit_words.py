"""Units as people write them in headers, titles and cells."""

import re
import unicodedata
from typing import NamedTuple


class Named(NamedTuple):
    unit: str
    factor: float = 1.0
    """What a value must be multiplied by, to be in `unit`."""

    def __str__(self) -> str:
        return self.unit if self.factor == 1 else f"{self.factor:g} {self.unit}"


_PREFIXES = {"": "", "k": "k", "m": "M", "g": "G", "t": "T", "к": "k", "м": "M", "г": "G", "千": "k", "兆": "M"}  # noqa: RUF001
_MULTIPLES = {"": 1.0, "千": 1e3, "천": 1e3, "万": 1e4, "萬": 1e4, "만": 1e4, "百万": 1e6, "亿": 1e8, "億": 1e8}

_SPELT_OUT = re.compile(r"(?:(kilo|mega|giga|tera)[ -]?)?watt(?:[ _-]?(hours?|hrs?|stunden?|heures?)|age|s)?", re.I)
_FOREIGN = re.compile(r"([кмг千兆]?)(?:вт|瓦)(?:[ ·*.-]?(ч|时|時))?", re.I)
_PREFIX_APART = re.compile(r"(?<![a-z])([kmg])[ _.-](?=wh?(?![a-z]))", re.I)
_HOURS_APART = re.compile(r"(?<=w)(?:[·⋅*-]?(?:hours?|hrs?|h)(?![a-z])| h(?=[\])]|$))", re.I)
_PREFIXED = re.compile(
    r"(?P<multiple>百万|[千천万萬만亿億]|)\s?"
    r"(?P<prefix>[kKmMgG]|(?<![A-Za-z])[tT](?=[wW][hH])|(?<![A-Za-z])T(?=W\b))[wW](?P<hours>[hH]?)"
    r"(?i:med|avg|el?)?(?:(?![A-Za-z])|(?=[A-Z][a-z]))"
    r"(?i:\s?(?:/|per )\s?(?:(?P<minutes>[1-9]\d?)[ -]?min\w*|(?P<hourly>h|hr|hour)\b))?"
)
_BARE = re.compile(r"(?:(?<![A-Za-z])[wW]|(?<=[A-Za-z]{2}[a-z])W)(?P<hours>[hH]?)(?![A-Za-z])")
_OF_POWER = re.compile(r"power|load|demand|usage|consum|value|leistung|potencia|puissance|peak|mean|avg|total", re.I)
_ENDS_IN_K = re.compile(r"(?:pea|wee|bloc|rac|ban|tan|wor|bac|bul|par)k$", re.I)

_SCALED = re.compile(
    r"(?:\b[x×]?\s?10+\s?|10\^?\d\s?|(?:thousand|million|hundred)s? (?:of )?|'000s? ?|(?:tsd|mio)\.? ?)"
    r"[kmg]?wh?(?![a-z])"
    r"|(?<=[\[(])(?!1\s?[kmgw])\d[\d.,]*\s?[kmg]?wh?(?![a-z])|(?<![a-z])[kmg]?wh?\s?[*/]\s?\d+(?![\d\s-]*(?:min|h))"
    r"|(?<![a-z])[km]var?h?(?![a-z])|[x×]\s?10+\b|\b(?:in|\() ?(?:thousands|millions|'000s?)\b",
    re.I,
)
_RATIO = re.compile(
    r"(?:eur|usd|gbp|[€$£g])\s?(?:/|per )\s?[kmg]wh?\b"
    r"|[kmg]?wh?\s?(?:/|per )\s?(?:d|day|a|y|yr|year|month|m2|capita)\b",
    re.I,
)
_OTHER = re.compile(
    r"(?<![a-z])(?:[kmgt]j|joules?|hp|(?:mm|k)?btuh?|therms?|amps?|amperes?|ka|volts?|kv|va|var|p\.?u|pct|percent|m3"
    r"|[kmg]cal|k?toe|lakh|crore)(?![a-z])|%",
    re.I,
)
_REMARK = re.compile(
    r"net|gross|total|avg|mean|max|min|sum|real|raw|est|peak|all|grid|site|main|new|old|ist|soll|north|south|east|west"
    r"|\w*(?:actual|forecast|average|demand|load|consum|import|export|final|provisional|official|system|native)\w*"
    r"|\w+(?:ed|ly)|original|observed|reference|baseline|residential|commercial|industrial|national"
    r"|[a-z]{1,2}[sd]t|utc|gmt|ce?s?t|local|[a-z]?\d+",
    re.I,
)


def _plain(text: str) -> str:
    """With every known spelling of a unit turned into its symbol."""

    def symbol(found: re.Match[str]) -> str:
        prefix = _PREFIXES[(found[1] or "")[:1].lower()]
        return f"{prefix}W{'h' if found[2] else ''}" if prefix else f"(W{'h' if found[2] else ''})"

    text = _PREFIX_APART.sub(r"\1", unicodedata.normalize("NFKC", text))
    return _HOURS_APART.sub("h", _FOREIGN.sub(symbol, _SPELT_OUT.sub(symbol, text)))


def units_named(text: str) -> set[Named]:
    text, found = _plain(text), set()
    for match in _PREFIXED.finditer(text):
        before = text[: match.start("prefix")]
        joined = re.search(r"[A-Za-z]*$", before)
        if joined and len(joined[0]) in (1, 2) and joined[0] != "a":
            continue  # a word such as BMW
        is_last_letter = _ENDS_IN_K.search(before + match["prefix"]) is not None  # as in peakW
        found.add(_named(match, "" if is_last_letter else _PREFIXES[match["prefix"].lower()]))
    for match in _BARE.finditer(_PREFIXED.sub(" ", text)):
        before, after = match.string[: match.start()], match.string[match.end() :]
        enclosed = before[-1:] in ("", "(", "[", "_") and after[:1] in ("", ")", "]")
        # A lone W can also be a zone or a phase.
        if enclosed or match["hours"] or (_OF_POWER.search(before) and not after.strip(" )]")):
            found.add(Named("Wh" if match["hours"] else "W"))
    return found


def _named(match: re.Match[str], prefix: str) -> Named:
    factor, hours = _MULTIPLES[match["multiple"]], "h" if match["hours"] else ""
    if prefix == "T":
        prefix, factor = "G", factor * 1000
    if hours and (match["minutes"] or match["hourly"]):
        hours, factor = "", factor * 60 / int(match["minutes"] or 60)
    return Named(f"{prefix}W{hours}", factor)


def needs_scale(text: str) -> str | None:
    """A factor, or a near relative of the watt, that only --scale can settle."""
    text = _plain(text)
    if found := _SCALED.search(text):
        return found[0].strip("( ")
    # What a wrong guess at the encoding leaves of a multiple such as 万.
    garbled = re.search(r"[^\x00-\x7f千천万萬만亿億][kKM]W", text)
    return garbled[0] if garbled and garbled[0][0] < "\u3000" else None


def unknown_unit(header: str) -> str | None:
    """What looks like a unit in a column's name, and is none of power or energy that we can be sure of."""
    text = _plain(header)
    if found := _RATIO.search(text) or re.search(r"(?<![A-Za-z])mWh?(?![A-Za-z])", text):
        return found[0]
    if units_named(text):
        return None
    if found := _OTHER.search(re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", text)):
        return found[0]
    for bracket, enclosed in re.findall(r"([\[(])\s*([^\[\]()]+?)\s*[\])]", text):
        is_symbol = len(enclosed) <= 5 or re.fullmatch(r"\S{1,5}/\S{1,5}", enclosed) is not None
        # Names of places begin with a capital, and units that are spelt out do not.
        is_word = re.fullmatch(r"[a-z]+", enclosed) is not None
        if (is_symbol or is_word or bracket == "[") and not _REMARK.fullmatch(enclosed):
            return str(enclosed)
    return None
