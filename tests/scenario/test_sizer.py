import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.stats import binom

from streamsizer.scenario import Look, Plan, ScenarioError, Sizer

RULES = ["incremental", "one-shot", "tight"]


def run(plan, samples):
    sizer = Sizer(plan)
    return next(filter(None, map(sizer.add, samples)))


def naive_algorithm(looks, samples):
    """Algorithm 1 as printed: keep every sample, and start from scratch at each stage."""
    for size, stage in looks:
        columns = [list(column) for column in zip(*samples[:size], strict=True)]
        dominating = {column.index(min(column)) for column in columns}
        if len(dominating) <= stage:
            return size, tuple(sorted(dominating)), tuple(map(min, columns))
    raise AssertionError("the last stage always stops")


@given(
    st.sampled_from(RULES),
    st.integers(1, 8),
    st.sampled_from([0.2, 0.5, 0.9]),
    st.sampled_from([0.001, 0.2]),
    st.sampled_from([2, 10, 10**9]),
    st.integers(0, 2**32),
)
def test_it_stops_exactly_where_the_naive_algorithm_does(rule, components, epsilon, beta, levels, seed):
    assume(rule != "tight" or epsilon < 0.9)
    plan = Plan.named(rule, components, epsilon, beta)
    rng = np.random.default_rng(seed)
    shape = plan.worst_case, components
    samples = (rng.integers(levels, size=shape) + rng.integers(levels, size=(shape[0], 1))).tolist()
    certificate = run(plan, samples)
    assert (certificate.samples, certificate.support, certificate.minima) == naive_algorithm(plan.looks, samples)
    assert certificate.complexity == len(certificate.support)


# Each gives samples, and the exact risk of a vector of minima.
DISTRIBUTIONS = {
    "independent": (lambda rng, n, q: rng.random((n, q)), lambda low: 1 - np.prod(1 - low)),
    "comonotone": (lambda rng, n, q: np.repeat(rng.random((n, 1)), q, axis=1), lambda low: low.max()),
    "tied": (lambda rng, n, q: rng.integers(25, size=(n, q)), lambda low: 1 - np.prod(1 - low / 25)),
}
COMPONENTS, EPSILON, BETA, RUNS = 6, 0.2, 0.1, 1000


def failures(plan, distribution):
    draw, risk = DISTRIBUTIONS[distribution]
    rng = np.random.default_rng(7)
    certificates = (run(plan, draw(rng, plan.worst_case, COMPONENTS)) for _ in range(RUNS))
    return sum(risk(np.array(certificate.minima)) > EPSILON for certificate in certificates)


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
@pytest.mark.parametrize("rule", RULES)
def test_certificates_fail_no_more_often_than_beta(rule, distribution):
    assert failures(Plan.named(rule, COMPONENTS, EPSILON, BETA), distribution) <= BETA * RUNS


@pytest.mark.parametrize("distribution", ["independent", "tied"])
def test_the_simulation_catches_a_rule_that_always_stops_at_the_first_look(distribution):
    first = Plan.incremental(COMPONENTS, EPSILON, BETA).looks[0].samples
    hasty = Plan("hasty", COMPONENTS, EPSILON, BETA, (Look(first, COMPONENTS),))
    assert failures(hasty, distribution) > binom.ppf(0.9999, RUNS, BETA)


def test_complexity_falls_when_one_sample_dominates_all():
    sizer = Sizer(Plan.incremental(2, 0.1, 0.1))
    seen = []
    for sample in ([1, 5], [5, 1], [1, 1], [0, 0]):
        sizer.add(sample)
        seen.append(sizer.complexity)
    assert seen == [1, 2, 2, 1]


def test_one_sample_can_pass_several_stages():
    plan = Plan("equal", 3, 0.1, 0.1, (Look(2, 1), Look(2, 2), Look(9, 3)))
    assert run(plan, [[0, 1, 1], [1, 0, 0]]).samples == 2


def test_the_certificate_keeps_the_values_of_the_stop():
    sizer = Sizer(Plan.one_shot(1, 0.5, 0.25))
    assert sizer.add([3]) is None
    assert sizer.add([2]) is sizer.add([1])
    assert sizer.certificate.minima == (2,)


def test_the_next_look_leaves_out_the_one_that_cannot_stop():
    assert Plan.incremental(24, 0.1, 1e-6).next_look(0) == 217


@pytest.mark.parametrize("sample", [[1], [1, 2, 3], [[1, 2]], [1, np.nan], [np.inf, 1], [-np.inf, 1], ["a", 1], 4])
def test_a_bad_sample_is_refused_and_not_counted(sample):
    sizer = Sizer(Plan.incremental(2, 0.1, 0.1))
    with pytest.raises(ScenarioError, match="sample 0"):
        sizer.add(sample)
    assert sizer.samples == 0
