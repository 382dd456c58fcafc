"""The local clock that a Green Button feed describes in its LocalTimeParameters."""

from calendar import monthrange
from datetime import date, timedelta
from xml.etree.ElementTree import Element

import numpy as np

from streamsizer.demand.files.formats.markup import text_at
from streamsizer.demand.profile import Vector
from streamsizer.demand.readings import DAY, day_date, day_number

_NO_RULE = "FFFFFFFF"
_ON_THE_DAY, _ON_OR_AFTER, _FIRST, _LAST = 0, 1, 2, 7


def local_offsets(root: Element, moments: Vector) -> Vector | None:
    """The clock's offset from UTC at each rising moment; None unless the feed describes one clock, and soundly."""
    fields = ("tzOffset", "dstOffset", "dstStartRule", "dstEndRule")
    clocks = {tuple(text_at(clock, name).upper() for name in fields) for clock in root.iter("LocalTimeParameters")}
    if len(clocks) != 1:
        return None
    try:
        return _offsets(moments, *clocks.pop())
    except ValueError:
        return None


def _offsets(moments: Vector, zone: str, summer: str, start_rule: str, end_rule: str) -> Vector:
    standard, shift = int(zone), int(summer or 0)
    if abs(standard) > 14 * 3600 or abs(shift) > 2 * 3600 or standard % 60 or shift % 60:
        raise ValueError("no clock has this offset")
    offsets = np.full(moments.size, float(standard))
    if not shift or _NO_RULE in (start_rule, end_rule):
        return offsets
    changes = []
    for year in range(day_date(int(moments[0] // DAY)).year - 1, day_date(int(moments[-1] // DAY)).year + 2):
        # Each rule is told on the clock that runs until it applies.
        changes.append((_wall_time(int(start_rule, 16), year) - standard, shift))
        changes.append((_wall_time(int(end_rule, 16), year) - standard - shift, 0))
    times, shifts = np.array(sorted(changes)).T
    offsets += shifts[np.searchsorted(times, moments, side="right") - 1]
    return offsets


def _wall_time(rule: int, year: int) -> int:
    """When a DstRuleType applies. Its fields are packed into 32 bits."""
    seconds, hour, weekday = rule & 0xFFF, rule >> 12 & 0x1F, rule >> 17 & 0x7
    day, operator, month = rule >> 20 & 0x1F, rule >> 25 & 0x7, rule >> 28 & 0xF
    if operator == _LAST:
        day = monthrange(year, month)[1] - 6
    elif operator not in (_ON_THE_DAY, _ON_OR_AFTER):
        day = 1 + 7 * (operator - _FIRST)
    when = date(year, month, day)
    if operator != _ON_THE_DAY:
        when += timedelta((weekday - when.isoweekday()) % 7)
    return day_number(when) * DAY + 3600 * hour + seconds
