import json

import pytest

from streamsizer.commitment import Problem
from streamsizer.commitment.solver import solve
from streamsizer.config.fleets.loading import load_fleet
from tests.demand.files.test_files import workbook
from tests.support.data import ROOT

CASES = ROOT / "tests" / "fixtures" / "fleet-tables"
EXPECTED = json.loads((CASES / "expected.json").read_text())
BASE = "name,max (MW)"


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "f.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
        return load_fleet(str(tmp_path / "f.csv"))

    return read


@pytest.mark.parametrize("name", [name for name, case in EXPECTED.items() if case["cost"]])
def test_a_case_costs_what_it_should(name):
    problem = Problem(fleet=load_fleet(str(CASES / name)).fleet, demand=EXPECTED[name]["demand_mw"])
    assert solve(problem, gap=1e-7).schedule.cost == pytest.approx(EXPECTED[name]["cost"], rel=1e-6)


def test_solar_at_night_is_warned_of_by_a_solve(cli, tmp_path):
    (tmp_path / "d.json").write_text(json.dumps(EXPECTED["solar_at_night.csv"]["demand_mw"]))
    ran = cli("solve", "--fleet", CASES / "solar_at_night.csv", "--demand", "d.json", "--json")
    assert "'R1' looks like solar or wind" in ran.err and "'R1'" in ran.json["warnings"][0]


@pytest.mark.parametrize(
    ("header", "cell", "key", "value"),
    [
        ("min_mw", "5", "minimum", 5),
        ("MinMW", "5", "minimum", 5),
        ("MW min", "5", "minimum", 5),
        ("Pmin (kW)", "5000", "minimum", 5),
        ("Min stable level (%)", "40", "minimum", 80),
        ("Pmin (MW)", "5 MW", "minimum", 5),
        ("cost_per_mwh", "20", "linear_cost", 20),
        ("Marginal cost ($/MWh)", "$20", "linear_cost", 20),
        ("Marginal cost (2023 US$/MWh)", "20", "linear_cost", 20),
        ("Price [€/kWh]", "0.02", "linear_cost", 20),
        ("Variable cost (ct/kWh)", "2", "linear_cost", 20),
        ("marginal_cost_keur_per_gwh", "20", "linear_cost", 20),
        ("Fuel EUR/MWh", "20", "linear_cost", 20),
        ("Fuel cost ($/MWh),VOM ($/MWh),CO2 cost ($/MWh)", "20,3,7", "linear_cost", 30),
        ("Heat rate (Btu/kWh),Fuel price ($/MMBtu)", "7000,3", "linear_cost", 21),
        ("a ($/MWh)", "20", "linear_cost", 20),
        ("c [$/MW²h]", "0.5", "quadratic_cost", 0.5),
        ("gamma ($/(MWh)^2)", "0.5", "quadratic_cost", 0.5),
        ("c2 ($/kW^2/h)", "1e-6", "quadratic_cost", 1),
        ("a ($),b ($/MW),c ($/MW2)", "50,20,0.01", "fixed_cost", 50),
        ("a,b,c", "0.01,20,50", "fixed_cost", 50),
        ("a ($/MW2h),b ($)", "0.01,20", "linear_cost", 20),
        ("No-load cost (k$/day)", "2.4", "fixed_cost", 100),
        ("Cost ($/h)", "50", "fixed_cost", 50),
        ("Start cost (kEUR)", "3", "startup_cost", 3000),
        ("Start-up cost ($000)", "3", "startup_cost", 3000),
        ("Start-up costs (thousand €/start)", "3", "startup_cost", 3000),
        ("Start cost (x 1,000 $)", "3", "startup_cost", 3000),
        ("Start cost ($M)", "0.003", "startup_cost", 3000),
        ("Start cost ($/MW)", "15", "startup_cost", 3000),
        ("Cost ($/start)", "3000", "startup_cost", 3000),
        ("startup_costs (min:k$)", "60:1; 480:3", "startup_costs", ((1, 1000), (8, 3000))),
        ("cost_curve (GW:k$/h)", "0:0; 0.2:4", "cost_curve", ((0, 0), (200, 4000))),
        ("ramp_mw_per_hour", "10", "ramp_down", 10),
        ("Ramp (MW per 5 minutes)", "10", "ramp_up", 120),
        ("ramp_mw_per_30min", "10", "ramp_up", 20),
        ("Ramp (MW/quarter-hour)", "10", "ramp_up", 40),
        ("Ramp up (kW/s)", "10", "ramp_up", 36),
        ("Ramp (MW·min⁻¹)", "1", "ramp_up", 60),
        ("Ramp (%/min)", "2", "ramp_up", 240),
        ("Ramp per 15 min (MW)", "10", "ramp_up", 40),
        ("Cost per MWh (R$)", "\uff12\uff10", "linear_cost", 20),
        ("Must run?", "yes", "must_run", True),
        ("min_up_hours", "3", "min_up", 3),
        ("min_up_min", "90", "min_up", 1.5),
        ("Min down time [d]", "2", "min_down", 48),
        ("Min up (15 min)", "6", "min_up", 1.5),
        ("Must run (y/n)", "y", "must_run", True),
        ("reserve", "no", "reserve", False),
        ("available (GW)", "0.1; 0", "available", (100, 0)),
        ("available", "no", "available", 0),
        ("available (%)", "50", "available", 100),
    ],
)
def test_a_headers_unit_is_applied(read, header, cell, key, value):
    header = f'"{header}"' if "1,000" in header else header
    (unit,) = read(f"{BASE},{header}\nA,200,{cell}\n").fleet.units
    assert getattr(unit, key) == (value if isinstance(value, tuple) else pytest.approx(value))


