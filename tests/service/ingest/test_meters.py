"""Meters as they really are, through a real broker."""

import json
import re
import sqlite3
import tomllib
from contextlib import closing
from datetime import UTC, datetime

import numpy as np
import pytest

from streamsizer.config.loading import Config
from streamsizer.config.meter_keys import check_meter_keys
from tests.support.data import ROOT
from tests.support.processes import Mosquitto, Service, until

START, DAY = 1719792000, 86400  # 2024-07-01 in UTC
RECIPES = re.findall(r"```toml\n([^`]*)```\n```json\n([^`]*)```", (ROOT / "docs" / "meters.md").read_text())
HOURLY = [640 + 37 * (hour * 7 % 11) for hour in range(24)]
STREAMS = {
    "lost": 'unit = "kW"',
    "slow": 'unit = "kW"',
    "jitter": 'unit = "kW"',
    "change": 'unit = "kW"\nmax_gap_minutes = 60',
    "counted": 'unit = "kWh"\ncounter = true',
    "uncounted": 'unit = "kWh"',
    "quarters": 'unit = "kW"\nstep_minutes = 60',
    "batch": 'unit = "kW"',
    "scaled": 'topic = "own/scaled"\nscale = 40',
    "zoned": 'topic = "own/zoned"\nunit = "kW"\ntimezone = "UTC"\nfile_timezone = "Asia/Tokyo"\nwhere = "site=a"',
    "month": 'topic = "own/month"\nunit = "kW"',
}


@pytest.fixture(scope="module")
def meters(tmp_path_factory):
    folder = tmp_path_factory.mktemp("meters")
    tables = [f"[streams.{name}]\n{keys}\n" for name, keys in STREAMS.items()] + [recipe for recipe, _ in RECIPES]
    config = "".join(f'{table}fleet = "fleet.toml"\n' for table in tables)
    with (
        Mosquitto(folder, autosave_on_changes="false") as broker,
        Service(folder / "s", broker.start(), config) as service,
    ):
        yield service.start()


def rows(service, query, name):
    with closing(sqlite3.connect(service.state / "journal.sqlite")) as db:
        return db.execute(f"{query} stream = (SELECT key FROM streams WHERE name = ?)", (name,)).fetchall()


def days_in_kw(service, name, count=1):
    def found():
        stored = sorted(rows(service, "SELECT id, doubles FROM entries WHERE kind = 'profile' AND", name))
        return [(1000 * np.frombuffer(doubles)).tolist() for _, doubles in stored]

    until(lambda: len(found()) >= count)
    return found()


