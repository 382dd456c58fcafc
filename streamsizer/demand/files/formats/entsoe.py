"""ENTSO-E's load documents (IEC 62325-451-6), as its Transparency Platform hands them out."""

import re
from datetime import datetime
from itertools import pairwise
from xml.etree.ElementTree import Element

from streamsizer.demand.files.formats.markup import decimal_at, integer_at, text_at
from streamsizer.demand.files.tables.intervals import Intervals, require_few
from streamsizer.demand.files.tables.table import NoData, Table
from streamsizer.demand.profile import DemandError

_TOTAL_LOAD = "A65"
_OTHER_TYPES = {
    "A44": "prices",
    "A69": "a wind and solar forecast",
    "A70": "a forecast margin",
    "A71": "a generation forecast",
    **dict.fromkeys(("A73", "A74", "A75"), "generation"),
}
_PROCESSES = {"": "actual", "A16": "actual", "A01": "day-ahead", "A31": "week-ahead", "A32": "month-ahead"}
_BUSINESSES = {"": "", "A04": "", "A60": "minimum", "A61": "maximum"}
_UNITS = {"MAW": "MW", "KWT": "kW", "A90": "GW", "WTT": "W", "MWH": "MWh", "KWH": "kWh", "GWH": "GWh"}
_FIXED_BLOCKS, _VARIABLE_BLOCKS = "A01", "A03"


def is_entsoe(root: Element) -> bool:
    return root.tag.endswith("_MarketDocument")


def entsoe_table(root: Element, place: str) -> Table:
    _require_load(root, place)
    code = text_at(root, "process.processType")
    process = _PROCESSES.get(code, code)
    intervals = Intervals(place, "Period")
    periods = [(series, period) for series in root.findall("TimeSeries") for period in series.findall("Period")]
    for number, (series, period) in enumerate(periods, 1):
        if text_at(series, "cancelledTS") == "A01":
            continue
        here = f"{place}, Period {number}"
        start, end = (_moment(period, f"timeInterval/{side}", here) for side in ("start", "end"))
        step = _resolution(period, here)
        count, rest = divmod(end - start, step)
        if count < 1 or rest:
            raise DemandError(f"{here}: its timeInterval is not a whole number of steps of {step // 60} minutes")
        require_few(count, place)
        values = _values(period, text_at(series, "curveType") or _FIXED_BLOCKS, count, here)
        intervals.add(number, start, step, values, _labels(series, process, here) | {"resolution": f"PT{step // 60}M"})
    if not intervals.values:
        raise NoData(f"{place} has no TimeSeries with a Period, so it holds no load")
    kind = "actual load" if process == "actual" else f"a forecast ({process}), not actual load"
    return intervals.table(0.0, [f"ENTSO-E XML with {kind}"])


def _require_load(root: Element, place: str) -> None:
    if root.tag == "Acknowledgement_MarketDocument":
        reasons = [text_at(reason, "text") or text_at(reason, "code") for reason in root.iter("Reason")]
        raise NoData(f"{place} is ENTSO-E's acknowledgement, with no data: {'; '.join(reasons)!r:.400}. Ask again")
    kind = text_at(root, "type")
    if root.tag != "GL_MarketDocument" or kind not in ("", _TOTAL_LOAD):
        holds = _OTHER_TYPES.get(kind, f"a {root.tag:.60} of type {kind!r:.20}")
        raise DemandError(f"{place} holds {holds}, not load; ask ENTSO-E for documentType={_TOTAL_LOAD}")


def _labels(series: Element, process: str, place: str) -> dict[str, str]:
    # The schema's versions differ in how they spell the unit's tag.
    tags = (child.tag for child in series if re.fullmatch(r"quantity_Measure(ment)?_Unit\.name", child.tag, re.I))
    code = text_at(series, next(tags, "quantity_Measure_Unit.name"))
    if code.upper() not in _UNITS:
        raise DemandError(f"{place}: the unit of its TimeSeries is {code!r:.40}, which is none of {', '.join(_UNITS)}")
    zone = text_at(series, "outBiddingZone_Domain.mRID") or text_at(series, "inBiddingZone_Domain.mRID")
    business = text_at(series, "businessType")
    parts = (zone, process, _BUSINESSES.get(business, business), text_at(series, "MktPSRType/psrType"))
    return {"unit": _UNITS[code.upper()], "series": " ".join(filter(None, parts)), "zone": zone, "process": process}


def _moment(period: Element, path: str, place: str) -> int:
    text = text_at(period, path)
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        moment = None
    if moment is None or moment.tzinfo is None:
        raise DemandError(f"{place}: <{path}> is {text!r:.60}, not a time such as 2024-07-01T22:00Z")
    return int(moment.timestamp())


def _resolution(period: Element, place: str) -> int:
    text = text_at(period, "resolution")
    found = re.fullmatch(
        r"P(?:0Y)?(?:0M)?(?:0D)?T(?:([0-9]{1,2})H)?(?:([0-9]{1,4})M)?(?:([0-9]{1,5})(?:\.0+)?S)?", text
    )
    hours, minutes, seconds = map(int, found.groups("0")) if found else (0, 0, 0)
    step = 3600 * hours + 60 * minutes + seconds
    if not step or step % 60:
        raise DemandError(
            f"{place}: the resolution is {text!r:.40}, but a day's profile needs one such as PT15M or PT60M"
        )
    return step


def _values(period: Element, curve: str, count: int, place: str) -> list[str]:
    """One for each step. A position that is left out is missing under A01, and repeats the one before under A03."""
    if curve not in (_FIXED_BLOCKS, _VARIABLE_BLOCKS):
        raise DemandError(f"{place}: the curveType is {curve!r:.40}; only A01 and A03 give a value for each interval")
    points: dict[int, str] = {}
    for point in period.findall("Point"):
        position = integer_at(point, "position", place)
        if not 1 <= position <= count:
            raise DemandError(f"{place}: position {position} is outside the {count} steps of its timeInterval")
        quantity = decimal_at(point, "quantity", f"{place}, position {position}")
        if points.setdefault(position, quantity) != quantity:
            raise DemandError(f"{place}: position {position} comes twice, with different quantities")
    values = [""] * count
    for position, following in pairwise([*sorted(points), count + 1]):
        length = following - position if curve == _VARIABLE_BLOCKS else 1
        values[position - 1 : position - 1 + length] = [points[position]] * length
    return values