@pytest.mark.parametrize(
    ("header", "cells", "state"),
    [
        ("initial_on,initial_hours,initial_power", "yes,3,50", (True, 3, 50)),
        ("initial_on,initial time (days)", "no,2", (False, 48, None)),
        ("Initial status (h)", "-5", (False, 5, None)),
        ("initial_hours,initial_power", "4,50", (True, 4, 50)),
    ],
)
def test_an_initial_state(read, header, cells, state):
    initial = read(f"{BASE},{header}\nA,200,{cells}\n").fleet.units[0].initial
    assert (initial.on, initial.hours, initial.power) == state


@pytest.mark.parametrize(
    ("header", "cell", "message"),
    [
        ("Ramp (MW/period)", "1", "convert it to one such as MW/h"),
        ("Ramp (MW/0 min)", "1", "convert it to one such as MW/h"),
        ("MW/min", "1", "is unknown"),
        ("Fixed cost ($/start)", "1", "call it startup_cost"),
        ("No-load cost ($/h x 1000)", "1", "not known"),
        ("Ramp (%)", "10", r"needs a unit such as \(MW/h\)"),
        ("Pmin (p.u.)", "0.4", "such as"),
        ("Pmin (MVA)", "4", "such as MW"),
        ("Pmin (MWh)", "4", r"such as \(MW\)"),
        ("Pmin (%)", "0.4", "may hold shares"),
        ("Pmin (MW)", "4 kW", "give the unit in the header"),
        ("Min up (slots)", "4", "such as h"),
        ("Fixed cost ($/kW-yr)", "4", r"such as \$/h"),
        ("Marginal cost ($/h)", "4", r"such as \(\$/MWh\)"),
        ("Marginal cost ($/MWh)", "€4", "not a number"),
        ("Fuel ($/MWh_th)", "4", "not known"),
        ("Fuel ($/GJ)", "4", "needs a column heat_rate"),
        ("Fuel", "40", "if they are costs"),
        ("Cost", "40", "which cost it is"),
        ("Type (EUR/MWh)", "40", "which cost it is"),
        ("Fuel (€/MWh),Marginal cost", "4,5", "keep the whole or its parts"),
        ("Marginal cost (€/MWh),Start cost ($)", "4,5", "one currency"),
        ("a,b,c", "50,20,0.01", "look like the constant"),
        ("a ($/h),b,c", "50,20,0.01", "give each its unit"),
        ("Reserve (MW)", "1", "yes/no"),
        ("available", "1", "may hold shares"),
        ("initial_hours", "3", "give initial_on"),
        ("unit", "kW", "name them in the headers"),
    ],
)
def test_what_could_be_misread_is_refused(read, header, cell, message):
    with pytest.raises(ValueError, match=message):
        read(f"{BASE},{header}\nA,200,{cell}\n")


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (f"{BASE}\nA,200", "no unit has a running cost"),
        (f"{BASE},b\nA,200,3\nB,100,", "'B' has no cost"),
        (f"{BASE},b\nWind_1,200,3", "'Wind_1' looks like solar or wind"),
        (f"{BASE},b,technology\nA,200,3,PV", "'A' looks like solar or wind"),
        (f"{BASE},b,ramp\nA,200,3,#N/A", "'#N/A' in 'ramp', which is taken as none"),
        (f"{BASE},b,min\nA,200,3,\nB,50,3,10", "'A' has '' in 'min'"),
    ],
)
def test_what_is_probably_not_meant_is_warned_of(read, text, warning):
    (only,) = read(text).warnings(60)
    assert warning in only


