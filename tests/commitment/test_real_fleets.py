import json

import numpy as np
import pytest

from streamsizer.commitment import PAPER_FLEET, Problem, Schedule, check_schedule
from streamsizer.commitment.model.program import Search
from streamsizer.commitment.search import highs
from streamsizer.commitment.solver import solve
from tests.commitment.test_solver import CASES, fleet_of
from tests.support.data import real_data, reference
from tests.support.general_oracle import least_general_cost, random_general_fleet


@pytest.mark.parametrize("seed", range(80))
def test_every_part_agrees_with_brute_force(seed):
    rng = np.random.default_rng(seed)
    horizon = 5 if seed % 4 == 0 else 4
    fleet = random_general_fleet(rng, horizon)
    demand = rng.uniform(0.1, 0.6, horizon) * sum(unit.maximum for unit in fleet.units)
    problem = Problem(
        fleet=fleet, demand=demand.tolist(), slot_minutes=30 if seed % 5 == 0 else 60, exact=seed % 3 == 0
    )
    outcome, least = solve(problem, gap=1e-7), least_general_cost(problem)
    assert outcome.status == ("infeasible" if least == np.inf else "solved"), outcome.message
    assert least == np.inf or outcome.schedule.cost == pytest.approx(least, rel=1e-6)


@pytest.mark.parametrize("name", ["rts_gmlc_2020-06-09.json", "rts_gmlc_2020-07-06.json"])
def test_a_pglib_case_is_solved_within_its_known_bounds(cli, name):
    path, known = real_data(f"pglib/{name}"), reference("pglib_bounds")[name]
    answer = cli("solve", "--fleet", path, "--gap", 1e-3, "--json").json
    schedule = answer["schedule"]
    assert known["lower_bound"] <= schedule["cost"] <= known["best_cost"] * 1.001
    assert schedule["lower_bound"] <= known["best_cost"] and answer["slot_minutes"] == 60
    output = np.sum([unit["power"] for unit in schedule["units"]], axis=0)
    assert output == pytest.approx(json.loads(path.read_text())["demand"], abs=1e-6)


def test_a_pglib_fleet_serves_a_day_of_half_hours(cli, tmp_path):
    (tmp_path / "d.json").write_text(json.dumps([4000] * 48))
    answer = cli(
        "solve", "--fleet", real_data("pglib/rts_gmlc_2020-08-12.json"), "--demand", "d.json", "--gap", 0.02, "--json"
    ).json
    assert (answer["status"], answer["slot_minutes"]) == ("solved", 30)


def test_scip_reaches_the_reference_optimum(cli, tmp_path):
    (tmp_path / "d.json").write_text(json.dumps(CASES[0]["demand_gw"]))
    schedule = cli("solve", "--demand", "d.json", "--solver", "scip", "--json").json["schedule"]
    assert schedule["cost"] == pytest.approx(CASES[0]["cost"], rel=1e-4) and schedule["gap"] <= 1e-4
    assert cli("solve", "--demand", "d.json", "--solver", "nonesuch").status == 2


def test_scip_reports_infeasibility_too():
    fleet = fleet_of({"zones": [[1, 9]], "ramp_up": 1, "initial": {"on": True, "power": 1}})
    assert solve(Problem(fleet=fleet, demand=[2, 5]), solver="scip").status == "infeasible"


@pytest.mark.parametrize(
    ("unit", "parts", "cause", "shortfalls"),
    [
        ({"ramp_up": 1, "initial": {"on": True, "power": 1}}, {}, "ramps", [(1, 2, "demand")]),
        ({"min_down": 3, "initial": {"on": False, "hours": 2}}, {}, "minimum times", [(0, 2, "demand")]),
        ({}, {"reserve": 6}, "capacity", [(1, 2, "reserve")]),
    ],
)
def test_infeasibility_names_what_binds(unit, parts, cause, shortfalls):
    why = solve(Problem(fleet=fleet_of({"zones": [[1, 9]], **unit}, **parts), demand=[2, 5])).infeasibility
    assert (why.cause, [(each.slot, round(each.amount, 6), each.of) for each in why.shortfalls]) == (cause, shortfalls)


def test_a_false_alarm_of_presolve_is_not_reported(monkeypatch):
    real = highs.search
    monkeypatch.setattr(
        highs, "search", lambda program, task: Search("infeasible", "") if task.presolve else real(program, task)
    )
    assert solve(Problem(fleet=fleet_of({"zones": [[1, 9]], "linear_cost": 1}), demand=[2, 5])).schedule.cost == 7


def test_when_time_runs_out_the_best_checked_schedule_comes_with_its_true_gap(monkeypatch):
    problem = Problem(fleet=PAPER_FLEET, demand=[0.8 * value for value in CASES[4]["demand_gw"]])
    schedule = solve(problem, on_schedule=lambda _: monkeypatch.setattr("time.monotonic", lambda: 1e18)).schedule
    assert check_schedule(problem, schedule) == []
    assert schedule.gap == pytest.approx(1 - schedule.lower_bound / schedule.cost) and schedule.gap > 1e-4


@pytest.mark.parametrize(
    ("unit", "parts", "fault"),
    [
        ({"must_run": True}, {}, "must run"),
        ({"startup_limit": 3}, {}, "start-up limit"),
        ({"shutdown_limit": 3}, {}, "shut-down limit"),
        ({"initial": {"on": False, "hours": 1}, "min_down": 3}, {}, "starts after 2 h"),
        ({"initial": {"on": True, "power": 9}, "ramp_down": 5}, {}, "slot 0: a fall of 9"),
        ({"startup_costs": [[1, 0], [2, 7]]}, {}, "the cost is 7"),
        ({"cost_curve": [[1, 0], [3, 2], [9, 14]]}, {}, "the cost is 4"),
        ({"startup_limit": 5}, {"reserve": [0, 2, 0]}, "reserve is 1, short of 2"),
        ({}, {"renewables": [{"name": "sun", "maximum": [0, 3, 9]}]}, "sun, slot 1: 4 is outside"),
    ],
)
def test_the_check_covers_every_part(unit, parts, fault):
    problem = Problem(fleet=fleet_of({"zones": [[1, 9]], **unit}, **parts), demand=[0, 0, 0])
    names = ["U0", "sun"] if "renewables" in parts else ["U0"]
    runs = [{"name": name, "on": [False, True, False], "power": [0, 4, 0]} for name in names]
    schedule = Schedule.model_validate({"covers": [0, 0, 0], "cost": 0, "lower_bound": 0, "gap": 0, "units": runs})
    assert fault in "; ".join(check_schedule(problem, schedule))
