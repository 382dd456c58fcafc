import pickle

import numpy as np
import pytest

from streamsizer.scenario.margin import SAMPLES_NEEDED, Draft, Margin

pytestmark = pytest.mark.filterwarnings("error")


def noise(samples, components=24, seed=1):
    return np.random.default_rng(seed).normal(size=(samples, components))


def play(forecasts, actuals, hints=None, epsilon=0.1, slack=1.0, reload=False):
    """Each sample's bound from those up to two before it, or NaN; and the margin at the end."""
    margin = Margin(actuals.shape[1], epsilon)
    hints = [None] * len(actuals) if hints is None else hints
    drafts, bounds = [], np.full(actuals.shape, np.nan)
    for index in range(len(actuals)):
        if index >= 2:
            margin.learn(drafts[index - 2], forecasts[index - 2], actuals[index - 2], hints[index - 2])
        drafts.append(margin.draft(slack))
        if reload:
            margin, drafts[-1] = Margin.load(margin.dump()), Draft.load(drafts[-1].dump())
        bound = drafts[-1].bound(forecasts[index], hints[index])
        assert (bound is None) == (index - 1 < SAMPLES_NEEDED)
        if bound is not None:
            assert np.isfinite(bound).all()
            bounds[index] = bound
    return bounds, margin


def around(actuals, **options):
    return play(np.full(actuals.shape, 100.0), actuals, **options)[0]


def rate(bounds, actuals):
    return (actuals > bounds).any(axis=1).mean()


@pytest.mark.parametrize(("components", "epsilon"), [(1, 0.1), (24, 0.03), (24, 0.1), (96, 0.4)])
def test_at_full_slack_it_spends_a_little_more_than_epsilon(components, epsilon):
    actuals = 100 + noise(1500, components)
    assert rate(around(actuals, epsilon=epsilon)[200:], actuals[200:]) == pytest.approx(1.2 * epsilon, rel=0.3)


def test_it_is_near_the_best_bound_for_normal_errors():
    # All of 24 standard normals stay under 2.555 with probability 0.88.
    assert around(100 + noise(800))[300:].mean() - 100 == pytest.approx(2.555, rel=0.08)


def test_less_slack_gives_a_wider_bound():
    actuals = 100 + noise(300)
    bounds = [around(actuals, slack=slack)[50:] for slack in (1, 0.5, 0)]
    assert (np.diff(bounds, axis=0) > 0).all()
    assert rate(bounds[-1], actuals[50:]) == 0


@pytest.mark.parametrize("bias", [-10, 10])
def test_a_bias_is_taken_out(bias):
    assert around(100 + bias + noise(500))[300:].mean() == pytest.approx(102.6 + bias, abs=0.6)


def test_a_good_hint_narrows_the_bound_and_may_be_missing():
    actuals = 100 + 5 * noise(500)
    hints = list(actuals + noise(500, seed=2))
    hints[::50] = [None] * 10
    assert around(actuals, hints=hints)[300:].mean() - 100 < 0.5 * (around(actuals)[300:].mean() - 100)


@pytest.mark.parametrize("components", [1, 24, 1440])
@pytest.mark.parametrize("value", [0, 0.3, -7e9])
def test_rounding_does_not_exceed_the_bound_of_a_constant(value, components):
    actuals = np.full((80, components), float(value))
    bounds = play(actuals * (1 + 1e-15 * noise(80, components)), actuals)[0][30:]
    assert (bounds >= value).all()
    assert bounds == pytest.approx(value, rel=1e-6)


@pytest.mark.parametrize("when", [0, 7, 8, 12, 100])
@pytest.mark.parametrize("factor", [0, 1000])
@pytest.mark.parametrize("where", range(3), ids=["forecast", "actual", "hint"])
def test_a_glitch_is_soon_forgotten(where, factor, when):
    series = np.array([100 + noise(when + 80, seed=seed) for seed in range(3)])
    clean = play(*series)[0][-30:]
    series[where, when] *= factor
    assert play(*series)[0][-30:].mean() - 100 == pytest.approx(clean.mean() - 100, rel=0.5)


@pytest.mark.parametrize("before", [0, 100])
def test_a_series_that_wakes_up_is_covered(before):
    forecasts = np.full((400, 24), 100.0)
    actuals = forecasts + 5 * noise(400)
    forecasts[:100] = actuals[:100] = before
    bounds = play(forecasts, actuals)[0][300:]
    assert rate(bounds, actuals[300:]) < 0.2
    assert bounds.mean() < 130


def test_the_unit_does_not_matter_even_when_the_sign_changes():
    series = np.array([noise(150, seed=seed) for seed in range(3)])
    assert play(*series / 1000)[0][30:] * 1000 == pytest.approx(play(*series)[0][30:], abs=1e-8)


def test_a_draft_is_not_changed_by_later_samples():
    forecast = np.full(24, 100.0)
    margin = play(np.full((50, 24), 100.0), 100 + noise(50))[1]
    draft = margin.draft(1)
    before = draft.bound(forecast)
    for actual in 110 + noise(20):
        margin.learn(draft, forecast, actual)
    assert np.array_equal(draft.bound(forecast), before)
    assert margin.draft(1).bound(forecast).mean() > before.mean()


def test_dumping_and_loading_change_nothing():
    series = [100 + noise(220, seed=seed) for seed in range(3)]
    steady, reloaded = (play(*series, epsilon=0.5, reload=reload)[0] for reload in (False, True))
    assert np.array_equal(steady, reloaded, equal_nan=True)


def test_its_state_is_small_and_flat():
    margins = [play(noise(samples), noise(samples, seed=2))[1] for samples in (750, 1100)]
    young, old = (len(pickle.dumps(margin.dump())) for margin in margins)
    assert young == old < 15_000


def test_a_forecast_after_a_long_shutdown_gets_a_bound_of_its_own_size():
    forecasts = np.full((400, 24), 100.0)
    actuals = forecasts * (1 + 0.05 * noise(400) * np.linspace(0, 2, 24))
    forecasts[:, 12:] *= 1.2
    forecasts[200:-1] = actuals[200:-1] = 0
    assert play(forecasts, actuals)[0][-1].max() < 300
