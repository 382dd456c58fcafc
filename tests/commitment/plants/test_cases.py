"""Small days whose answers can be worked out on paper."""

import pytest

from streamsizer.commitment import PAPER_FLEET, Fleet, Problem, check_schedule
from streamsizer.commitment.advice import surplus_warning
from streamsizer.commitment.carrying import ending_of, started_from
from streamsizer.commitment.solver import solve
from tests.support.data import reference

LINK = {"name": "link", "maximum": 500, "price": 100}


def fleet_of(*units, **parts):
    return Fleet.model_validate({"unit": "MW", "units": units, **parts})


def powers(runs):
    return {run.name: pytest.approx(run.power, abs=1e-6) for run in runs}


def test_a_surplus_is_reported_and_warned_of():
    problem = Problem(fleet=fleet_of({"name": "big", "zones": [[95, 200]], "linear_cost": 1}), demand=[20, 100])
    schedule = solve(problem).schedule
    assert schedule.surplus == (75, 0)
    assert "75 MW at 00:00" in surplus_warning(problem, schedule)
    assert 'balance = "follow"' in surplus_warning(problem, schedule)
    slight = problem.model_copy(update={"demand": (94.5, 100)})
    assert surplus_warning(slight, solve(slight).schedule) is None


def test_a_minimum_above_the_demand_cannot_follow_it():
    outcome = solve(Problem(fleet=fleet_of({"name": "big", "zones": [[95, 200]]}, balance="follow"), demand=[20]))
    assert (outcome.status, outcome.schedule) == ("infeasible", None)
    assert "over by 75 MW" in outcome.message
    assert "big cannot give less than its minimum 95" in outcome.message


def test_a_unit_that_starts_at_ten_runs_until_six():
    fleet = fleet_of({"name": "coal", "zones": [[10, 50]], "linear_cost": 1, "min_up": 8, "initial": {"on": False}})
    today = Problem(fleet=fleet, demand=[0] * 22 + [40, 40])
    following = started_from(ending_of(today, solve(today).schedule), fleet)
    assert solve(Problem(fleet=following, demand=[0] * 24)).schedule.units[0].on == (True,) * 6 + (False,) * 18


def test_the_diagnosis_names_the_unit_and_its_initial_state():
    base = {"name": "base", "zones": [[0, 50]], "linear_cost": 1, "initial": {"on": True}}
    peaker = {"name": "peaker", "zones": [[5, 50]], "linear_cost": 9, "min_down": 6}
    fleet = fleet_of(base, peaker | {"initial": {"on": False, "hours": 1}})
    outcome = solve(Problem(fleet=fleet, demand=[40, 40, 70, 40, 40, 70]))
    assert "at 02:00, peaker is kept off by min_down = 6 from its initial state (off for 1 h)" in outcome.message
    assert outcome.best_effort.unserved == pytest.approx([0, 0, 20, 0, 0, 0])
    assert outcome.best_effort.cost == pytest.approx(260 + 20 * 9)


@pytest.mark.parametrize(("power", "demand", "limit"), [(10, 50, "ramp_up"), (90, 50, "ramp_down")])
def test_the_diagnosis_traces_a_ramp_to_the_initial_output(power, demand, limit):
    unit = {"name": "slow", "zones": [[10, 90]], limit: 5, "must_run": True, "initial": {"on": True, "power": power}}
    outcome = solve(Problem(fleet=fleet_of(unit, balance="follow"), demand=[demand] * 2))
    assert f"slow is held to {limit} = 5 from its initial state (on, at {power})" in outcome.message


def test_a_lack_of_capacity_has_a_best_effort_that_leaves_only_the_excess():
    demand = reference("paper_fleet_optima")["cases"][0]["demand_gw"]
    problem = Problem(fleet=PAPER_FLEET, demand=[*demand[:20], 60, *demand[21:]])
    effort = solve(problem).best_effort
    assert effort.unserved == pytest.approx([0] * 20 + [4, 0, 0, 0], abs=1e-7)
    assert check_schedule(problem, effort, best_effort=True) == []


@pytest.mark.parametrize("scale", [1e-3, 1, 1e7])
def test_the_forecast_is_costed_and_the_cover_has_no_needless_surplus(scale):
    cheap = {"name": "cheap", "zones": [[20 * scale, 100 * scale]], "linear_cost": 1 / scale}
    dear = {"name": "dear", "zones": [[10 * scale, 100 * scale]], "linear_cost": 5 / scale}
    cover, forecast = [90 * scale, 130 * scale], [70 * scale, 95 * scale]
    schedule = solve(Problem(fleet=fleet_of(cheap, dear, balance="follow"), demand=cover, forecast=forecast)).schedule
    assert [power / scale for run in schedule.expected for power in run.power] == pytest.approx([70, 85, 0, 10])
    assert [power / scale for run in schedule.units for power in run.power] == pytest.approx([90, 100, 0, 30])
    assert (schedule.cost, schedule.lower_bound) == pytest.approx((205, 205), rel=1e-4)
    assert schedule.surplus == (0, 0)


SLOW = {"name": "slow", "zones": [[20, 100]], "ramp_down": 20, "ramp_up": 40, "min_up": 8, "must_run": True}


