import math
from fractions import Fraction

import pytest

from streamsizer.scenario import Plan, ScenarioError, a_posteriori, a_posteriori_size, a_priori, one_shot_size
from tests.support.data import reference

THEORY = reference("theory")


@pytest.mark.parametrize("case", THEORY["sizes"])
def test_sizes_equal_the_reference(case):
    target = case["slots"], case["epsilon"], case["beta"]
    assert one_shot_size(*target) == case["one_shot"]
    assert Plan.one_shot(*target).looks == ((case["one_shot"], case["slots"]),)
    assert list(Plan.incremental(*target).looks) == [(n, j) for j, n in enumerate(case["incremental_j0_to_q"])]


@pytest.mark.parametrize("case", THEORY["a_posteriori"])
def test_a_posteriori_bound_equals_the_reference(case):
    assert a_posteriori(case["samples"], case["complexity"], case["beta"]) == pytest.approx(case["epsilon"], abs=1e-9)


@pytest.mark.parametrize("case", THEORY["a_priori"])
def test_a_priori_bound_equals_the_reference(case):
    assert a_priori(case["samples"], case["slots"], case["beta"]) == pytest.approx(case["epsilon"], abs=1e-9)


def exactly_bounded(n, k, epsilon, beta):
    t = 1 - Fraction(epsilon)
    return Fraction(beta) / n * sum(math.comb(m, k) * t ** (m - k) for m in range(k, n)) >= math.comb(n, k) * t ** (
        n - k
    )


@pytest.mark.parametrize(("n", "k", "beta"), [(100, 0, 1e-6), (120, 7, 1e-6), (40, 30, 0.01), (5, 1, 0.5)])
def test_bounds_are_rounded_up(n, k, beta):
    assert exactly_bounded(n, k, a_posteriori(n, k, beta), beta)
    risk = Fraction(a_priori(n, k + 1, beta))
    assert sum(math.comb(n, m) * risk**m * (1 - risk) ** (n - m) for m in range(k + 1)) <= Fraction(beta)


def test_size_from_the_a_posteriori_bound_is_the_least():
    size = a_posteriori_size(6, 0.25, 0.001)
    assert exactly_bounded(size, 6, 0.25, 0.001)
    assert not exactly_bounded(size - 1, 6, 0.25, 0.001)


@pytest.mark.parametrize(("epsilon", "beta", "size"), [(0.5, 0.25, 2), (0.9, 0.01, 2), (0.9, 1e-6, 6)])
def test_an_exact_tie_needs_no_extra_sample(epsilon, beta, size):
    assert one_shot_size(1, epsilon, beta) == size


def test_fewer_samples_than_components_promise_nothing():
    assert a_priori(10, 24, 0.01) == 1


@pytest.mark.parametrize("target", [(0, 0.1, 0.1), (2.5, 0.1, 0.1), (24, 0, 0.1), (24, 10, 0.1), (24, 0.1, math.nan)])
def test_parameters_out_of_range_are_refused(target):
    with pytest.raises(ScenarioError, match="must be"):
        Plan.incremental(*target)