def readings(seconds, **fields):
    return [{"time": START + second, "value": HOURLY[round(second / 60) // 60 % 24], **fields} for second in seconds]


def test_a_lost_minute_an_odd_step_and_jitter_each_give_a_whole_day(meters):
    meters.send("lost/reading", *readings(60 * minute for minute in range(1440) if minute != 70))
    meters.send("slow/reading", *({"time": START + second, "value": 900} for second in range(0, DAY, 301)))
    meters.send("jitter/reading", *readings(60 * minute + minute * 5 % 17 - 8 * (minute > 0) for minute in range(1440)))
    assert days_in_kw(meters, "lost") == [pytest.approx(HOURLY)]
    assert days_in_kw(meters, "slow") == [pytest.approx([900] * 24)]
    assert days_in_kw(meters, "jitter") == [pytest.approx(HOURLY, rel=0.002)]
    meters.says("lost: 2024-07-01 has 1 minutes bridged")


def test_a_report_on_change_is_weighted_by_time(meters):
    sent = [(3600 * hour, 100) for hour in range(24)] + [(36000 + 60 * minute, 500) for minute in range(50, 60, 2)]
    meters.send("change/reading", *({"time": START + second, "value": value} for second, value in sorted(sent)))
    assert days_in_kw(meters, "change") == [pytest.approx([100] * 10 + [1000 / 6] + [100] * 13)]


def test_a_running_total_gives_its_differences_or_a_warning(meters, status):
    totals = (152_000 + np.cumsum([0, *HOURLY])).tolist()
    for name in ("counted", "uncounted"):
        meters.send(f"{name}/reading", *({"time": START + 3600 * n, "value": total} for n, total in enumerate(totals)))
    assert days_in_kw(meters, "counted") == [pytest.approx(HOURLY)]
    status(meters, "uncounted", lambda document: "counter = true" in " ".join(document["warnings"]))
    assert "running total" not in " ".join(status(meters, "counted")["warnings"])


def test_a_day_waits_for_the_readings_of_its_last_hour(meters):
    sent = [{"time": START + 900 * n, "value": 100 + n % 4 * 100} for n in range(96)]
    meters.send("quarters/reading", *sent[:93])
    # A later day of another stream shows that the service has looked at this one too.
    meters.send("/own/scaled", *readings(range(0, DAY, 3600), unit="kW"))
    assert days_in_kw(meters, "scaled") == [pytest.approx([40 * value for value in HOURLY])]
    meters.send("quarters/reading", *sent[93:])
    assert days_in_kw(meters, "quarters") == [pytest.approx([250] * 24)]


def test_a_batch_is_taken_but_for_its_bad_readings(meters, status):
    meters.send("batch/reading", [*readings(range(0, DAY, 900)), {"time": "soon", "value": 1}])
    assert days_in_kw(meters, "batch") == [pytest.approx(HOURLY)]
    assert status(meters, "batch")["rejections"] == {"time": 1}


def test_where_and_file_timezone_apply_to_a_topic(meters):
    for hour in range(24):
        in_tokyo = f"{datetime.fromtimestamp(START + 3600 * (hour + 9), UTC):%Y-%m-%dT%H:%M}"
        both = [{"time": in_tokyo, "value": 1, "site": "b"}, {"time": in_tokyo, "value": HOURLY[hour], "site": "a"}]
        meters.send("/own/zoned", both)
    assert days_in_kw(meters, "zoned") == [pytest.approx(HOURLY)]


@pytest.mark.parametrize("name", ["tasmota", "shelly", "zigbee2mqtt", "telegraf", "senml"])
def test_each_recipe_in_the_docs_reads_its_message(meters, name):
    ((recipe, message),) = (pair for pair in RECIPES if f"[streams.{name}]" in pair[0])
    options = tomllib.loads(recipe)["streams"][name]
    before = datetime.now(UTC).timestamp()
    meters.send(f"/{options['topic']}", message)
    ((instant, value, unit),) = until(lambda: rows(meters, "SELECT instant, value, unit FROM readings WHERE", name))
    assert (value, unit) == (900, "W")
    if options.get("time_field") == "arrival":
        assert before <= instant <= datetime.now(UTC).timestamp()
    else:
        assert instant == START + 10.25 * 3600


def test_a_month_of_a_lossy_one_minute_meter_gives_every_day(meters):
    rng, seconds = np.random.default_rng(13), np.arange(30 * DAY)
    wander = np.interp(seconds, seconds[::1800], rng.normal(0, 15, 30 * 48))
    truth = 800 + 200 * np.sin(2 * np.pi * seconds / DAY) + wander
    for day in range(30):
        marks = np.arange(day * DAY, (day + 1) * DAY, 60)
        away = rng.choice(marks)
        kept = marks[(rng.random(1440) > 0.02) & ~((marks >= away) & (marks < away + 300))]
        times = (kept + rng.uniform(-4, 4, kept.size)).clip(0)
        sent = [{"time": START + time, "value": truth[int(time)]} for time in times.tolist()]
        # Each is a connection of its own, and the meter sends its last reading again when it is back.
        meters.send("/own/month", *map(json.dumps, [*sent, sent[-1]]))
    meters.send("/own/month", {"time": START + 30 * DAY, "value": 800})
    errors = np.array(days_in_kw(meters, "month", 30)) / truth.reshape(30, 24, 3600).mean(axis=2) - 1
    assert abs(errors).max() < 0.005, abs(errors).max()


@pytest.mark.parametrize(
    ("keys", "refused"),
    [
        ('sum_over = "feeder"', "sum_over"),
        ('where = "north"', "where"),
        ('payload = "number"\nvalue_field = "p"', "value_field"),
        ('payload = "senml"\ntime_field = "ts"', "time_field"),
        ('payload = "senml"\nwhere = "n=a"', "where"),
        ('time_field = "arrival"\nfile_timezone = "UTC"', "file_timezone"),
    ],
)
def test_a_key_that_can_do_nothing_on_a_topic_stops_the_start(cli, tmp_path, keys, refused):
    (tmp_path / "c.toml").write_text(f'[streams.m]\ntopic = "own/m"\n{keys}')
    ran = cli("serve", "--config", "c.toml")
    assert ran.status == 2 and f"streams.m.{refused}" in ran.err


def test_keys_that_serve_only_files_or_lack_a_topic_are_warned_of(tmp_path, caplog):
    (tmp_path / "c.toml").write_text(
        '[streams.a]\nvalue_field = "p"\n[streams.b]\ntopic = "own/b"\nhistory = "past.csv"\nsum_over = "feeder"'
        '\n[streams.c]\ntopic = "own/c"\ncolumn = "load"'
    )
    check_meter_keys(Config(tmp_path / "c.toml", {}))
    assert "a.value_field does nothing" in caplog.text and "b.sum_over applies to files" in caplog.text
    assert "c.column applies to files, but not to its `topic`" in caplog.text
