import asyncio
import json
import os
import pickle
import re
import signal
import subprocess
import sys
from datetime import date
from html import unescape

import numpy as np
import pandas as pd
import psutil
import pytest

import streamsizer
from streamsizer import StreamsizerError
from streamsizer.commitment import Fleet
from tests.support.data import ROOT
from tests.support.days import days, naive_certificate
from tests.support.processes import until

UNITS = "name,min_mw,max_mw,cost_per_mwh,min_up_hours\nbase,20,100,10,1\npeak,5,100,50,8\n"
ONE_UNIT = Fleet(unit="MW", units=[{"name": "A", "zones": [[0, 200]], "linear_cost": 2}])
SMALL = {"fleet": ONE_UNIT, "slots": 4, "epsilon": 0.2, "beta": 0.2, "unit": "MW"}


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Up to two days before the clocks go back."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "units.csv").write_text(UNITS)
    times = pd.date_range("2024-08-20", "2024-10-25 23:00", freq="h", tz="Europe/Madrid")
    noise = np.random.default_rng(1).normal(0, 1, len(times))
    return pd.Series(70 + 40 * (times.hour >= 20) + noise, times, name="load_mw")


def test_a_series_with_a_time_zone_gives_the_schedule_of_its_csv(load, cli):
    load[:-24].to_csv("load.csv")
    result = streamsizer.plan(load[:-24], fleet="units.csv")
    printed = cli("plan", "load.csv", "--fleet", "units.csv", "--json").json
    assert result.schedule.model_dump(mode="json") == printed["schedule"] and result.day == "2024-10-26"
    frame = result.schedule.to_frame()
    assert frame.index.equals(pd.date_range("2024-10-26", periods=24, freq="h", tz="Europe/Madrid"))
    assert frame.to_dict("list") == {unit["name"]: unit["power"] for unit in printed["schedule"]["units"]}


def test_a_day_follows_a_result_through_a_clock_change_and_its_folder_verifies(load, cli):
    common = {"fleet": pd.read_csv("units.csv", index_col="name"), "balance": "follow"}
    first = streamsizer.plan(load, day=date(2024, 10, 26), **common)
    second = streamsizer.plan(streamsizer.read(load), follows=first, outage={"base": 90}, out="out", **common)
    expected, on = second.schedule.to_frame(), second.schedule.to_frame("on")
    assert (second.follows, len(expected), expected["base"].max()) == ("2024-10-26", 25, 90)
    assert expected.sum(axis=1).tolist() == pytest.approx(second.forecast)
    assert (second.schedule.to_frame("cover").sum(axis=1) >= list(second.schedule.covers)).all()
    assert first.schedule.to_frame("on")["peak"].iloc[-1] and on["peak"].iloc[-1]
    assert cli("verify", "out").status == 0 and pickle.loads(pickle.dumps(second)) == second


@pytest.mark.parametrize(
    "form",
    [
        lambda load: load.to_frame().assign(price=3),
        lambda load: load.rename_axis("when").reset_index(),
        lambda load: load.tz_localize(None).to_period("h"),
        lambda load: load.astype("Float64"),
        lambda load: (1000 * load).rename("load [kW]"),
        lambda load: load.groupby([load.index.date, load.index.hour]).mean().unstack(),
        lambda load: {day: part.to_numpy() for day, part in load.groupby(load.index.date)},
        lambda load: load.to_dict(),
    ],
)
def test_every_form_of_demand_gives_the_same_days(load, form):
    read = streamsizer.read(form(load))
    per_mw = 1000 if read.unit == "kW" else 1
    assert len(read) == 67 and read["2024-08-21"] / per_mw == pytest.approx(load.to_numpy()[24:48])


def test_a_missing_value_costs_its_day_and_is_named(load):
    load.iloc[30] = np.nan
    read = streamsizer.read(load.rename(None), days="weekdays")
    assert "06:00" in read.skipped["2024-08-21"] and "2024-08-24" in read.skipped and read.unit is None
    assert read.to_frame().loc["2024-08-20", "h23"] == load.iloc[23]


def test_a_unit_given_to_read_goes_with_the_days():
    read = streamsizer.read({"a": [1000, 2000, 3000, 4000], "b": [2000] * 4}, unit="kW", slots=4)
    schedule = streamsizer.certify(read, fleet=ONE_UNIT).schedule
    assert (schedule.covers, schedule.cost) == ((2, 2, 3, 4), pytest.approx(11 * 6 * 2))
    assert schedule.to_frame().index[1] == pd.Timedelta(hours=6)


