import random
from datetime import date, timedelta
from fractions import Fraction

import numpy as np
import pytest

from streamsizer.demand.profile import Profile
from streamsizer.stream.backtest import fed_stream
from streamsizer.stream.input.admission import admit
from streamsizer.stream.journal.entries import Covering
from streamsizer.stream.settings import Settings
from streamsizer.stream.setup import Setup
from tests.support.bench import FLEET, Bench
from tests.support.days import days, in_days

CEILING = 100  # of FLEET


def day_name(number):
    return str(date(2020, 1, 1) + timedelta(number))


class Feed:
    """A rolling stream with 60 days of history. It notes each cover as a subscriber would, and solves nothing."""

    def __init__(self, history=None, **settings):
        setup = Setup.of(Settings(rule="rolling", slots=4, **settings), FLEET)
        profiles = [Profile(day["id"], np.array(day["values"])) for day in history or days(60)]
        self.stream, self.covers = fed_stream(setup, profiles, {}), {}
        self.keep(self.stream.due())

    def keep(self, fact):
        while fact is not None:
            if isinstance(fact, Covering):
                self.covers[fact.day] = fact
            self.stream.apply(self.stream.history.add(fact))
            fact = self.stream.due()

    def send(self, day, values, forecast=False):
        self.keep(admit(Profile(day, np.array(values, float)), forecast, self.stream.setup, self.stream.history, 0))

    @property
    def budget(self):
        return self.stream.statement("").certificate.budget


def worst_excess(verdicts, epsilon, window):
    """The most by which the exceedances of any `window` or more days in a row pass their share."""
    surplus = np.cumsum([0, *(int(verdict) - Fraction(str(epsilon)) for verdict in verdicts)])
    return max(surplus[end] - min(surplus[: end - window + 1]) for end in range(window, len(surplus)))


@pytest.mark.parametrize(("epsilon", "window"), [(0.1, 365), (0.25, 146), (0.5, 73)])
@pytest.mark.parametrize("seed", range(3))
def test_an_adversary_who_sees_each_cover_cannot_pass_epsilon(epsilon, window, seed):
    rng, feed = random.Random(seed), Feed(epsilon=epsilon)
    waiting, sent, verdicts, newest = [], [], {}, 0
    for number in range(60, 60 + 3 * window):
        cover, calm = feed.covers.get(day_name(number)), number % window < seed * window / 4
        values = [rng.uniform(10, 30) for _ in range(4)]
        if cover is not None and not calm and cover.values.min() < CEILING:
            values[int(cover.values.argmin())] = min(cover.values.min() + 1e-6, CEILING)
        if rng.random() > 0.04:
            waiting.append((number + (rng.randint(1, 9) if rng.random() < 0.15 else 0), number, values))
        for _, own, values in [each for each in waiting if each[0] == number]:
            cover = feed.covers.get(day_name(own))
            if cover is not None and newest < own + 7:
                verdicts[own] = bool((values > cover.values).any())
            feed.send(day_name(own), values)
            sent.append((day_name(own), values))
            newest = max(newest, own)
        if sent and rng.random() < 0.1:
            feed.send(*rng.choice(sent))
    by_date = [verdicts[number] for number in sorted(verdicts)]
    assert worst_excess(by_date, epsilon, window) <= 0 >= worst_excess(verdicts.values(), epsilon, window)
    budget = feed.budget
    assert (budget.window, budget.judged - budget.backtested) == (window, len(verdicts))
    assert budget.guard_days > 0 and budget.unjudged > 0 and sum(by_date) > epsilon * len(by_date) / 4


@pytest.mark.parametrize(("seed", "lead"), [(0, 1), (1, 2), (2, 2), (3, 4)])
def test_changing_a_day_alters_no_cover_that_was_made_before_it_could_be_known(seed, lead):
    rng = random.Random(seed)
    changed = rng.randrange(70, 100)
    present = [day for number, day in enumerate(days(120, seed)) if number != changed - 1 or seed == 1]

    def covers(factor):
        feed = Feed(present[:60], lead=lead)
        for day in present[60:]:
            feed.send(day["id"], np.multiply(day["values"], factor if day["id"] == day_name(changed) else 1))
        return {day: cover.values.tolist() for day, cover in feed.covers.items()}

    one, other = covers(1), covers(1.8)
    assert min(day for day in one if one[day] != other[day]) == day_name(changed + lead)


