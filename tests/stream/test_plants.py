from datetime import date, timedelta

import pytest

from streamsizer.commitment import Fleet
from streamsizer.stream.settings import Settings
from streamsizer.stream.setup import Setup
from tests.support.bench import Bench
from tests.support.days import days, in_days

BASE = {"name": "base", "zones": [[1, 60]], "linear_cost": 1, "initial": {"on": True, "power": 30}}
PEAK = {"name": "peak", "zones": [[5, 60]], "linear_cost": 9, "min_up": 12, "initial": {"on": False}}
PLANTS = Fleet.model_validate({"unit": "MW", "units": [BASE, PEAK]})


def exact(**settings):
    """A stream whose forecasts have never been wrong, so that a day's cover is its forecast."""
    bench = Bench(forecast="feed", settle_each=False, **{"fleet": PLANTS} | settings)
    history = days(90, slots=settings.get("slots", 4))
    bench.send(*history, kind="forecast", settle=False)
    assert bench.send(*history).status == "certified"
    return bench


def forecast(bench, offset, values):
    return bench.send({"id": in_days(offset), "values": values}, kind="forecast")


def peak_on(bench, offset):
    return list(bench.journalled.describe_day(in_days(offset)).schedule.units[1].on)


def test_a_day_starts_where_the_last_ended_and_is_solved_again_with_it():
    bench = exact(carry_over=True)
    forecast(bench, 2, [20] * 4)
    forecast(bench, 1, [20, 20, 20, 80])
    assert (peak_on(bench, 1), peak_on(bench, 2)) == ([False, False, False, True], [True, False, False, False])
    assert bench.journalled.describe_day(in_days(2)).follows == in_days(1)
    forecast(bench, 1, [20] * 4)
    assert peak_on(bench, 2) == [False] * 4
    bench.check()


def test_the_start_outlives_the_day_before_and_a_new_fleet():
    bench = exact(carry_over=True)
    forecast(bench, 1, [20, 20, 20, 80])
    forecast(bench, 2, [20] * 4)
    bench.send({"id": in_days(1), "values": [20] * 4})
    bench.restart(PLANTS.model_copy(update={"name": "renamed"}), forecast="feed", carry_over=True)
    assert peak_on(bench, 2) == [True, False, False, False]
    bench.check()


def test_today_does_not_strand_tomorrow():
    slow = Fleet.model_validate({"unit": "MW", "units": [BASE, PEAK | {"min_up": 0, "min_down": 24}]})
    bench = exact(carry_over=True, fleet=slow)
    forecast(bench, 1, [20, 20, 80, 20])
    forecast(bench, 2, [20, 20, 80, 20])
    assert bench.journalled.describe_day(in_days(2)).status == "certified"


def test_an_outage_has_the_days_that_it_touches_solved_again_and_can_be_called_off():
    bench = exact()
    first = forecast(bench, 1, [20] * 4)
    forecast(bench, 3, [20] * 4)
    untouched = bench.journalled.describe_day(in_days(3)).revision
    outage = {"unit": "base", "from": f"{in_days(1)}T13:00", "to": f"{in_days(2)}T00:00"}
    result = bench.send(outage, outage, kind="outage")
    assert (result.schedule.units[0].power, result.certificate) == ((20, 20, 0, 0), first.certificate)
    assert (bench.journalled.describe_day(in_days(3)).revision, result.counts.duplicate) == (untouched, 1)
    beyond = bench.send(outage | {"unit": "peak", "available": 12}, kind="outage")
    assert (beyond.status, beyond.schedule, beyond.best_effort.unserved) == ("infeasible", None, (0, 0, 8, 8))
    bench.check()
    assert bench.send(outage | {"to": outage["from"]}, kind="outage").schedule.units[0].power == (20,) * 4


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"unit": "bse"}, "did you mean 'base'?"),
        ({"to": "2024-01-01T00:00"}, "before its start"),
        ({"availble": 5}, "did you mean 'available'?"),
        ({"to": "2024-07-02"}, "is not a stamp"),
    ],
)
def test_an_outage_that_could_be_misread_is_refused(change, words):
    bench = exact()
    bench.send({"unit": "base", "from": "2024-07-01T06:00"} | change, kind="outage")
    assert words in bench.journalled.journal.rejections(1)[0].detail


@pytest.mark.parametrize(
    ("day", "hours", "around_two"),
    [
        ("2024-03-31", [0, 1, *range(3, 24)], ["01:00+01:00", "03:00+02:00", "04:00+02:00"]),
        ("2024-10-27", [0, 1, 2, *range(2, 24)], ["01:00+02:00", "02:00+02:00", "02:00+01:00"]),
    ],
)
@pytest.mark.parametrize("sent_as_it_is", [False, True])
def test_a_day_on_which_the_clock_changes_has_its_own_slots(day, hours, around_two, sent_as_it_is):
    sun = {"name": "sun", "maximum": [hour / 10 for hour in range(24)]}
    fleet = Fleet.model_validate({"unit": "MW", "units": [BASE, PEAK], "renewables": [sun]})
    bench = exact(slots=24, timezone="Europe/Madrid", fleet=fleet, carry_over=True)
    values = [10 + hour for hour in (hours if sent_as_it_is else range(24))]
    result = bench.send({"id": day, "values": values}, kind="forecast")
    assert result.schedule.covers == tuple(10 + hour for hour in hours) == result.forecast
    assert result.schedule.units[2].power == pytest.approx([hour / 10 for hour in hours])
    assert [time[11:] for time in result.times[1:4]] == around_two
    following = str(date.fromisoformat(day) + timedelta(1))
    assert bench.send({"id": following, "values": [10] * 24}, kind="forecast").follows == day
    bench.check()


def test_the_ceiling_leaves_out_stores_which_cannot_give_all_day():
    fleet = Fleet(
        unit="MW",
        units=[{"name": "unit", "zones": [[0, 100]], "available": [100, 60]}],
        storage=[{"name": "store", "power": 30, "energy": 900}],
        imports=[{"name": "link", "maximum": 5, "price": 1}],
    )
    assert Setup.of(Settings(rule="rolling", slots=2), fleet).ceiling.tolist() == [105, 65]
