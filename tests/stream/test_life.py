import random
from datetime import date, timedelta

import numpy as np
import pytest

from streamsizer.stream.journal.entries import Opening
from tests.support.bench import FLEET, STOP, Bench, certified, forecast, with_margin
from tests.support.days import days, naive_certificate


def test_watching_counts_violations_and_never_solves_again():
    bench = certified()
    result = bench.later(20, 60, 20)
    assert (result.since.days, result.since.exceeded, result.revision, bench.solves) == (3, 1, 1, 1)
    assert (result.progress.samples, result.counts.accepted) == (STOP, STOP + 3)
    bench.check()


def test_an_alarm_revokes_and_switching_to_widen_recovers():
    bench = certified()
    before = bench.settle()
    revoked = bench.later(*[60] * 8)
    assert (revoked.status, revoked.schedule) == ("revoked", before.schedule)
    assert "renew" in revoked.message and "widen" in revoked.message
    assert bench.restart().status == "revoked"
    widened = bench.restart(after="widen")
    assert (widened.schedule.covers, widened.certificate, widened.caveats) == (
        (60,) * 4,
        before.certificate,
        ("alarm",),
    )
    assert bench.published() == ["certified", "revoked", "solving", "certified"]
    bench.check()


def test_widening_solves_again_only_for_a_day_that_exceeds_the_schedule():
    bench = certified(after="widen")
    result = bench.later(20, 60, 55, 70)
    assert (result.revision, bench.solves, result.schedule.covers, result.data.profiles) == (3, 3, (70,) * 4, STOP + 4)
    bench.check()
    beyond = bench.later(150)
    assert (beyond.status, beyond.schedule) == ("infeasible", None)


def test_an_alarm_while_widening_is_a_caveat():
    result = certified(after="widen").later(*range(60, 70))
    assert (result.status, result.caveats) == ("certified", ("alarm",))


def test_stop_ignores_further_days():
    result = certified(after="stop").later(*[90] * 20)
    assert (result.status, result.revision, result.since.days) == ("certified", 1, 0)


def test_retracting_a_day_that_the_certificate_did_not_use_leaves_it_standing():
    bench = certified()
    bench.later(60)
    result = bench.retract("2021-01-01")
    assert (result.revision, result.caveats, result.since.days) == (1, (), 0)


def test_retracting_a_used_day_withdraws_the_result_at_once():
    bench = certified()
    assert bench.retract("2020-01-03").status == "collecting"
    assert bench.published() == ["withdrawn", "collecting"]
    assert [revision for _, _, revision in bench.journal.unpublished()] == [2]
    bench.check()


def test_an_implausible_day_is_held_back_counted_and_can_be_corrected():
    bench, profiles = Bench(plausible=(0, 80)), days(60)
    wrong = profiles[0] | {"values": [20, 81, 20, 20]}
    result = bench.send(wrong, wrong, *profiles)
    assert (result.certificate.held_back, result.rejections, result.counts.duplicate) == (1, {"implausible": 1}, 1)
    assert list(result.certificate.envelope) == naive_certificate(profiles)["envelope"]
    assert "within the plausible range" in result.message


def test_forecasts_pair_with_actuals_in_either_order():
    bench, errors = Bench(forecast="feed"), days(STOP)
    for number, error in enumerate(errors):
        pair = [("forecast", [8] * 4), ("profile", [8 + value for value in error["values"]])]
        for kind, values in pair[:: 1 if number % 2 else -1]:
            result = bench.send({"id": error["id"], "values": values}, kind=kind)
    margin = naive_certificate(errors)["envelope"]
    assert (result.status, result.schedule, result.certificate.basis) == ("certified", None, "forecast-error")
    assert result.certificate.envelope == pytest.approx(margin)
    result = bench.send({"id": "2021-01-01", "values": [1, 2, 3, 4]}, kind="forecast")
    assert result.schedule.day == "2021-01-01"
    assert result.schedule.covers == pytest.approx(np.add(margin, [1, 2, 3, 4]))
    assert bench.later(60).since.exceeded == 1
    bench.check()


