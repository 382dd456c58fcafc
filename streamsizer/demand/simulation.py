"""Made-up national demand, in GW, of a size that the paper's fleet can serve."""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

from streamsizer.demand.profile import Profile, Vector


def simulate(
    count: int,
    seed: int,
    *,
    slots: int = 24,
    dependence: float = 0.0,
    drift: float = 0.0,
    start: date = date(2020, 1, 1),
) -> Iterator[Profile]:
    """Independent days, unless `dependence` correlates each with the last, or `drift` adds that share per year."""
    hours = (np.arange(slots) + 0.5) * 24 / slots

    def bump(centre: float, width: float) -> Vector:
        distance = (hours - centre + 12) % 24 - 12
        return np.exp(-0.5 * (distance / width) ** 2)

    usual = 25.5 + 8.5 * bump(12.5, 3.6) + 6.5 * bump(20.5, 2.2) - 1.5 * bump(4, 2)
    # The weather moves the whole day; heat, the evening and the night each move a part of it.
    effects = np.array([0.045 * usual, 0.7 * bump(15, 3), 0.5 * bump(20.5, 1.5), 0.4 * bump(3, 3)])
    random = np.random.RandomState(seed)
    causes = random.standard_normal(len(effects))
    for day in range(count):
        causes = dependence * causes + np.sqrt(1 - dependence**2) * random.standard_normal(len(effects))
        values = (usual + causes @ effects + 0.06 * random.standard_normal(slots)) * (1 + drift * day / 365)
        yield Profile((start + timedelta(day)).isoformat(), values.round(3), "GW")
