import json
from datetime import date, timedelta
from itertools import groupby, pairwise

import numpy as np
import pytest

from tests.support.data import real_data
from tests.support.days import days, in_days, write_wide
from tests.support.processes import Service, until

UNITS = {
    "coal": {"zones": [[60, 180]], "linear_cost": 22, "ramp_up": 60, "ramp_down": 60, "min_up": 30, "min_down": 14},
    "gas": {"zones": [[50, 110]], "linear_cost": 35, "ramp_up": 110, "ramp_down": 110, "min_up": 6, "min_down": 7},
    "peaker": {"zones": [[15, 130]], "linear_cost": 70, "ramp_up": 130, "ramp_down": 130, "min_up": 3, "min_down": 2},
}
BATTERY = {"name": "battery", "power": 40, "energy": 120, "efficiency": 0.85, "initial": 60}
FLEET = {
    "unit": "MW",
    "balance": "follow",
    "units": [{"name": name, "fixed_cost": 300, "startup_cost": 900, **unit} for name, unit in UNITS.items()],
    "storage": [BATTERY],
    "imports": [{"name": "tie", "maximum": 330, "price": [40] * 7 + [95] * 15 + [40] * 2}],
}


def test_thirty_real_days_planned_one_by_one_join_into_a_month_that_plants_can_follow(cli, tmp_path):
    (tmp_path / "fleet.json").write_text(json.dumps(FLEET))
    header, *rows = real_data("series/tallahassee.csv").read_text().splitlines()
    (tmp_path / "d.csv").write_text("\n".join([header, *(row for row in rows if "2019-07" < row < "2019-11-20")]))
    flags = "d.csv", "--fleet", "fleet.json", "--forecast", "column:forecast_mw", "--timezone", "America/New_York"
    results, first = [], date(2019, 10, 14)
    for number in range(30):
        day = first + timedelta(number)
        more = ["--follows", day - timedelta(1)] if number else []
        more += ["--outage", "peaker"] if number in (9, 10) else []
        ran = cli("plan", *flags, "--gap", 0.01, "--for", day, *more, "--out", day, "--json")
        assert ran.status == 0, ran.out[:900]
        results.append(ran.json)
    assert [cli("verify", first + timedelta(number)).status for number in (0, 9, 20)] == [0, 0, 0]

    def joined(dispatch, name, key="power"):
        return np.concatenate(
            [next(run[key] for run in each["schedule"][dispatch] if run["name"] == name) for each in results]
        )

    covers = np.concatenate([each["schedule"]["covers"] for each in results])
    forecast = np.concatenate([each["forecast"] for each in results])
    assert covers.size == 30 * 24 + 1  # the clocks went back on 3 November
    totals = {kind: sum(joined(kind, name) for name in (*UNITS, "battery", "tie")) for kind in ("units", "expected")}
    assert (totals["units"] >= covers - 1e-9).all() and totals["expected"] == pytest.approx(forecast, abs=1e-5)
    for dispatch in totals:
        for name, unit in UNITS.items():
            power, on, (low, high) = joined(dispatch, name), joined(dispatch, name, "on"), unit["zones"][0]
            assert (on == joined("units", name, "on")).all() and (power[~on] == 0).all()
            assert low - 1e-4 <= power[on].min(initial=low) <= power.max() <= high + 1e-4
            assert abs(np.diff(power)).max() <= unit["ramp_up"] + 1e-3
            spells = [(state, len(list(run))) for state, run in groupby(on)][1:-1]
            assert all(hours >= unit["min_up" if state else "min_down"] for state, hours in spells), (name, spells)
        power, energy = joined(dispatch, "battery"), joined(dispatch, "battery", "energy")
        gained = np.where(power < 0, -0.85 * power, -power)
        assert energy == pytest.approx(60 + np.cumsum(gained), abs=1e-2) and 0 <= energy.min() <= energy.max() <= 120
    assert np.ptp(joined("expected", "battery", "energy")) > 60
    peaker = joined("units", "peaker", "on")
    assert peaker[: 9 * 24].any() and not peaker[9 * 24 : 11 * 24].any() and joined("expected", "tie").any()
    assert all(after["follows"] == before["day"] for before, after in pairwise(results))