def test_replay_works_within_a_running_loop_and_draws_itself():
    async def notebook():
        return streamsizer.replay({day["id"]: day["values"] for day in days(60)}, **SMALL)

    result = asyncio.run(notebook())
    assert result.certificate.model_dump(mode="json").items() >= naive_certificate(days(60)).items()
    page = unescape(re.fullmatch(r'<iframe [^<>]*srcdoc="([^"]*)"></iframe>', result._repr_html_())[1])
    assert "<svg" in page and "80 %" in page and "80 %" in str(result)


def test_too_little_history_and_an_infeasible_day_are_results(load):
    short = streamsizer.plan(load[: 24 * 10], fleet="units.csv")
    assert (short.status, short.schedule) == ("collecting", None) and "more days" in short.message
    lacking = streamsizer.plan(load, fleet="units.csv", outage="peak")
    assert (lacking.status, lacking.schedule) == ("infeasible", None)
    assert lacking.best_effort.to_frame()["base"].max() == 100
    assert not streamsizer.backtest(load, fleet="units.csv").enough_data


def test_a_backtest_has_the_commands_figures(load, cli, tmp_path):
    load.to_csv("load.csv")
    found = streamsizer.backtest(tmp_path / "load.csv", rule="rolling", fleet="units.csv", out="out")
    assert found.summary == cli("backtest", "load.csv", "--rule", "rolling", "--fleet", "units.csv", "--json").json
    assert found.days == len((tmp_path / "out" / "covers.csv").read_text().splitlines()) - 1 > 20
    assert "<svg" in found._repr_html_()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda load: streamsizer.read("absent.csv"), "absent.csv: No such file"),
        (lambda load: streamsizer.read([1.0, 2.0]), "not list"),
        (lambda load: streamsizer.read(load[:5]), "no day is whole"),
        (lambda load: streamsizer.read(load[:0]), "the Series is empty"),
        (lambda load: streamsizer.read(load.reset_index(drop=True)), "no date or time"),
        (lambda load: streamsizer.read(load.replace(load.iloc[3], np.inf)), "the Series, row 4: 'inf'"),
        (lambda load: streamsizer.read(pd.DataFrame({"a": load, "b": 2 * load})), "Choose one with `column`"),
        (lambda load: streamsizer.read({"a": [1] * 24, "b": [1] * 23}), "'b' has 23 values"),
        (lambda load: streamsizer.read(load, unit="kW"), "names the unit MW"),
        (lambda load: streamsizer.read(load, timezone="Mars/Olympus"), "`timezone`"),
        (lambda load: streamsizer.plan(load, flet="units.csv"), "did you mean 'fleet'"),
        (lambda load: streamsizer.plan(load, beta=0.1), "plan has no keyword 'beta'"),
        (lambda load: streamsizer.plan(load, fleet="absent.toml"), "absent.toml"),
        (lambda load: streamsizer.plan(load, fleet=3), "`fleet` is a path"),
        (lambda load: streamsizer.plan(load, epsilon=2), "`epsilon`"),
        (lambda load: streamsizer.plan(load, day="Tuesday"), "`day` is a date"),
        (lambda load: streamsizer.plan(load, fleet="units.csv", outage="paek"), "did you mean 'peak'"),
        (lambda load: streamsizer.plan(load, out="units.csv/in"), "cannot write there"),
        (lambda load: streamsizer.backtest(load, every=0), "`every` is a whole number"),
    ],
)
def test_every_error_is_of_one_family(load, call, message):
    with pytest.raises(StreamsizerError, match=re.escape(message)):
        call(load)


def script(tmp_path, text):
    (tmp_path / "script.py").write_text(text)
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([sys.executable, "script.py"], cwd=tmp_path, env=environment, text=True, **pipes)


def test_a_script_needs_no_guard_and_no_pandas(tmp_path):
    text = """
import sys
sys.modules["pandas"] = None
import streamsizer
print("numpy" in sys.modules)
schedule = streamsizer.certify({"a": [30] * 24}, unit="GW", gap=0.01).schedule
print(min(schedule.output()) >= 30)
schedule.to_frame()
"""
    out, err = script(tmp_path, text).communicate()
    assert out == "False\nTrue\n" and "streamsizer[pandas]" in err.splitlines()[-1]


def test_an_interrupt_ends_the_call_and_its_solver(tmp_path):
    folder = ROOT / "tests" / "fixtures" / "zoned"
    demand = json.loads((folder / "zoned_20x96_demand.json").read_text())
    text = f"""
import psutil, streamsizer
try:
    streamsizer.certify({{"a": {demand}}}, fleet={str(folder / "zoned_20x96.json")!r}, slots=96, gap=0)
except KeyboardInterrupt:
    print(psutil.Process().children())
"""
    with script(tmp_path, text) as process:
        until(psutil.Process(process.pid).children)
        process.send_signal(signal.SIGINT)
        assert process.communicate()[0] == "[]\n"
