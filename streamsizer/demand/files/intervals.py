"""Rows that state their own intervals, as readings at one regular step."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from streamsizer.demand.files.long import Series
from streamsizer.demand.readings import DAY
from streamsizer.demand.units import is_energy

_MOST_READINGS = 20_000_000


def on_one_step(parts: Sequence[Series], slots: int) -> tuple[list[Series], int | None]:
    """And that step, in seconds. What no interval covers is then plainly missing."""
    stated = [part.lengths for part in parts if part.lengths is not None]
    if not stated:
        return list(parts), None
    lengths = np.concatenate(stated)
    if lengths.min() > DAY / slots:
        raise parts[0].table.refusal(
            f"intervals of {lengths.min() / 60:g} minutes cannot fill {slots} slots a day; see --slots"
        )
    starts = np.concatenate([np.round(part.readings.wall / 60) * 60 % 3600 for part in parts])
    step = math.gcd(DAY, *np.unique([*np.unique(lengths), *np.unique(starts)]).astype(int).tolist())
    if np.minimum(lengths, DAY / slots).sum() / step > _MOST_READINGS:
        raise parts[0].table.refusal(f"its uneven intervals make more than the limit of {_MOST_READINGS:,} readings")
    return [_split(part, step, DAY / slots) for part in parts], step


def _split(part: Series, step: int, slot: float) -> Series:
    assert part.lengths is not None
    # How the demand moved within an interval that is longer than a slot is not known.
    too_long = part.lengths > slot
    pieces = np.where(too_long, 1, part.lengths // step).astype(int)
    values = np.where(too_long, np.nan, part.readings.values / (pieces if is_energy(part.unit) else 1))
    readings = replace(part.readings, wall=np.round(part.readings.wall / 60) * 60, values=values)
    if (pieces == 1).all():
        return part._replace(readings=readings)
    rows = np.repeat(np.arange(pieces.size), pieces)
    within = np.arange(rows.size) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    readings, listed = readings.take(rows), rows.tolist()
    return part._replace(
        table=part.table.keep(listed),
        readings=replace(readings, wall=readings.wall + step * within),
        labels={name: [cells[row] for row in listed] for name, cells in part.labels.items()},
        members=part.members and [part.members[row] for row in listed],
    )