def test_names_and_limits_that_are_meant_bring_no_warning(read):
    assert not read(f"{BASE},b,available\nWindsor,200,3,\nSolar,50,0,0; 40; 0").warnings(60)


ROWS = [["Our plants"], ["id", "name", "max", "cost"], ["", "", "MW", "€/kWh"], [1, "A", 200, 0.25], [2, "B", 50, 0.5]]
ROWS += [["", "Total thermal", 250], ["Source: the control room"]]


@pytest.mark.parametrize(
    "content",
    ["\n".join(";".join(map(str, row)) for row in ROWS), workbook(units=ROWS)],
    ids=["csv", "xlsx"],
)
def test_titles_units_totals_and_footnotes_are_told_from_plants(read, content):
    file = read(content)
    assert [(unit.name, unit.maximum, unit.linear_cost) for unit in file.fleet.units] == [
        ("A", 200, 250),
        ("B", 50, 500),
    ]
    assert len(file.account.left_out) == 3


@pytest.mark.parametrize(
    ("title", "header"),
    [
        ("Costs in k$", "start cost"),
        ("Ramps in MW/min", "ramp"),
        ("Times in days", "min up"),
        ("In €/kWh", "marginal cost"),
    ],
)
def test_a_unit_in_a_title_is_not_passed_over(read, title, header):
    with pytest.raises(ValueError, match=f"the column '{header}'"):
        read(f"{title}\n{BASE},{header}\nA,200,3")


def test_a_row_of_units_may_add_to_the_header_or_repeat_it(read):
    (unit,) = read(f"```csv\n{BASE},b ($/MWh),min up\n,-,$,min\nA,200,3,30\n```").fleet.units
    assert (unit.linear_cost, unit.min_up) == (3, 0.5)


def test_the_manuals_table_is_read(read):
    file = read((ROOT / "docs" / "fleet-files.md").read_text().split("```")[1].removeprefix("csv"))
    assert [(unit.zones, unit.linear_cost) for unit in file.fleet.units] == [(((80, 200),), 25), (((20, 120),), 60)]
    assert not file.warnings(60)


def test_the_fleet_may_share_a_workbook_with_its_demand(read):
    content = workbook(load=[["hour", "load"], *([hour, 90] for hour in range(24))], Units=ROWS)
    assert read(content).fleet.names == ["A", "B"]


def test_a_last_unit_with_no_values_is_not_dropped_in_silence(read):
    assert "line 3, 'B', has no values" in read(f"{BASE},b\nA,200,3\nB,,").warnings(60)[0]


def test_the_command_shows_how_a_table_was_read(cli):
    document = cli("fleet", CASES / "ramp_per_quarter.csv", "--json").json
    assert document["columns"][-1] == {"column": "Ramp (MW/15min)", "key": "ramp_up and ramp_down", "conversion": "× 4"}
    assert (document["fleet"]["units"][0]["ramp_up"], document["totals"]["maximum"]) == (40, 400)
    text = cli("fleet", CASES / "solar_at_night.csv").out
    assert "passed over" in text and "800 MW" in text and "'R1' looks like solar" in text


def test_the_command_shows_the_fleet_of_a_config(cli, small):
    assert cli("fleet", *small, "--json").json["format"] == "TOML"
