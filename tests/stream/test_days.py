import time

import numpy as np
import pytest

from tests.support.bench import STOP, Bench, certified, forecast, with_margin
from tests.support.days import days, in_days

MARGIN = np.max([day["values"] for day in days(STOP)], axis=0) - 10


def test_tomorrow_is_displaced_by_neither_an_older_nor_a_later_forecast():
    bench = with_margin()
    first = forecast(bench, in_days(1))
    for offset in (-7, 0, 4):
        result = forecast(bench, in_days(offset), 30)
        assert (result.schedule, result.revision) == (first.schedule, first.revision)
        own = bench.journalled.describe_day(in_days(offset))
        assert (own.schedule.day, own.past) == (in_days(offset), offset < 0)
        assert own.schedule.covers == pytest.approx(MARGIN + 30)


def test_an_infeasible_tomorrow_is_not_hidden_by_the_day_after():
    bench = with_margin()
    forecast(bench, in_days(1), 99)
    result = forecast(bench, in_days(2))
    assert (result.status, result.day, result.schedule) == ("infeasible", in_days(1), None)
    assert bench.journalled.describe_day(in_days(2)).status == "certified"


def test_a_forecast_replaces_the_last_until_the_demand_is_in():
    bench = with_margin()
    revisions = [forecast(bench, in_days(1), level).revision for level in (20, 25, 25, 20)]
    assert revisions[0] < revisions[1] == revisions[2] < revisions[3]
    assert bench.send({"id": in_days(1), "values": [25] * 4}, kind="forecast", again=True).forecast == (20,) * 4
    bench.send({"id": in_days(1), "values": [26] * 4})
    assert forecast(bench, in_days(1), 22).rejections == {"conflict": 1}
    assert bench.journalled.stream.evidence()[-1].need.tolist() == [6] * 4
    bench.check()


def test_retracting_a_forecast_leaves_another_day_with_the_same_values_alone():
    bench = with_margin()
    for offset in (1, 2):
        forecast(bench, in_days(offset))
    bench.retract(in_days(2), forecast=True)
    statuses = {each.day: each.status for each in bench.journalled.results.newest(9)}
    assert (statuses[in_days(1)], statuses[in_days(2)]) == ("certified", "withdrawn")
    assert bench.journalled.describe_day(in_days(2)) is None


def test_at_midnight_the_next_day_leads_and_later_the_last_is_marked_as_past(monkeypatch):
    bench, now, dates = with_margin(), time.time(), [in_days(offset) for offset in range(11)]
    forecast(bench, dates[1])
    before = forecast(bench, dates[2])
    monkeypatch.setattr(time, "time", lambda: now + 86400)
    result = bench.restart(forecast="feed")
    assert (result.day, result.past, result.revision) == (dates[2], False, before.revision + 2)
    monkeypatch.setattr(time, "time", lambda: now + 9 * 86400)
    result = bench.settle()
    assert (result.day, result.past) == (dates[2], True) and "has passed" in result.warnings[0]
    assert f"There is no schedule for {dates[10]}: no forecast has come for it." in result.warnings


@pytest.mark.parametrize(("going", "stopped"), [("forecast", "demand"), ("profile", "forecast")])
def test_one_input_does_not_hide_the_silence_of_the_other(monkeypatch, going, stopped):
    bench, now = with_margin(), time.time()
    monkeypatch.setattr(time, "time", lambda: now + 3 * 86400)
    result = bench.send({"id": "2021-01-01", "values": [20] * 4}, kind=going)
    assert result.feed.stopped == (stopped,) and f"no {stopped} has come since" in " ".join(result.warnings)


def test_a_mistyped_year_in_the_demand_does_not_take_tomorrows_schedule():
    bench = with_margin()
    forecast(bench, in_days(1))
    assert bench.send({"id": "2120-01-01", "values": [20] * 4}).schedule.day == in_days(1)
    assert forecast(bench, in_days(1), 21).forecast == (21,) * 4


@pytest.mark.parametrize(("exceeding", "status"), [(6, "certified"), (9, "revoked")])
def test_a_retraction_from_a_revoked_stream_leaves_its_mark(exceeding, status):
    # At ε = 0.2 an exceeded day multiplies the four statistics by 1.4, 2, 3 and 4.6; their sum must reach 40,000.
    rings_after = next(
        n for n in range(1, 20) if sum(r**k for r in (1.4, 2, 3, 4.6) for k in range(1, n + 1)) >= 40_000
    )
    bench = certified()
    assert bench.later(*[60] * max(exceeding, rings_after)).status == "revoked"
    result = bench.retract("2021-01-01")
    assert result.status == status and "retracted" in result.caveats
    bench.check()


@pytest.mark.parametrize(("level", "side"), [(400, "above"), (2, "below")])
def test_demand_far_outside_the_fleets_range_is_warned_of(level, side):
    assert f"far {side} the fleet's 100 MW" in Bench().later(level).warnings[0]
