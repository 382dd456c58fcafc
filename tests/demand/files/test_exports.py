"""Each command of docs/files.md, as it is printed there, against values that were worked out apart."""

import json
import re
import shlex
from pathlib import Path

import pytest

from tests.support.data import real_data, reference

ROOT = Path(__file__).parents[3]
EXPORTS = reference("exports")
REAL = {
    "AEMO, price and demand": "aemo_PRICE_AND_DEMAND_202404_TAS1.csv",
    "ENTSO-E, total load": "entsoe_ES_2023.csv",
    "ERCOT, native load": "ercot_Native_Load_2021.xlsx",
    "IESO, demand report": "ieso_PUB_Demand_2025.csv",
    "NESO, demand data": "neso_demanddata_2024.csv",
    "Red Eléctrica, e·sios": "ree_esios_2023-01.csv",
    "Red Eléctrica, REData": "ree_redata_2022-04-30.json",
    "SMARD": "smard_2017-2023_Stunde.csv",
}
MADE_UP = {"EIA, API": "eia_api.json", "TEPCO, past demand": "shift_jis.csv"}


def documented():
    section = (ROOT / "docs" / "files.md").read_text().partition("## Operators' exports")[2].partition("\n## ")[0]
    rows = re.findall(r"^\| (.+?) \| (?:`(--.+?)`|nothing)", section, re.M)
    return {publisher: shlex.split(flags) for publisher, flags in rows}


def test_every_documented_command_is_tried():
    assert documented().keys() == REAL.keys() | MADE_UP.keys()


@pytest.mark.parametrize("publisher", REAL)
def test_an_operators_export_gives_the_reference_days(cli, publisher):
    path, expected, flags = real_data(f"exports/{REAL[publisher]}"), EXPORTS[REAL[publisher]], documented()[publisher]
    read = cli("profiles", path, *flags, "--json").json
    days = {day["id"]: day["values"] for day in read["profiles"]}
    assert (read["unit"], len(days)) == ("MW", expected["complete_24h_days"])
    assert days[expected["sample_day"]] == pytest.approx(expected["sample_day_hourly_mean_mw"], abs=1e-3)
    assert {day["id"] for day in read["skipped"]} >= {
        *expected["dst_days"],
        *expected["days_with_some_but_not_all_hours"],
    }
    weekdays = cli("profiles", path, *flags, "--days", "weekdays", "--timezone", expected["time_zone"], "--json")
    assert len(weekdays.json["profiles"]) == expected["complete_24h_weekdays"]
    if flags and flags[0] != "--unit":
        refused = cli("profiles", path)
        assert refused.status == 2 and flags[0] in refused.err


@pytest.mark.parametrize("publisher", MADE_UP)
def test_a_look_alike_gives_its_known_days(cli, publisher):
    folder = ROOT / "tests" / "fixtures" / "files"
    expected = json.loads((folder / "expected.json").read_text())[MADE_UP[publisher]]["days_in_mw"]
    read = cli("profiles", folder / MADE_UP[publisher], *documented()[publisher], "--json").json
    per_mw = {"MW": 1, "kW": 1000}[read["unit"]]
    assert {day["id"]: [value / per_mw for value in day["values"]] for day in read["profiles"]} == expected


def test_the_documented_forecast_column_of_entsoe_is_read(cli):
    path = real_data("exports/entsoe_ES_2023.csv")
    assert "`--forecast column:Day-ahead`" in (ROOT / "docs" / "files.md").read_text()
    quarters = [
        float(line.split(",")[1].strip('"')) for line in path.read_text().splitlines() if line.startswith('"01.06.2023')
    ]
    planned = cli("plan", path, "--forecast", "column:Day-ahead", "--for", "2023-06-01", "--gap", 0.05, "--json")
    hours = [sum(quarters[start : start + 4]) / 4000 for start in range(0, 96, 4)]
    assert planned.json["forecast"] == pytest.approx(hours)