@pytest.mark.parametrize(
    ("available", "expected"),
    [
        ([0, 0, 100, 100, 100], [0, 0, 40, 80, 100]),
        ([100, 100, 0, 0, 0], [100, 100, 0, 0, 0]),
        ([100, 100, 100, 100, 0], [80, 60, 40, 20, 0]),
        ([30, 100, 100, 100, 100], [30, 70, 100, 100, 100]),
        ([100, 100, 100, 50, 100], [100, 90, 70, 50, 90]),
    ],
    ids=["trip at midnight", "trip too soon to ramp to", "outage in reach", "sudden derating", "derating in reach"],
)
def test_a_unit_ramps_down_to_its_availability_if_it_can_and_else_trips(available, expected):
    unit = SLOW | {"available": available, "initial": {"on": True, "hours": 1, "power": 100}}
    schedule = solve(Problem(fleet=fleet_of(unit, imports=[LINK]), demand=[100] * 5)).schedule
    assert schedule.units[0].power == pytest.approx(expected)


def test_a_store_moves_cheap_energy_and_loses_on_charging():
    store = {"name": "store", "power": 10, "energy": 50, "efficiency": 0.8, "initial": 5}
    fleet = fleet_of({"name": "unit", "zones": [[0, 30]], "linear_cost": 1}, storage=[store], imports=[LINK])
    schedule = solve(Problem(fleet=fleet, demand=[10, 40], slot_minutes=30)).schedule
    assert powers(schedule.units) == {"unit": (20, 30), "store": (-10, 8), "link": (0, 2)}
    assert schedule.units[1].energy == pytest.approx([9, 5])


def test_a_store_cannot_burn_a_surplus_by_charging_and_discharging_at_once():
    full = {"name": "store", "power": 50, "energy": 10, "efficiency": 0.5, "initial": 10}
    fleet = fleet_of({"name": "unit", "zones": [[30, 40]], "must_run": True}, storage=[full], balance="follow")
    assert solve(Problem(fleet=fleet, demand=[25])).status == "infeasible"


def test_a_final_level_out_of_reach_is_approached_at_full_power():
    store = {"name": "store", "power": 10, "energy": 50, "efficiency": 0.5, "initial": 0, "final": 50}
    fleet = fleet_of({"name": "unit", "zones": [[0, 30]], "linear_cost": 1}, storage=[store])
    assert solve(Problem(fleet=fleet, demand=[5, 5])).schedule.units[1].energy == pytest.approx([5, 10])


def night(tomorrow):
    initial = {"initial": {"on": True}}
    base = {"name": "base", "zones": [[0, 50]], "linear_cost": 1, **initial}
    peaker = {"name": "peaker", "zones": [[10, 50]], "linear_cost": 3, "min_down": 6, **initial}
    ahead = Problem(fleet=fleet_of(base, peaker), demand=tomorrow)
    return solve(Problem(fleet=ahead.fleet, demand=[80, 80, 30, 30], ahead=ahead)).schedule


def test_a_unit_stays_on_if_it_could_not_be_back_for_the_morning():
    schedule = night([30, 30, 80, 80])
    assert schedule.units[1].on == (True,) * 4
    assert (schedule.cost, schedule.lower_bound) == pytest.approx((380, 380), rel=1e-4)


@pytest.mark.parametrize("tomorrow", [[30, 30, 30, 30, 80], [30, 500, 30, 30]], ids=["in time", "beyond the fleet"])
def test_today_pays_nothing_for_a_tomorrow_that_it_cannot_affect(tomorrow):
    assert night(tomorrow).cost == pytest.approx(340)


def test_the_most_output_takes_in_outages_stores_and_imports():
    unit = {"name": "unit", "zones": [[10, 20], [30, 40]], "available": [5, 25, 99]}
    fleet = fleet_of(unit, storage=[{"name": "store", "power": 9, "energy": 4}], imports=[LINK], reserve=1)
    assert Problem(fleet=fleet, demand=[0, 0, 0]).most_output() == [503, 523, 543]


def test_a_series_that_does_not_fit_is_refused_by_name():
    with pytest.raises(ValueError, match="`price` of 'link': a list of 2 values in the fleet does not fit 3 slots"):
        Problem(fleet=fleet_of({"name": "unit", "zones": [[0, 1]]}, imports=[LINK | {"price": [1, 2]}]), demand=[0] * 3)


def test_a_store_with_no_initial_level_opens_alike_for_the_cover_and_the_forecast():
    store = {"name": "store", "power": 10, "energy": 10}
    unit = {"name": "unit", "zones": [[0, 20]], "linear_cost": 1}
    link = {"name": "link", "maximum": [0, 10], "price": 5}
    fleet = fleet_of(unit, storage=[store], imports=[link], balance="follow")
    # The cover needs the store full at the start, and the forecast would rather have it empty.
    schedule = solve(Problem(fleet=fleet, demand=[30, 20], forecast=[10, 20])).schedule
    assert [runs[1].energy[-1] for runs in (schedule.units, schedule.expected)] == pytest.approx([10, 10])