def test_the_previous_day_is_the_one_before_in_the_calendar():
    bench = Bench(forecast="previous-day", days="weekdays")
    levels = {"2024-01-09": 30, "2024-01-05": 10, "2024-01-06": 99, "2024-01-08": 12, "2024-01-10": 34}
    bench.send(*({"id": day, "values": [level] * 4} for day, level in levels.items()))
    assert [(sample.id, sample.need[0]) for sample in bench.journalled.stream.evidence()] == [
        ("2024-01-08", 2),
        ("2024-01-09", 18),
        ("2024-01-10", 4),
    ]


def test_the_estimated_dates_allow_for_the_day_filter():
    result = Bench(days="weekdays").send({"id": "2100-01-01", "values": [1] * 4})
    assert result.estimate.next_look == np.busday_offset("2100-01-01", 29 - 1).item()
    assert result.estimate.worst_case == np.busday_offset("2100-01-01", 57 - 1).item()


def test_missing_days_are_those_that_the_calendar_takes():
    result = Bench(days="weekdays").send(*({"id": day, "values": [1] * 4} for day in ("2024-01-10", "2024-01-04")))
    assert result.feed.missing_days == ("2024-01-05", "2024-01-08", "2024-01-09")


@pytest.mark.parametrize("forecast", [None, "feed", "previous-day"])
@pytest.mark.parametrize("seed", range(4))
def test_any_life_is_a_function_of_its_journal(forecast, seed):
    rng, bench, sent, revision = random.Random(seed), Bench(forecast=forecast), [], 0
    values = {}
    for number in range(110):
        day = {
            "id": str(date(2020, 1, 1) + timedelta(number)),
            "values": [rng.uniform(10, 25 + number / 9) for _ in range(4)],
        }
        if forecast == "feed":
            bench.send(day | {"values": [15] * 4}, kind="forecast")
            bench.check()
        result = bench.send(day)
        sent.append(day["id"])
        values[day["id"]] = day["values"]
        if rng.random() < 0.06:
            result = bench.retract(sent.pop(rng.randrange(len(sent))), forecast == "feed" and rng.random() < 0.5)
        if rng.random() < 0.06:
            result = bench.restart(forecast=forecast, after=rng.choice(["watch", "widen", "stop"]))
        bench.check()
        assert result.revision == len(bench.published()) >= revision
        if result.certificate and forecast != "previous-day":
            used = [sample.id for sample in bench.journalled.stream.evidence(result.certificate.samples)]
            highest = np.max([values[day] for day in used], axis=0) - (15 if forecast else 0)
            assert result.certificate.envelope == pytest.approx(highest) and used == sorted(used)
        revision = result.revision
    assert revision > 0


def test_a_day_whose_actuals_never_came_is_not_scheduled_again():
    bench = with_margin(after="widen")
    for day in ("2020-12-01", "2021-01-01", "2021-01-02"):
        forecast(bench, day)
    before = bench.solves
    assert (bench.later(70).schedule.day, bench.solves) == ("2021-01-02", before + 1)


def test_retracting_a_forecast_withdraws_its_schedule():
    bench = with_margin()
    forecast(bench, "2021-01-01")
    assert bench.retract("2021-01-01", forecast=True).schedule is None
    assert bench.published() == ["certified", "withdrawn", "certified"]


def test_a_new_collection_takes_no_forecast_from_the_old_but_lets_it_be_sent_again():
    bench = Bench(forecast="feed")
    for day in ("2021-01-01", "2021-01-02"):
        forecast(bench, day)
    with bench.store.transaction():
        bench.store.edit("s").append(Opening(bench.journalled.stream.state.setup))
    forecast(bench, "2021-01-02", 25)
    bench.later(30, 30)
    assert [(sample.id, sample.need[0]) for sample in bench.journalled.stream.evidence()] == [("2021-01-02", 5)]


def test_a_mistyped_year_does_not_freeze_the_previous_day_forecast():
    bench = Bench(forecast="previous-day")
    bench.send(*days(60), {"id": "2120-03-01", "values": [20] * 4})
    assert bench.later(20).schedule.day == "2021-01-02"


def test_a_new_fleet_covers_the_days_that_the_old_schedule_happened_to():
    stiff = FLEET.model_copy(update={"units": (FLEET.units[0].model_copy(update={"zones": ((70.0, 100.0),)}),)})
    bench = certified(after="widen", fleet=stiff)
    assert bench.later(65).revision == 1
    assert bench.restart(after="widen").schedule.covers == (65,) * 4
