"""The readings of several files as one series: added up where asked, and refused where they are really several."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from streamsizer.demand.files.long import Series
from streamsizer.demand.files.selection import several_series
from streamsizer.demand.files.totals import counted_twice, total_among
from streamsizer.demand.readings import DAY, Readings, iso_stamp
from streamsizer.demand.units import convert, power_unit


def merge(parts: Sequence[Series]) -> Readings:
    """In the unit of the first. All are of power, or all of energy."""
    to = power_unit(parts[0].unit)
    readings = Readings.join(
        [replace(p.readings, values=convert(p.readings.values, power_unit(p.unit), to)) for p in parts]
    )
    if parts[0].members is None:
        _require_one_series(parts, readings, np.zeros(readings.wall.size, np.intp))
        return readings
    names, members = np.unique([member for part in parts for member in part.members or ()], return_inverse=True)
    _require_one_series(parts, readings, members)
    return _added_up(parts[0], readings, names.tolist(), members)


def _require_one_series(parts: Sequence[Series], readings: Readings, members: NDArray[np.intp]) -> None:
    order = np.lexsort((readings.values, readings.instants, members))
    order = order[~np.isnan(readings.values[order]) & ~readings.surplus[order]]
    one, other = order[:-1], order[1:]
    same = (readings.instants[one] == readings.instants[other]) & (members[one] == members[other])
    clash = same & ~np.isclose(readings.values[one], readings.values[other], rtol=1e-12, atol=0)
    # The hour that a clock change repeats is in the night, and is left for its day to report.
    clash &= readings.wall[one] % DAY > 4 * 3600
    if not clash.any():
        return
    rows = [(part, row) for part in parts for row in range(len(part.table.lines))]
    pairs = [(rows[a], rows[b]) for a, b in zip(one[clash][:500].tolist(), other[clash][:500].tolist(), strict=True)]
    shared = [name for name in parts[0].labels if all(name in part.labels for part in parts)]
    telling = [
        name
        for name in shared
        if 2 * sum(a.labels[name][i] != b.labels[name][j] for (a, i), (b, j) in pairs) > len(pairs)
    ]
    (first, row), (second, other_row) = pairs[0]
    if telling and len(pairs) > 3:
        values = {name: list(dict.fromkeys(cell for part in parts for cell in part.labels[name])) for name in telling}
        raise first.table.refusal(several_series(values))
    if clash.sum() > 0.25 * (order.size - same.sum()):
        there = f"{second.table.place_of(other_row)}, {second.table.line_word} {second.table.lines[other_row]}"
        raise first.table.fault(
            row,
            f"{iso_stamp(first.readings.wall[row])} has another value at {there}, and so have many other times. "
            "If these are several series, choose one with --where or add them up with --sum-over",
        )


def _added_up(first: Series, readings: Readings, names: list[str], members: NDArray[np.intp]) -> Readings:
    """A time at which any member is missing is missing. One with two values for a member comes out twice."""
    _, rows, times = np.unique(readings.instants + 0.25 * readings.surplus, return_index=True, return_inverse=True)
    if len(names) * rows.size > 20 * readings.wall.size:
        raise first.table.refusal(
            f"the {len(names)} series of --sum-over share hardly any times, so they cannot be added"
        )
    low, high = np.full((2, rows.size, len(names)), np.nan)
    np.fmin.at(low, (times, members), readings.values)
    np.fmax.at(high, (times, members), readings.values)
    totals = low.sum(axis=1)
    if total := total_among(names, low):
        raise first.table.refusal(counted_twice(total))
    first.table.notes.append(f"{len(names)} series added up")
    once = readings.take(rows)
    return Readings.join([replace(once, values=totals), replace(once, values=high.sum(axis=1))])
