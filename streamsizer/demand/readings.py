"""Timed values, from a file or a meter."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from streamsizer.demand.profile import Vector

DAY = 86400
_EPOCH = datetime(1970, 1, 1)
JITTER = 5.0  # seconds by which a stamp may miss the mark that it stands for


@dataclass(frozen=True)
class Readings:
    wall: Vector
    """What the clock on the wall showed, in seconds since it showed 1970."""
    offset: Vector
    """Of that clock from UTC, in seconds; NaN where a stamp does not say."""
    values: Vector
    """NaN where the source says that one is missing."""
    surplus: NDArray[np.bool_]
    """True for a reading numbered past the end of a normal day, such as hour 25."""
    ending: bool = False
    """Whether a stamp marks the end of its interval."""

    @classmethod
    def of(cls, wall: Any, offset: Any, values: Any, ending: bool = False) -> Self:
        return cls(
            np.array(wall, float), np.array(offset, float), np.array(values, float), np.zeros(len(wall), bool), ending
        )

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        wall, offset, values = (
            np.concatenate([getattr(p, key) for p in parts]) for key in ("wall", "offset", "values")
        )
        return cls(wall, offset, values, np.concatenate([part.surplus for part in parts]), parts[0].ending)

    def take(self, rows: NDArray[Any] | slice) -> "Readings":
        return Readings(self.wall[rows], self.offset[rows], self.values[rows], self.surplus[rows], self.ending)

    @property
    def instants(self) -> Vector:
        """Equal for readings of the same moment."""
        return self.wall - np.nan_to_num(self.offset)

    @property
    def positions(self) -> Vector:
        """A wall time that is surely inside each reading's interval."""
        return self.wall + inwards(self.ending)

    def seen_from(self, zone: tzinfo | None) -> Self:
        """On the clock of `zone`. Stamps with no offset are taken to be on it already."""
        if zone is None:
            return self
        aware = ~np.isnan(self.offset)
        if not aware.any():
            return self
        offset = np.where(aware, _offsets(self.instants, zone, local=False), np.nan)
        return replace(self, wall=self.instants + np.nan_to_num(offset), offset=offset)

    def written_in(self, zone: tzinfo) -> Self:
        """With the offsets of `zone` for stamps that have none."""
        return replace(self, offset=np.where(np.isnan(self.offset), _offsets(self.wall, zone, local=True), self.offset))


def inwards(ending: bool) -> float:
    """From a stamp into its interval."""
    return -JITTER - 0.001 if ending else JITTER


def day_date(day: int) -> date:
    return (_EPOCH + timedelta(day)).date()


def day_number(day: date) -> int:
    return (day - _EPOCH.date()).days


def day_hours(day: int, zone: tzinfo) -> float:
    start, end = ((_EPOCH + timedelta(day + ahead)).replace(tzinfo=zone).timestamp() for ahead in (0, 1))
    return (end - start) / 3600


def clock_time(seconds: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(seconds / 60), 60))


def iso_stamp(wall: float, offset: float = np.nan) -> str:
    zone = None if np.isnan(offset) else timezone(timedelta(seconds=offset))
    return (_EPOCH + timedelta(seconds=wall)).replace(tzinfo=zone).isoformat()


def utc_offset(seconds: float, zone: tzinfo, *, local: bool) -> float:
    """At a time on the zone's own clock if `local`, else in UTC."""
    moment = (_EPOCH + timedelta(seconds=seconds)).replace(tzinfo=zone if local else UTC)
    if not local:
        moment = moment.astimezone(zone)
    offset = moment.utcoffset()
    return 0.0 if offset is None else offset.total_seconds()


def _offsets(times: Vector, zone: tzinfo, *, local: bool) -> Vector:
    at = partial(utc_offset, zone=zone, local=local)
    # Asking once per day is enough, but for the days on which the answer changes.
    days, index = np.unique(times // DAY, return_inverse=True)
    first, last = (np.array([at(day * DAY + second) for day in days.tolist()])[index] for second in (0, DAY - 1))
    changing = first != last
    first[changing] = [at(time) for time in times[changing].tolist()]
    return first
