import json

import numpy as np
import pytest

from tests.support.bench import STOP
from tests.support.data import real_data
from tests.support.days import days, write_wide
from tests.support.processes import SMALL_STREAM

SURGE = [
    *days(STOP),
    *({"id": f"hot{n}", "values": [60 + n] * 4} for n in range(2)),
    {"id": "mild", "values": [20] * 4},
]


@pytest.mark.parametrize(
    ("flags", "above", "worst", "worst_widening"),
    [
        (["--days", "weekdays"], 0.008, 0.148, 0.064),
        ([], 0.063, 0.228, 0.100),
        (["--days", "weekdays", "--holidays", "ES", "--forecast", "previous-day"], 0, 0.044, 0.024),
    ],
)
def test_backtests_on_spain_give_the_reference_table(cli, flags, above, worst, worst_widening):
    frozen, widening = (
        cli("backtest", real_data("spain_hourly.csv"), *flags, "--after", mode, "--json").json
        for mode in ("watch", "widen")
    )
    assert frozen["share_above_epsilon"] == pytest.approx(above, abs=0.005)
    assert (frozen["worst_rate"], widening["worst_rate"]) == pytest.approx((worst, worst_widening), abs=0.009)
    assert widening["share_above_epsilon"] == 0


def test_a_backtest_by_hand(cli, small, tmp_path):
    # A flat history stops at the first look, 29. Two of the next ten days are higher, and alike.
    levels = [10] * 29 + [10, 20, 20] + [10] * 35
    write_wide(tmp_path / "d.csv", [{"id": f"d{n}", "values": [level] * 4} for n, level in enumerate(levels)])
    flags = "d.csv", *small, "--horizon", 10
    summary = cli("backtest", *flags, "--json", "--out", "out").json
    assert (summary["starts"], summary["mean_samples"], summary["mean_rate"]) == (1, 29, 0.2)
    assert summary["headroom"] == pytest.approx(100 / 120 - 1)
    assert cli("backtest", *flags, "--after", "widen", "--json").json["mean_rate"] == 0.1
    assert "█" in cli("backtest", *flags).out and "<svg" in (tmp_path / "out" / "backtest.svg").read_text()
    assert cli("backtest", *flags, "--horizon", 11).status == 3


def test_dependent_days_are_said_plainly_and_fail_strict(cli, small, tmp_path):
    write_wide(tmp_path / "d.csv", [{"id": f"d{n}", "values": [10 + n] * 4} for n in range(40)])
    ran = cli("replay", "d.csv", *small)
    assert ran.status == 0 and "confidence does not apply" in ran.out and "backtest" in ran.out
    strict = cli("replay", "d.csv", *small, "--strict", "--json")
    assert (strict.status, strict.json["caveats"]) == (6, ["dependent"])


def test_replay_plays_on_only_with_after(cli, small, tmp_path):
    write_wide(tmp_path / "d.csv", SURGE)
    assert cli("replay", "d.csv", *small, "--json").json["counts"]["accepted"] == STOP
    assert cli("replay", "d.csv", *small, "--after", "watch", "--json").json["since"] == {"days": 3, "exceeded": 2}
    widened = cli("replay", "d.csv", *small, "--after", "widen", "--out", "out", "--json").json
    assert (widened["revision"], widened["schedule"]["covers"]) == (3, [61] * 4)
    assert cli("verify", "out").status == 0
    widened["widened"] = widened["schedule"]["covers"] = widened["certificate"]["envelope"]
    (tmp_path / "out" / "result.json").write_text(json.dumps(widened))
    assert cli("verify", "out").status == 1


def test_a_previous_day_forecast_cannot_be_shuffled(cli, small, tmp_path):
    flags = write_wide(tmp_path / "d.csv", days(70)), *small, "--forecast", "previous-day"
    assert cli("replay", *flags, "--shuffle", 1).status == 2
    result = cli("replay", *flags, "--json").json
    last = result["counts"]["accepted"] - 1
    assert (result["forecast"], result["schedule"]["for"]) == (days(70)[last]["values"], days(70)[last + 1]["id"])


def test_an_operators_forecast_cuts_the_headroom(cli):
    entsoe = real_data("exports/entsoe_ES_2023.csv")
    actual = np.array([day["values"] for day in cli("profiles", entsoe, "--json").json["profiles"]]) / 1000
    result = cli("certify", entsoe, "--forecast", "column:Day-ahead", "--gap", 0.01, "--out", "out", "--json").json
    assert actual.max(axis=0).mean() / actual.mean() - 1 == pytest.approx(0.30, abs=0.01)
    assert np.mean(result["certificate"]["envelope"]) / actual.mean() == pytest.approx(0.06, abs=0.01)
    assert result["schedule"]["for"] == "2023-11-05" and cli("verify", "out").status == 0


def test_forecasts_and_actuals_through_a_broker_give_a_margin_and_then_a_schedule(service, cli, tmp_path):
    service.stop()
    service.configure(f'[streams.s]\nforecast = "feed"\n{SMALL_STREAM}')
    service.start().send("s/forecast", *(day | {"values": [30] * 4} for day in days(STOP)))
    service.send("s/profile", *days(STOP))
    remote = "--broker", service.url, "--timeout", 60, "--json"
    margin = cli("wait", "s", *remote).json
    assert margin["certificate"]["envelope"] == (np.max([day["values"] for day in days(STOP)], axis=0) - 30).tolist()
    service.send("s/forecast", {"id": "2020-06-01", "values": [40, 41, 42, 43]})
    result = cli("wait", "s", *remote, "--newer-than", margin["revision"], "--out", "out").json
    assert result["schedule"]["for"] == "2020-06-01"
    assert result["schedule"]["covers"] == np.add(margin["certificate"]["envelope"], [40, 41, 42, 43]).tolist()
    assert cli("verify", "out").status == 0
    forecasts, document = tmp_path / "out" / "forecasts.csv", tmp_path / "out" / "result.json"
    for path, old, new in ((forecasts, "30.0", "31.0"), (document, "43.0", "42.0")):
        text = path.read_text()
        path.write_text(text.replace(old, new, 1))
        assert cli("verify", "out").status == 1
        path.write_text(text)
