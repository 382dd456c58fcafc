"""The rolling rule against the clock: slips, hindsight and corrections."""

import re
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest

from streamsizer.commitment import Fleet
from streamsizer.stream.results.describe import Occasion, describe
from streamsizer.stream.results.verification import verify
from tests.stream.rules.test_rolling import Feed, day_name
from tests.support.bench import FLEET, Bench
from tests.support.days import days


def name(number):
    return str(date(2027, 1, 1) + timedelta(number))


def day(number, level=None):
    usual = (30 + np.random.default_rng(number).normal(0, 1, 4)).round(3).tolist()
    return {"id": name(number), "values": usual if level is None else [level] * 4}


@pytest.fixture
def at(monkeypatch):
    def move(number, hour=1):
        now = datetime(2027, 1, 1, hour, tzinfo=UTC).timestamp() + 86400 * number
        monkeypatch.setattr("time.time", lambda: now)

    move(60)
    return move


SETTINGS = {"rule": "rolling", "timezone": "UTC", "carry_over": False}


def started(**settings):
    bench = Bench(settle_each=False, **SETTINGS | settings)
    if settings.get("forecast") == "feed":
        bench.send(*(day(number, 30) for number in range(62)), kind="forecast", settle=False)
    return bench, bench.send(*map(day, range(60))).certificate.budget


def test_a_forecast_made_after_its_day_has_ended_erases_no_exceedance(at):
    bench, before = started(forecast="feed")
    at(61)
    bench.send(day(60, 70), kind="forecast")
    assert bench.send(day(60, 70)).certificate.budget.exceeded == before.exceeded + 1
    bench.check()


@pytest.mark.parametrize("slip", [66, 75])
def test_a_day_that_was_once_sent_too_early_is_judged_when_it_comes(at, slip):
    bench, _ = started()
    warnings = bench.send(day(slip)).warnings
    assert any(f"retract s {name(slip)}" in warning for warning in warnings) == (slip == 66)
    bench.retract(name(slip))
    for number in range(60, slip):
        at(number + 1)
        before = bench.send(day(number)).certificate.budget
    at(slip + 1)
    result = bench.send(day(slip, 90))
    assert (result.certificate.budget.exceeded, result.day) == (before.exceeded + 1, name(slip + 2))
    bench.check()


def test_days_above_the_plausible_range_raise_the_caveat_and_become_unjudged(at):
    bench, before = started(plausible=(1, 40))
    for number in range(60, 71):
        at(number + 1)
        result = bench.send(day(number, 45))
    assert "ceiling" in result.caveats and result.certificate.budget.unjudged == before.unjudged + 2
    bench.check()


def test_corrections_that_overdraw_the_budget_withdraw_the_promise(at):
    bench, _ = started()
    for number in range(60, 72):
        at(number + 1)
        bench.send(day(number, 25), settle=False)
    for number in range(60, 72):
        bench.retract(name(number))
    result = bench.send(*(day(number, 60) for number in range(60, 72)))
    # At ε = 0.2 the burst is 9.15, and twelve exceedances refill only 1.8.
    assert "overdrawn" in result.caveats and "does not apply" in result.message
    bench.check()
    assert verify(result.model_copy(update={"caveats": ()}), bench.journalled.stream.evidence())


def test_a_fleet_that_is_corrected_before_any_cover_leaves_no_caveat(at):
    tiny = Fleet.model_validate({"unit": "MW", "units": [{"name": "A", "zones": [[1, 2]]}]})
    bench = Bench(settle_each=False, fleet=tiny, **SETTINGS)
    bench.send(*map(day, range(10)))
    bench.restart(FLEET, **SETTINGS)
    assert bench.send(*map(day, range(10, 60))).caveats == ()


@pytest.mark.parametrize("lead", [2, 4])
def test_guard_days_end_when_they_are_said_to(lead):
    feed = Feed([each | {"values": np.divide(each["values"], 1e4)} for each in days(60)], lead=lead)
    number = 60
    while not feed.covers[day_name(number + lead - 1)].guard or feed.budget.open:
        cover = feed.covers[day_name(number)]
        feed.send(day_name(number), [0] * 4 if cover.guard else cover.values + 1e-6)
        number += 1
    warnings = describe(feed.stream, Occasion(day=day_name(number + lead - 1))).warnings
    wait = int(re.search(r"after (\d+) more days", " ".join(warnings))[1])
    for later in range(number, number + wait + 30):
        feed.send(day_name(later), [0] * 4)
    assert not any(feed.covers[day_name(number + wait + lead + later)].guard for later in range(25))