def test_only_the_nearest_three_days_get_a_cover_and_a_forecast_replaces_the_built_in_one():
    bench = Bench(rule="rolling", forecast="feed", settle_each=False)
    history = [day | {"id": in_days(number - 49)} for number, day in enumerate(days(50))]
    bench.send(*(day | {"values": [30] * 4} for day in history), kind="forecast", settle=False)
    fallback = bench.send(*reversed(history))
    assert (fallback.day, fallback.forecast_source) == (in_days(1), "builtin")
    assert "rests on the built-in one" in fallback.warnings[0]
    result = bench.send(*({"id": in_days(ahead), "values": [31] * 4} for ahead in range(9, 0, -1)), kind="forecast")
    assert (result.forecast, result.forecast_source, result.certificate.budget.open) == ((31,) * 4, "feed", 3)
    assert bench.retract(in_days(1), forecast=True).schedule.covers == fallback.schedule.covers
    bench.check()


def rolling(**settings):
    bench = Bench(rule="rolling", settle_each=False, **settings)
    bench.send(*days(30), *days(60)[31:])
    return bench


def test_a_restart_a_duplicate_and_a_late_day_change_no_cover():
    bench = rolling()
    first = bench.settle()
    bench.restart(rule="rolling")
    result = bench.send(days(60)[5], days(60)[30])
    assert (result.schedule, result.revision, result.counts.accepted) == (first.schedule, first.revision, 60)
    assert result.certificate.beta is None and "Of any 183 or more judged days in a row, at most 20 %" in result.message
    bench.check()


def test_a_retraction_judges_the_same_covers_again():
    bench = rolling()
    before = bench.settle().certificate.budget
    bench.send({"id": day_name(60), "values": [99] * 4}, *days(75)[61:])
    wrong = bench.settle()
    bench.retract(day_name(60))
    result = bench.send({"id": day_name(60), "values": [1] * 4})
    budget = result.certificate.budget
    assert (budget.judged, budget.exceeded) == (before.judged + 15, wrong.certificate.budget.exceeded - 1)
    assert (result.schedule, result.caveats) == (wrong.schedule, ("retracted",))
    bench.check()


def test_a_guard_day_says_why_and_demand_above_the_ceiling_is_a_caveat():
    feed = Feed([day | {"values": np.divide(day["values"], 1e4)} for day in days(60)], epsilon=0.2)
    for number in range(60, 80):
        feed.send(day_name(number), np.minimum(feed.covers[day_name(number)].values + 1e-6, CEILING))
        if feed.covers[day_name(number + 2)].guard:
            break
    bench = Bench(rule="rolling", settle_each=False)
    sent = [entry.fact for entry in feed.stream.history.after(1) if not isinstance(entry.fact, Covering)]
    result = bench.send(*({"id": fact.day, "values": fact.values.tolist()} for fact in sent))
    assert result.certificate.budget.guard and result.schedule.covers == (CEILING,) * 4
    assert "This is a guard day" in " ".join(result.warnings)
    assert bench.send({"id": day_name(number + 1), "values": [101] * 4}).caveats == ("ceiling",)
    bench.check()


def test_tomorrow_gets_a_schedule_when_the_meter_is_silent_and_a_week_later_its_day_is_unjudged(monkeypatch):
    bench, dates = Bench(rule="rolling", settle_each=False, timezone="UTC"), [in_days(n) for n in range(20)]
    before = bench.send(*(day | {"id": in_days(number - 50)} for number, day in enumerate(days(50))))

    def at(day, hour):
        monkeypatch.setattr("time.time", lambda: float(np.datetime64(f"{dates[day]}T{hour}", "s").astype(int)))
        return bench.settle()

    assert (at(2, "09").day, at(2, "13").day) == (dates[1], dates[3])
    assert at(12, "13").certificate.budget.unjudged == before.certificate.budget.unjudged + 3
    bench.check()


def test_a_collection_certifies_the_errors_of_the_built_in_forecast():
    bench, profiles = Bench(forecast="builtin", settle_each=False), days(90)
    result = bench.send(*profiles)
    used = bench.journalled.stream.evidence(result.certificate.samples)
    demand = {day["id"]: day["values"] for day in profiles}
    margin = np.max([np.subtract(demand[sample.id], sample.forecast) for sample in used], axis=0)
    assert (result.day, result.forecast_source) == (day_name(91), "builtin")
    assert result.schedule.covers == pytest.approx(margin + result.forecast)
    bench.check()
