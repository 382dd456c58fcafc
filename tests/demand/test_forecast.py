import pickle
from datetime import date, timedelta

import numpy as np
import pytest

from streamsizer.demand.calendar import public_holidays
from streamsizer.demand.forecast import DAYS_NEEDED, Forecaster

pytestmark = pytest.mark.filterwarnings("error")


def day(index):
    return date(2021, 1, 4) + timedelta(int(index))


def town(days, slots=24, noise=0.01):
    """A daily wave, a fifth lower at weekends."""
    shape = 100 + 30 * np.sin(np.arange(slots) * 2 * np.pi / slots)
    week = np.where(np.arange(days) % 7 < 5, 1, 0.8)
    return week[:, None] * shape * (1 + noise * np.random.default_rng(1).normal(size=(days, slots)))


def play(values, taken=None, holidays=None):
    """Each day's forecast from the days up to two before it, or NaN."""
    forecaster = Forecaster(values.shape[1], holidays)
    forecasts = np.full(values.shape, np.nan)
    added = 0
    for index in range(len(values) - 2):
        if taken is None or taken[index]:
            forecaster.add(day(index), values[index])
            added += 1
        forecast = forecaster.predict(day(index + 2))
        assert (forecast is None) == (added < DAYS_NEEDED)
        if forecast is not None:
            assert np.isfinite(forecast).all()
            forecasts[index + 2] = forecast
    return forecasts


def error(forecasts, values):
    return np.abs(forecasts - values).sum() / np.abs(values).sum()


def trained(days):
    forecaster = Forecaster(24, "ES")
    for index, values in enumerate(town(days)):
        forecaster.add(day(index), values)
    return forecaster


@pytest.mark.parametrize("slots", [1, 2, 7, 24, 25, 96, 1440])
def test_it_learns_the_week_at_any_number_of_slots(slots):
    values = town(150, slots)
    assert error(play(values)[100:], values[100:]) < 0.02  # the noise alone gives 0.008


def test_it_beats_the_last_known_day_and_the_week_before_when_weather_lingers():
    rng = np.random.default_rng(2)
    weather = np.convolve(rng.normal(0, 0.04, 500), 0.7 ** np.arange(30))[:500]
    values = town(500) * (1 + weather[:, None])
    naive = min(error(values[200 - lag : -lag], values[200:]) for lag in (2, 7))
    assert error(play(values)[200:], values[200:]) < 0.85 * naive


def test_a_calendar_foresees_holidays():
    values = town(730)
    off = np.array([day(index) in public_holidays("US") and index % 7 < 5 for index in range(730)])
    values[off] *= 0.8
    off[:365] = False
    assert error(play(values, holidays="US")[off], values[off]) < 0.03
    assert error(play(values)[off], values[off]) > 0.1


@pytest.mark.parametrize(
    "takes",
    [lambda index: index % 7 < 5, lambda index: index % 7 > 4, lambda index: index % 120 < 40],
    ids=["weekdays", "weekends", "months"],
)
def test_gaps_do_not_spoil_it(takes):
    values = town(400)
    taken = np.array([takes(index) for index in range(400)])
    scored = taken & (np.arange(400) > 200)
    assert error(play(values, taken)[scored], values[scored]) < 0.02


@pytest.mark.parametrize("every", [1, 6, 13, 30])
@pytest.mark.parametrize("kind", ["zeros", "net", "negative", "sparse", "wild"])
def test_odd_series_get_forecasts_of_their_own_size(kind, every):
    rng = np.random.default_rng(3)
    days = 100 + 16 * every
    values = {
        "zeros": np.zeros((days, 24)),
        "net": town(days, noise=0.3) - 95,
        "negative": -town(days),
        "sparse": town(days) * (rng.random((days, 24)) < 0.005),
        "wild": rng.standard_cauchy((days, 24)),
    }[kind]
    forecasts = play(values, np.arange(days) % every == 0)
    assert np.nanmax(np.abs(forecasts)) <= 3 * np.abs(values).max()


def test_a_constant_is_forecast_as_itself():
    assert play(np.full((100, 24), 0.3))[20:] == pytest.approx(0.3, rel=1e-12)


@pytest.mark.parametrize("when", [0, 1, 3, 5, 100])
def test_a_glitch_is_soon_forgotten(when):
    values = town(when + 80)
    values[when] *= 1000
    forecasts = play(values)
    assert np.nanmax(forecasts) < 250
    assert error(forecasts[-40:], values[-40:]) < 0.03


@pytest.mark.parametrize("factor", [0, 0.001, 1000])
def test_a_lasting_change_of_level_is_followed(factor):
    values = town(200)
    values[:100] *= factor
    assert error(play(values)[150:], values[150:]) < 0.03


def test_the_unit_does_not_matter():
    values = town(120) - 80
    assert play(values / 1000)[20:] * 1000 == pytest.approx(play(values)[20:], abs=1e-7)


def test_a_late_day_takes_the_place_of_its_guess():
    forecaster = trained(60)
    values = 1.2 * town(62)
    forecaster.add(day(61), values[61])
    before = forecaster.predict(day(63))
    forecaster.add(day(60), values[60])
    assert np.array_equal(forecaster.predict(day(60)), values[60])
    assert not np.array_equal(forecaster.predict(day(63)), before)


def test_it_answers_for_any_day_and_asking_changes_nothing():
    asked, left = trained(60), trained(60)
    for target in (date.min, day(3), day(59), day(60), day(67), day(5000), date.max):
        forecast = asked.predict(target)
        assert 40 < forecast.min() < forecast.max() < 150
        forecast[:] = 0
    for forecaster in (asked, left):
        forecaster.add(day(60), town(61)[60])
    assert np.array_equal(asked.predict(day(62)), left.predict(day(62)))


def test_a_loaded_forecaster_goes_on_exactly_as_the_dumped_one():
    steady, reloaded = Forecaster(24, "ES"), Forecaster(24, "ES")
    for index, values in enumerate(town(60)):
        steady.add(day(index), values)
        reloaded.add(day(index), values)
        reloaded = Forecaster.load(reloaded.dump())
        assert np.array_equal(steady.predict(day(index + 2)), reloaded.predict(day(index + 2)))


def test_its_state_is_small_and_flat():
    young, old = (len(pickle.dumps(trained(days).dump())) for days in (30, 600))
    assert old < min(young + 100, 70_000)


@pytest.mark.parametrize("seed", range(5))
def test_it_does_not_run_away_on_its_own_answers(seed):
    rng = np.random.default_rng(seed)
    values = np.vstack((rng.standard_cauchy((60, 48)) ** 3, rng.random((60, 48)) < 0.02, town(200, 48)))
    taken = (np.arange(320) < 120) | (np.arange(320) % 9 == 0)
    assert np.abs(play(values, taken)[200:]).max() < 1000
