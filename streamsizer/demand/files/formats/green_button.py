"""Green Button feeds: the Atom documents of NAESB's Energy Services Provider Interface, ESPI."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple
from xml.etree.ElementTree import Element

from streamsizer.demand.files.formats.green_button_clock import local_offsets
from streamsizer.demand.files.formats.green_button_links import Block, blocks_of
from streamsizer.demand.files.formats.markup import decimal_at, integer_at, text_at
from streamsizer.demand.files.tables.intervals import Intervals, negated
from streamsizer.demand.files.tables.table import NoData, Table
from streamsizer.demand.profile import DemandError

_UNITS = {72: "Wh", 38: "W"}
_ELECTRICITY = (0, 1, 2)  # commodities: not stated, and metered on the secondary or the primary side
_FLOWS = {0: "forward", 1: "forward", 4: "net", 19: "reverse", 20: "total"}
_PER_INTERVAL = (0, 4, 6, 12)  # accumulation: not stated, deltaData, indicating, instantaneous
_REGISTERS = (1, 2, 3, 9)  # bulkQuantity, continuousCumulative, cumulative, summation
_QUALIFIERS = {8: "maximum", 9: "minimum"}
_ESTIMATED = {"8", "9"}
_UNSOUND = {"10", "12"}  # failed its checks, or is a forecast
_SHORTEST_DAY = 23 * 3600


class _Measure(NamedTuple):
    labels: dict[str, str]
    exponent: int
    register: bool


def is_green_button(root: Element) -> bool:
    return root.tag == "IntervalBlock" or any(
        root.find(f".//{tag}") is not None for tag in ("IntervalBlock", "UsagePoint")
    )


def green_button_table(root: Element, place: str, counter: bool) -> Table:
    """With `counter`, the feed's running totals; without, its values for each interval."""
    intervals = Intervals(place, "IntervalBlock")
    left_out: Counter[str] = Counter()
    qualities: Counter[str] = Counter()
    for number, block in enumerate(blocks_of(root, place), 1):
        here = f"{place}, IntervalBlock {number}"
        measure = _measure(block, counter, here)
        if isinstance(measure, str):
            left_out[measure] += len(block.element.findall("IntervalReading"))
            continue
        for reading, start, seconds in _periods(block, here):
            if seconds >= _SHORTEST_DAY:
                left_out["of a day or more"] += 1
                continue
            if seconds < 0 or (seconds == 0 and not measure.register):
                raise DemandError(f"{here}: the reading that starts at {start} has no duration")
            value = _value(reading, block, measure, qualities, here)
            intervals.add(number, start, seconds, [value], measure.labels | {"resolution": f"PT{seconds / 60:g}M"})
    omissions = [f"{count} readings {what}" for what, count in left_out.items()]
    if not intervals.values:
        raise NoData(f"{place} has no interval readings of electricity" + "".join(f"; it has {o}" for o in omissions))
    notes = ["a Green Button feed", *(f"{omission} left out" for omission in omissions)]
    notes += [f"{count} readings {what}" for what, count in qualities.items()]
    if "reverse" in intervals.labels["flow"] and not counter:
        notes.append("reverse flow, to the grid, is negative")
    offsets = local_offsets(root, intervals.moments())
    if offsets is None and root.find(".//LocalTimeParameters") is not None:
        notes.append("its LocalTimeParameters do not describe one clock, and are not used")
    table = intervals.table(0.0 if offsets is None else offsets, notes)
    if counter:
        # A register is read at one moment, the end of its period.
        return replace(table, names=["time", *table.names[2:]], columns=table.columns[1:])
    return table


def _measure(block: Block, counter: bool, place: str) -> _Measure | str:
    """What a block measures, or why it is left out."""

    def code(name: str, default: int | None = 0) -> int:
        return integer_at(block.reading_type, name, f"{place}, in its ReadingType", default)

    if block.service not in ("", "0") or code("commodity") not in _ELECTRICITY:
        return "that are not of electricity"
    unit, flow = _UNITS.get(code("uom", None)), _FLOWS.get(code("flowDirection"))
    accumulation, exponent = code("accumulationBehaviour"), code("powerOfTenMultiplier")
    if unit is None:
        return f"in uom {code('uom')} (neither Wh nor W)"
    if flow is None:
        return f"with flowDirection {code('flowDirection')}"
    register = accumulation in _REGISTERS and unit == "Wh"
    if not register and accumulation not in _PER_INTERVAL:
        return f"with accumulationBehaviour {accumulation}"
    if register != counter:
        return "of a running total (see --counter)" if register else "that are no running total (see --counter)"
    if abs(exponent) > 12:
        raise DemandError(f"{place}: the powerOfTenMultiplier of its ReadingType is {exponent}, not from -12 to 12")
    series = " ".join(filter(None, (block.meter, flow, _QUALIFIERS.get(code("dataQualifier")), unit)))
    labels = {"unit": unit, "series": series, "meter": block.meter, "flow": flow, "reading": block.reading}
    return _Measure(labels, exponent, register)


def _periods(block: Block, place: str) -> Iterator[tuple[Element, int, int]]:
    """Each reading with its start and length. One that states neither follows the one before it."""
    usual = integer_at(block.reading_type, "intervalLength", place, 0)
    following = integer_at(block.element, "interval/start", place, 0) or None
    for reading in block.element.findall("IntervalReading"):
        start = integer_at(
            reading, "timePeriod/start", place, following if reading.find("timePeriod") is None else None
        )
        seconds = integer_at(reading, "timePeriod/duration", place, usual)
        yield reading, start, seconds
        following = start + seconds


def _value(reading: Element, block: Block, measure: _Measure, qualities: Counter[str], place: str) -> str:
    flags = {text_at(quality, "quality") for quality in reading.findall("ReadingQuality")}
    flags = flags or {text_at(block.reading_type, "defaultQuality")}
    if flags & _UNSOUND:
        qualities["are questionable or projected, and count as missing"] += 1
        return ""
    if flags & _ESTIMATED:
        qualities["are the utility's estimates"] += 1
    text = decimal_at(reading, "value", place)
    value = f"{Decimal(text).scaleb(measure.exponent):f}" if text else ""
    return negated(value) if measure.labels["flow"] == "reverse" and not measure.register else value
