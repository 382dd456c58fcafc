import numpy as np
import pytest
from scipy.stats import binom, norm

from streamsizer.scenario import Plan, Sizer


@pytest.mark.parametrize(("discard", "size"), [(0, 132), (1, 159), (2, 183), (3, 205), (5, 244), (8, 298)])
def test_the_sizes_are_wilkss(discard, size):
    assert binom.cdf(discard, size, 0.1) <= 1e-6 < binom.cdf(discard, size - 1, 0.1)
    assert Plan.scaled(24, 0.1, 1e-6, discard).worst_case == 20 + size


@pytest.mark.parametrize("discard", [0, 3])
def test_a_simulation_confirms_the_confidence(discard):
    rng, plan, runs = np.random.default_rng(discard), Plan.scaled(6, 0.1, 0.05, discard), 3000
    spread, failures = np.arange(1, 7), 0
    for _ in range(runs):
        sizer = Sizer(plan)
        for sample in rng.normal(size=(plan.worst_case, 6)) * spread:
            certificate = sizer.add(sample)
        risk = 1 - norm.sf(certificate.minima / spread).prod()
        failures += risk > 0.1
    # The bound is exact for continuous scores, so too few failures would be as wrong as too many.
    low, high = binom.interval(0.999, runs, binom.cdf(discard, plan.worst_case - 20, 0.1))
    assert low <= failures <= high


def test_a_constant_series_is_covered():
    sizer = Sizer(Plan.scaled(2, 0.5, 0.1))
    while not (certificate := sizer.add([0.1, 0])):
        pass
    assert certificate.minima[0] <= 0.1 and certificate.minima == pytest.approx((0.1, 0), abs=1e-12)
