import shutil
import sqlite3
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from streamsizer.service.store.database import connect
from streamsizer.service.store.journal import Journal
from tests.support.bench import Bench
from tests.support.data import ROOT
from tests.support.days import days, write_wide


def errors(bench):
    return sorted((sample.id, sample.need.tolist()) for sample in bench.journalled.stream.evidence())


def calendar_errors(profiles, weekmask="1111111"):
    demand = {day["id"]: day["values"] for day in profiles if np.is_busday(day["id"], weekmask)}
    before = {day: str(np.busday_offset(day, -1, weekmask=weekmask)) for day in demand}
    return sorted(
        (day, np.subtract(demand[day], demand[before[day]]).tolist()) for day in demand if before[day] in demand
    )


@settings(max_examples=60)
@given(st.lists(st.sampled_from(days(25)), max_size=40), st.booleans())
def test_any_order_and_any_duplicates_give_the_calendars_pairs(sent, weekdays):
    bench = Bench(forecast="previous-day", days="weekdays" if weekdays else "all")
    bench.send(*sent)
    assert errors(bench) == calendar_errors(sent, "1111100" if weekdays else "1111111")


def test_a_newest_first_backfill_is_certified_and_schedules_the_day_after_the_newest():
    bench = Bench(forecast="previous-day")
    result = bench.send(*reversed(days(70)))
    assert (result.status, result.schedule.day, result.forecast) == (
        "certified",
        "2020-03-11",
        (*days(70)[-1]["values"],),
    )
    bench.check()


def test_a_backtest_does_not_pair_across_gaps(cli, small, tmp_path):
    write_wide(tmp_path / "d.csv", days(400)[::2])
    ran = cli("backtest", "d.csv", *small, "--forecast", "previous-day", "--horizon", 10)
    assert ran.status == 3 and "there are 0" in ran.out


def test_a_stream_that_was_paired_across_gaps_is_rebuilt_and_says_so(tmp_path):
    shutil.copy(ROOT / "tests/fixtures/release-1/paired-across-gaps.sqlite", tmp_path / "journal.sqlite")
    (last,) = sqlite3.connect(tmp_path / "journal.sqlite").execute("SELECT max(revision) FROM results").fetchone()
    bench = Bench(Journal(connect(tmp_path)), forecast="previous-day")
    result = bench.settle()
    assert errors(bench) == calendar_errors([day for n, day in enumerate(days(150)) if n % 3 != 2])
    assert any("was rebuilt" in warning for warning in result.warnings) and result.revision > last
    assert bench.published()[:last] == ["withdrawn"] * last


@pytest.mark.parametrize("zone", ["Europe/Madrid", None])
def test_the_day_after_a_clock_change_gets_its_reason(zone):
    bench, first = Bench(forecast="previous-day", timezone=zone), date(2024, 3, 31) - timedelta(70)
    result = bench.send(*(day | {"id": str(first + timedelta(n))} for n, day in enumerate(days(70))))
    reason = "has 23 hours: the clock changes" if zone else "has not come"
    assert f"no schedule for 2024-04-01: its forecast would be the demand of 2024-03-31, which {reason}" in " ".join(
        result.warnings
    )