def test_a_unit_that_starts_late_runs_on_into_the_next_solve(cli, tmp_path):
    base = {"name": "base", "zones": [[0, 50]], "linear_cost": 1, "initial": {"on": True}}
    late = {"name": "late", "zones": [[5, 50]], "linear_cost": 5, "min_up": 8, "initial": {"on": False}}
    (tmp_path / "f.json").write_text(json.dumps({"unit": "MW", "units": [base, late]}))
    (tmp_path / "one.json").write_text(json.dumps([20] * 22 + [80] * 2))
    (tmp_path / "two.json").write_text(json.dumps([20] * 24))
    assert cli("solve", "--fleet", "f.json", "--demand", "one.json", "--out", "one").status == 0
    second = cli(
        "solve", "--fleet", "f.json", "--demand", "two.json", "--follows", "one", "--out", "two", "--json"
    ).json
    assert second["schedule"]["units"][1]["on"] == [True] * 6 + [False] * 18 and cli("verify", "two").status == 0
    short = cli("solve", "--fleet", "f.json", "--demand", "one.json", "--outage", "late=12", "--out", "two", "--json")
    assert (short.status, short.json["best_effort"]["unserved"][21:]) == (4, [0, 18, 18])
    assert {path.name for path in (tmp_path / "two").iterdir()} == {
        "result.json",
        "best-effort.csv",
        "best-effort.xlsx",
    }
    assert "did you mean 'late'?" in cli("solve", "--fleet", "f.json", "--demand", "one.json", "--outage", "lat").err


def test_a_large_surplus_is_reported(cli, tmp_path):
    (tmp_path / "f.json").write_text(json.dumps({"unit": "MW", "units": [{"name": "A", "zones": [[95, 200]]}]}))
    (tmp_path / "d.json").write_text(json.dumps([20] * 24))
    ran = cli("solve", "--fleet", "f.json", "--demand", "d.json", "--json")
    assert ran.json["schedule"]["surplus"] == [75] * 24 and "75" in ran.err and "follow" in ran.err


def test_plan_follows_only_the_day_before(cli, small, tmp_path):
    flags = write_wide(tmp_path / "d.csv", days(60)), *small
    assert cli("plan", *flags, "--for", "2020-02-25", "--out", "earlier").status == 0
    ran = cli("plan", *flags, "--follows", "earlier")
    assert ran.status == 2 and "is for 2020-02-25, which is not the day before 2020-03-02" in ran.err


def test_an_outage_through_the_broker_has_tomorrow_solved_again(tmp_path, mosquitto, cli):
    with Service(tmp_path / "s", mosquitto, '[streams.s]\nrule = "rolling"\nfleet = "f.json"\nslots = 4\n') as service:
        units = [{"name": name, "zones": [[0, 200]], "linear_cost": cost} for name, cost in (("A", 1), ("B", 2))]
        (service.folder / "f.json").write_text(json.dumps({"unit": "MW", "balance": "follow", "units": units}))
        service.start().send("s/profile", *(day | {"id": in_days(n - 50)} for n, day in enumerate(days(50))))
        remote = "--for", in_days(1), "--broker", service.url, "--timeout", 90, "--json"
        before = cli("wait", "s", *remote).json
        assert before["follows"] == in_days(0) and before["schedule"]["expected"][1]["power"] == [0] * 4
        service.send("s/outage", {"unit": "A", "from": f"{in_days(1)}T06:00", "to": f"{in_days(1)}T18:00"})
        until(lambda: "available" in service.get("api/streams/s").text)
        after = cli("wait", "s", *remote, "--newer-than", before["revision"], "--out", "out").json
    forecast = after["forecast"]
    assert after["schedule"]["expected"][1]["power"] == pytest.approx([0, forecast[1], forecast[2], 0])
    assert after["schedule"]["covers"] == before["schedule"]["covers"] and cli("verify", "out").status == 0
