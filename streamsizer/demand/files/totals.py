"""A total among series that are to be added up, which would count twice."""

from collections.abc import Sequence

import numpy as np

from streamsizer.demand.files.tables.cells import mentions
from streamsizer.demand.profile import Vector

_SURELY = r"totale?s?|totaal|all|sum|summe|\w*gesamt|合計"
_PERHAPS = r"system|rto|national|overall|combined|aggregate|whole|main"


def total_among(names: Sequence[str], values: Vector) -> str | None:
    """`values` has a row for each time, and a column for each name."""
    called_total = [name for name in names if mentions(name, _SURELY)]
    sums = values.sum(axis=1)
    whole = ~np.isnan(sums) & (sums != 0)
    if len(names) < 2 or not whole.any():
        return None
    shares = values[whole] / sums[whole, None]
    misses = np.median(abs(2 * shares - 1), axis=0)
    nearest = int(misses.argmin())
    giving = int(shares.any(axis=0).sum())
    # Of two equal series, each is the sum of the others. Losses can set a true total a little apart.
    if (misses[nearest] < 0.002 and giving > 2) or (misses[nearest] < 0.05 and mentions(names[nearest], _PERHAPS)):
        return names[nearest]
    if len(called_total) == 1 and np.median(shares[:, names.index(called_total[0])]) > 0.45:
        return called_total[0]
    return None


def counted_twice(name: str) -> str:
    return (
        f"{name!r} is already the total of the other series, so --sum-over would count it twice. "
        f"Choose it with --where, or leave it out with --where 'COLUMN!={name}'"
    )
