"""The slots of a real day, which has 23 or 25 hours when the clock changes."""

from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from streamsizer.demand.profile import Vector
from streamsizer.stream.settings import Settings


class Slot(NamedTuple):
    start: datetime
    end: datetime
    """With their offsets if the stream has a time zone, and otherwise as the clock on the wall shows them."""
    usual: int
    """The slot of an ordinary day that has this time on the clock."""


def slots_of(day: date, settings: Settings) -> list[Slot]:
    """Where the change of the clock is no whole number of slots, the day keeps its usual ones."""
    zone, length = settings.slotting.zone, timedelta(minutes=settings.slot_minutes)
    midnight = datetime.combine(day, time(), zone)
    edges = [midnight + timedelta(1) * number / settings.slots for number in range(settings.slots + 1)]
    if zone is not None:
        first, last = edges[0].astimezone(UTC), edges[-1].astimezone(UTC)
        if last - first != timedelta(1) and not (last - first) % length:
            edges = [(first + length * number).astimezone(zone) for number in range((last - first) // length + 1)]
        # Times of one zone compare by the wall clock, which shows the repeated hour twice.
        edges = [datetime.fromisoformat(edge.isoformat()) for edge in edges]
    wall_midnight = midnight.replace(tzinfo=None)
    return [
        Slot(start, end, round((start.replace(tzinfo=None) - wall_midnight) / length)) for start, end in pairwise(edges)
    ]


def on_slots(values: Sequence[float], slots: list[Slot]) -> tuple[float, ...]:
    """An ordinary day's values on a real day: the skipped hour is left out, and the repeated one comes twice."""
    return tuple(values[slot.usual] for slot in slots)


def as_usual(values: Vector, slots: list[Slot], count: int) -> Vector:
    """The reverse. A repeated hour takes the higher of its values, and a skipped one those of its neighbours."""
    usual = np.full(count, -np.inf)
    np.maximum.at(usual, [slot.usual for slot in slots], values)
    known = np.flatnonzero(np.isfinite(usual))
    filled: Vector = np.interp(np.arange(count), known, usual[known])
    return filled
