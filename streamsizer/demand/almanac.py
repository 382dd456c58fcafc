"""What the built-in forecast knows of a day in advance."""

from datetime import date
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from streamsizer.demand.calendar import public_holidays
from streamsizer.demand.profile import Vector

SPAN = 14  # days that a forecast is made from

# A day's inputs: waves of the year; its weekday; holidays from two days before to one after; a bridge day; a constant.
WAVES = 6
CONSTANT = WAVES + 7 + 4 + 1
INPUTS = CONSTANT + 1

_BLOCK = 128  # days that are worked out together
_SATURDAY = 5

Indices = NDArray[np.int_]


def almanac(place: str | None, ordinal: int) -> tuple[Indices, Vector, Indices]:
    """The weekdays that the two weeks before a day, and the day, behave as; its inputs; and its place in the year,
    followed by those of the two days before."""
    block, offset = divmod(ordinal, _BLOCK)
    weekdays, inputs, dates = _block(place, block * _BLOCK)
    at = offset + SPAN
    return weekdays[offset : at + 1], inputs[at], dates[at : at - 3 : -1]


@lru_cache(maxsize=32)
def _block(place: str | None, first: int) -> tuple[Indices, Vector, Indices]:
    """A row for each day, from two weeks before the block to a day after it."""
    ordinals = np.arange(first - SPAN, first + _BLOCK + 1)
    days = [date.fromordinal(ordinal) for ordinal in np.clip(ordinals, 1, date.max.toordinal()).tolist()]
    holidays = public_holidays(place) if place else ()
    true_weekdays = (ordinals - 1) % 7
    off = np.array([day in holidays for day in days]) & (true_weekdays < _SATURDAY)
    weekdays = np.where(off, _SATURDAY, true_weekdays)
    bridge = ((true_weekdays == 0) & np.roll(off, -1)) | ((true_weekdays == 4) & np.roll(off, 1))
    angles = 2 * np.pi * ordinals / 365.2425
    waves = [wave(turns * angles) for turns in (1, 2, 3) for wave in (np.sin, np.cos)]
    near = [np.roll(off, ago) for ago in (2, 1, 0, -1)]
    inputs = np.column_stack((*waves, np.eye(7)[weekdays], *near, bridge, np.ones(len(days))))
    return weekdays, inputs, np.array([31 * (day.month - 1) + day.day - 1 for day in days])
