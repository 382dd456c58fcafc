"""Small files of kinds that are easily misread. expected.json has the right days for each."""

import json
from pathlib import Path

import pytest

FOLDER = Path(__file__).parents[2] / "fixtures" / "files"
CASES = json.loads((FOLDER / "expected.json").read_text())
IN_MW = {"W": 1e-6, "kW": 1e-3, "MW": 1, "GW": 1e3}
CAUSES = {
    "register.csv": "--counter",
    "zones_and_total.csv": "'all' is already the total",
    "partial_intervals.csv": "is missing 24 of 48 readings, the first at 00:30",
    "no_whole_day.csv": "no day is whole. 2024-07-01 is missing 1 of 24 readings",
}


@pytest.mark.parametrize("name", CASES)
def test_a_file_gives_the_right_days_or_the_cause_of_its_refusal(cli, name):
    case = CASES[name]
    ran = cli("profiles", FOLDER / name, *case["flags"], "--json")
    if name in CAUSES:
        assert "refuse" in case["outcome"] and ran.status == 2 and CAUSES[name] in ran.err
        return
    assert ran.status == 0, ran.err
    days = {day["id"]: [value * IN_MW[ran.json["unit"]] for value in day["values"]] for day in ran.json["profiles"]}
    assert days == {day: pytest.approx(values) for day, values in case["days_in_mw"].items()}
