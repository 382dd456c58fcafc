import csv
import json
import random
import re

import numpy as np
import pytest

from tests.support.data import real_data
from tests.support.days import days, write_wide
from tests.support.processes import Service, until

ROLLING = 'fleet = "fleet.toml"\nslots = 4\nrule = "rolling"\n'


@pytest.fixture
def rolling(small, tmp_path):
    (tmp_path / "rolling.toml").write_text(f"[streams.s]\n{ROLLING}")
    return "--config", "rolling.toml"


def table(path):
    return {row[0]: row[1:] for row in list(csv.reader(path.read_text().splitlines()))[1:]}


def covers(folder):
    return {day: [float(cell) for cell in row[2:]] for day, row in table(folder / "covers.csv").items()}


def write_long(path, profiles, forecasts):
    demand, lines = {day["id"]: day["values"] for day in profiles}, ["time,load,ahead"]
    for day in forecasts:
        for slot, value in enumerate(day["values"]):
            actual = demand[day["id"]][slot] if day["id"] in demand else ""
            lines.append(f"{day['id']}T{6 * slot:02}:00,{actual},{value}")
    path.write_text("\n".join(lines))


@pytest.mark.parametrize("source", ["builtin", "column:ahead"])
def test_backtest_plan_and_a_service_that_is_killed_give_the_same_covers(cli, rolling, tmp_path, mosquitto, source):
    profiles = [day for number, day in enumerate(days(130)) if number not in (50, 90, 91)]
    forecasts = [day | {"values": [30 + n % 3] * 4} for n, day in enumerate(days(131))]
    write_long(tmp_path / "d.csv", profiles, forecasts)
    flags = "d.csv", *rolling, "--column", "load", "--forecast", source
    assert cli("backtest", *flags, "--out", "back").status == 0
    planned = cli("plan", *flags, "--out", "plan", "--json").json
    assert planned["day"] == ("2020-05-11" if source == "builtin" else "2020-05-10")
    earlier = cli("plan", *flags, "--for", "2020-04-20", "--json").json["schedule"]
    assert (earlier["for"], earlier["covers"]) == ("2020-04-20", covers(tmp_path / "back")["2020-04-20"])

    with Service(tmp_path / "s", mosquitto, f'[streams.s]\nforecast = "{source}"\n{ROLLING}') as service:
        service.start()
        ahead = {day["id"]: day for day in forecasts} if source != "builtin" else {}
        service.send("s/forecast", *list(ahead.values())[:70], "{}")
        service.send("s/profile", *random.Random(1).sample(profiles[:69], 69))
        until(lambda: service.get("api/streams/s").json()["status"] == "certified")
        for number, day in enumerate(profiles[69:]):
            if ahead:
                service.send("s/forecast", ahead[day["id"]])
            service.send("s/profile", day)
            if number in (10, 35):
                service.kill()
                service.start()
        if ahead:
            service.send("s/forecast", forecasts[-1])
        url = f"api/streams/s/days/{planned['day']}"
        until(lambda: service.get(url).json().get("forecast") == planned["forecast"])
        live = cli("wait", "s", "--for", planned["day"], "--broker", service.url, "--out", "live", "--json").json
    assert covers(tmp_path / "back") == covers(tmp_path / "plan") == covers(tmp_path / "live")
    assert live["schedule"]["covers"] == planned["schedule"]["covers"]
    assert [cli("verify", folder).status for folder in ("plan", "live")] == [0, 0]


def test_a_backtests_figures_are_those_of_its_tables(cli, tmp_path):
    flags = real_data("series/ercot.csv"), "--rule", "rolling", "--forecast", "column:forecast_mw"
    summary = cli("backtest", *flags, "--json", "--out", "out").json
    cover, demand, forecast = (
        np.array([row[-24:] for row in table(tmp_path / "out" / name).values()], float)
        for name in ("covers.csv", "profiles.csv", "forecasts.csv")
    )
    exceeded = (demand > cover).any(axis=1)
    assert summary == pytest.approx(
        {
            "days": len(cover),
            "rate": exceeded.mean(),
            "worst_window_rate": np.convolve(exceeded, np.ones(365), "valid").max() / 365,
            "headroom": cover.sum() / demand.sum() - 1,
            "guard_days": 0,
            "forecast_error": abs(demand - forecast).sum() / demand.sum(),
            "unjudged": 10,  # the days of five years on which the clock changes
        }
    )
    assert summary["headroom"] < 0.085 and "headroom by month" in (tmp_path / "out" / "backtest.svg").read_text()


def test_with_too_little_history_plan_says_how_many_days_are_missing(cli, rolling, tmp_path):
    def plan(count):
        return cli("plan", write_wide(tmp_path / "d.csv", days(count)), *rolling, "--json")

    short = plan(10)
    missing = int(re.search(r"(\d+) more days are needed", short.json["message"])[1])
    assert (short.status, plan(9 + missing).status, plan(10 + missing).status) == (3, 3, 0) and missing <= 32
    needed = int(
        re.search(r"(\d+) in a row would fit", cli("backtest", write_wide(tmp_path / "e.csv", days(9)), *rolling).out)[
            1
        ]
    )
    assert [
        cli("backtest", write_wide(tmp_path / "e.csv", days(n)), *rolling).status for n in (needed - 1, needed)
    ] == [3, 0]


def test_a_backtest_that_is_short_of_data_says_what_would_fit(cli, small, tmp_path):
    ran = cli("backtest", write_wide(tmp_path / "d.csv", days(80)), *small)
    assert ran.status == 3 and "--horizon 23" in ran.out and "--rule rolling" in ran.out


@pytest.mark.parametrize("discard", [0, 2])
def test_the_scaled_rule_certifies_the_envelope_of_its_definition(cli, small, tmp_path, discard):
    profiles = days(90)
    write_wide(tmp_path / "d.csv", profiles)
    flags = "--rule", "scaled", "--discard", discard, "--after", "widen"
    certificate = cli("replay", "d.csv", *small, *flags, "--out", "out", "--json").json["certificate"]
    values = np.array([day["values"] for day in profiles[: certificate["samples"]]])
    centre, deviation = values[:20].mean(axis=0), values[:20].std(axis=0, ddof=1)
    spread = (deviation + deviation.mean()) / 2
    score = np.sort(((values[20:] - centre) / spread).max(axis=1))[-1 - discard]
    assert certificate["envelope"] == pytest.approx(centre + spread * score) and cli("verify", "out").status == 0
    assert json.loads((tmp_path / "out" / "result.json").read_text())["settings"]["discard"] == discard
