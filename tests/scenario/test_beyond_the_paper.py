import math
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from streamsizer.demand.files.loading import load_tables
from streamsizer.demand.files.options import ReadOptions
from streamsizer.demand.files.reader import read_days
from streamsizer.scenario import Plan, ScenarioError, Sizer, Watch, thresholds
from streamsizer.scenario.independence import independence_p_value
from tests.support.data import real_data, reference


def within_budget(sizes, k, epsilon, beta):
    """Inequality (*) of docs/theory.md, in whole numbers."""
    epsilon, top = Fraction(str(epsilon)), max(sizes)
    horizon, (stay, whole) = math.ceil(len(sizes) / epsilon), (1 - epsilon).as_integer_ratio()

    def total(counts):
        return sum(math.comb(n, k) * stay ** (n - k) * whole ** (top - n) for n in counts)

    return total(set(sizes[k - 1 :])) <= Fraction(str(beta)) / horizon * total(range(k, min(horizon, sizes[k - 1]) + 1))


@pytest.mark.parametrize("row", reference("theory")["sizes"], ids=lambda row: f"{row['slots']}-{row['epsilon']}")
def test_tight_thresholds_are_the_reference_ones_and_exactly_sound(row):
    sizes = [look.samples for look in Plan.tight(row["slots"], row["epsilon"], row["beta"]).looks]
    assert sizes == row["tight_j1_to_q"]
    assert all(within_budget(sizes, k, row["epsilon"], row["beta"]) for k in range(1, row["slots"] + 1))


@settings(max_examples=60)
@given(st.integers(1, 12), st.integers(5, 60), st.sampled_from([1e-12, 1e-6, 0.001, 0.05, 0.3]))
def test_tight_thresholds_are_exactly_sound_and_the_least(components, percent, beta):
    epsilon = percent / 100
    sizes = [look.samples for look in Plan.tight(components, epsilon, beta).looks]
    assert sizes == sorted(sizes)
    for k in range(1, components + 1):
        assert within_budget(sizes, k, epsilon, beta)
        smaller = ([*[size] * k, *sizes[k:]] for size in range(max(k, sizes[k - 1] - 8), sizes[k - 1]))
        assert not any(within_budget(other, k, epsilon, beta) for other in smaller)


def test_where_the_tight_rule_has_no_thresholds_it_names_the_other(monkeypatch):
    # No known parameters get there, so the budget of the first stage is taken away.
    monkeypatch.setattr(thresholds, "log_series", lambda last, k, epsilon: -1e9 if k == 1 else 0)
    with pytest.raises(ScenarioError, match="incremental"):
        Plan.tight(2, 0.5, 0.3)


@cache
def spanish_weekdays():
    days = read_days(load_tables([real_data("spain_hourly.csv")], ReadOptions()), ReadOptions()).profiles
    return [day for day in days if np.is_busday(day.id)]


def test_the_tight_rule_stops_a_tenth_sooner_on_spanish_summers():
    summer = np.array([-day.values for day in spanish_weekdays() if "05" <= day.id[5:7] <= "09"])
    rng = np.random.default_rng(1)
    orders = [rng.permutation(summer) for _ in range(300)]
    tight, paper = (
        np.mean([next(filter(None, map(Sizer(plan).add, order))).samples for order in orders])
        for plan in (Plan.tight(24, 0.1, 1e-6), Plan.incremental(24, 0.1, 1e-6))
    )
    assert tight <= 0.9 * paper


def test_the_independence_check_rejects_real_order_and_about_one_shuffle_in_a_hundred():
    peaks, rng = np.array([day.values.max() for day in spanish_weekdays()]), np.random.default_rng(1)
    assert all(independence_p_value(peaks[start : start + 315]) <= 0.01 for start in range(0, 2500, 100))
    rejected = sum(independence_p_value(rng.choice(peaks, 315, replace=False)) <= 0.01 for _ in range(2000))
    assert 8 <= rejected <= 36  # Binomial(2000, 0.01) lies outside once in 500


def test_the_independence_check_sees_trend_and_alternation_but_nothing_in_ties():
    noise = np.random.default_rng(1).normal(size=300)
    assert independence_p_value(noise + np.linspace(0, 1, 300)) <= 0.01
    assert independence_p_value(noise + np.arange(300) % 2 * 2) <= 0.01
    assert independence_p_value([5] * 300) == independence_p_value([5]) == 1


def alarms(watch, rng, rate, count):
    return [day for day, violated in enumerate((rng.random(count) < rate).tolist(), 1) if watch.add(violated)]


def test_a_jump_in_the_rate_rings_within_a_month_and_a_low_rate_never():
    delays = []
    for seed in range(200):
        watch, rng = Watch(0.1), np.random.default_rng(seed)
        assert alarms(watch, rng, 0.02, 2500) == []
        delays.append(alarms(watch, rng, 0.4, 400)[0])
    assert np.median(delays) <= 30


def test_five_violations_in_a_row_ring():
    watch = Watch(0.1)
    assert [watch.add(True) for _ in range(5)] == [False] * 4 + [True]
