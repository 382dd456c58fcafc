"""One day's demand."""

from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]

MAX_ID_LENGTH = 200
MAX_MAGNITUDE = 1e15


class DemandError(ValueError):
    """Demand data cannot be read with certainty. The message names the place and the cause."""


class Profile(NamedTuple):
    id: str
    values: Vector
    unit: str | None = None


class Skipped(NamedTuple):
    id: str
    reason: str


def date_of(profile_id: str) -> date | None:
    """The date that an id names, if it is written as 2024-07-01."""
    if len(profile_id) != 10 or profile_id[4] != "-" or profile_id[7] != "-":
        return None
    try:
        return date.fromisoformat(profile_id)
    except ValueError:
        return None


def id_fault(profile_id: str) -> str | None:
    if not profile_id.strip() or len(profile_id) > MAX_ID_LENGTH or not profile_id.isprintable():
        return f"an id is 1 to {MAX_ID_LENGTH} printable characters, not {profile_id[:40]!r}"
    return None


def same_values(one: Vector, other: Vector) -> bool:
    """Equal, but for the rounding of a change of unit."""
    return one.shape == other.shape and bool((abs(one - other) <= 1e-12 * abs(one)).all())


def slot_names(slots: int) -> list[str]:
    """Column names of the wide form: h00, h01, … for hours, else h00:00, h00:30, …"""
    if slots == 24:
        return [f"h{hour:02}" for hour in range(24)]
    return ["h{:02}:{:02}".format(*divmod(slot * 1440 // slots, 60)) for slot in range(slots)]


def shuffled(profiles: list[Profile], seed: int) -> list[Profile]:
    # numpy freezes RandomState's stream, so a seed means the same order in every release.
    return [profiles[index] for index in np.random.RandomState(seed).permutation(len(profiles))]
