import numpy as np
import pytest

from streamsizer.commitment import PAPER_FLEET, Fleet, Problem, check_schedule
from streamsizer.commitment.solver import solve
from tests.commitment.test_solver import CASES, fleet_of
from tests.support.general_oracle import least_general_cost, random_general_fleet

SHED = {"name": "shed", "zones": [[0, 1e6]], "linear_cost": 1e6}


def rescaled(problem, power, money):
    """The same plants and demand, with every power and every sum of money multiplied."""
    factors = dict.fromkeys(("ramp_up", "ramp_down", "startup_limit", "shutdown_limit", "zones"), power)
    factors |= dict.fromkeys(("fixed_cost", "startup_cost", "shutdown_cost"), money)
    factors |= {"linear_cost": money / power, "quadratic_cost": money / power**2}
    factors |= {"cost_curve": [power, money], "startup_costs": [1, money]}
    fleet = problem.fleet.model_dump()
    for unit in fleet["units"]:
        unit |= {key: np.multiply(unit[key], factor).tolist() for key, factor in factors.items() if unit[key]}
        if unit["initial"] and unit["initial"]["power"]:
            unit["initial"]["power"] *= power
    for source in fleet["renewables"]:
        source |= {key: np.multiply(source[key], power).tolist() for key in ("minimum", "maximum")}
    fleet["reserve"] = np.multiply(fleet["reserve"], power).tolist()
    return Problem(fleet=Fleet.model_validate(fleet), demand=[power * each for each in problem.demand])


def with_unit(problem, unit):
    fleet = problem.fleet.model_dump()
    initial = {"on": False} if problem.fleet.units[0].initial else None
    fleet["units"] = [*fleet["units"], {**unit, "initial": initial}]
    return problem.model_copy(update={"fleet": Fleet.model_validate(fleet)})


def solvable(seed):
    rng = np.random.default_rng(seed)
    while True:
        fleet = random_general_fleet(rng, 4)
        demand = rng.uniform(0.1, 0.6, 4) * sum(unit.maximum for unit in fleet.units)
        problem = Problem(fleet=fleet, demand=demand.tolist())
        least = least_general_cost(problem)
        if least < np.inf:
            return problem, least


@pytest.mark.parametrize(
    ("change", "money"),
    [
        (lambda problem: with_unit(problem, SHED), 1),
        (lambda problem: with_unit(problem, {**SHED, "zones": [[0, 1e12]], "linear_cost": 1e9}), 1),
        (lambda problem: rescaled(problem, 1, 1e-9), 1e-9),
        (lambda problem: rescaled(problem, 1e9, 1e9), 1e9),
    ],
    ids=["shedding", "vast shedding", "small money", "watts and large money"],
)
def test_the_paper_fleet_keeps_its_optimum(change, money):
    problem = change(Problem(fleet=PAPER_FLEET, demand=CASES[0]["demand_gw"]))
    schedule = solve(problem).schedule
    assert schedule.cost / money == pytest.approx(CASES[0]["cost"], rel=1e-4)
    assert 0.9999 * schedule.cost <= schedule.lower_bound <= (CASES[0]["cost"] + 5e-5) * money
    assert check_schedule(problem, schedule) == []


@pytest.mark.parametrize("seed", range(4))
def test_cost_and_bound_follow_a_change_of_unit_and_money(seed):
    problem, least = solvable(seed)
    for power, money in ((1e-6, 1e-13), (1e9, 1e-7), (1e-3, 1e8), (1e6, 1e11)):
        schedule = solve(rescaled(problem, power, money), gap=1e-6).schedule
        assert schedule.cost / money == pytest.approx(least, rel=2e-6)
        assert least * (1 - 3e-6) <= schedule.lower_bound / money <= least * (1 + 1e-7)


@pytest.mark.parametrize("seed", range(4))
def test_another_unit_never_raises_cost_or_bound(seed):
    problem, least = solvable(seed)
    for extra in (SHED, {**SHED, "zones": [[0, 1e-6]]}, {**SHED, "zones": [[1, 2], [3, 1e9]], "quadratic_cost": 1e3}):
        schedule = solve(with_unit(problem, extra), gap=1e-6).schedule
        assert schedule.cost <= least * (1 + 2e-6)
        assert schedule.lower_bound <= least * (1 + 1e-7)


@pytest.mark.parametrize(
    ("unit", "parts", "cost"),
    [
        ({"linear_cost": -1}, {}, -2000),
        ({"linear_cost": 1, "ramp_down": 100, "initial": {"on": True, "power": 900}}, {}, 800 + 700),
        ({"linear_cost": 1}, {"reserve": 50}, 1 + 2),
        ({"linear_cost": 1, "zones": [[0, 1], [70, 1000]]}, {}, 1 + 70),
        ({"linear_cost": 1, "ramp_up": 1, "initial": {"on": True}}, {"reserve": [0, 50]}, 51 + 2),
    ],
    ids=["paid to run", "coming down", "reserve", "a far zone", "reserve behind a ramp"],
)
def test_output_far_above_the_demand_stays_possible_where_it_is_of_use(unit, parts, cost):
    problem = Problem(fleet=fleet_of({"zones": [[0, 1000]], **unit}, **parts), demand=[1, 2])
    assert solve(problem).schedule.cost == pytest.approx(cost)
