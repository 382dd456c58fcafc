import math

import numpy as np
import pytest

from scripts.peers.printed_miqp import solve_printed
from streamsizer.commitment import PAPER_FLEET, Fleet, Problem
from streamsizer.commitment.solver import solve
from tests.support.data import reference
from tests.support.oracle import least_cost, random_fleet

CASES = reference("paper_fleet_optima")["cases"]


def fleet_of(*units, **parts):
    named = [{"name": f"U{index}", **unit} for index, unit in enumerate(units)]
    return Fleet.model_validate({"unit": "MW", "units": named, **parts})


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"month{case['central_month']}")
def test_the_reference_optima_are_reached(case):
    schedule = solve(Problem(fleet=PAPER_FLEET, demand=case["demand_gw"])).schedule
    assert schedule.cost == pytest.approx(case["cost"], rel=1e-4)
    assert schedule.lower_bound <= case["cost"] + 5e-5  # the reference has four decimals
    assert schedule.gap <= 1e-4
    assert all(output >= demand for output, demand in zip(schedule.output(), case["demand_gw"], strict=True))


@pytest.mark.parametrize("seed", range(30))
def test_it_agrees_with_brute_force(seed):
    rng = np.random.default_rng(seed)
    fleet = random_fleet(rng)
    demand = (rng.uniform(-0.2, 1, size=4) * sum(unit.maximum for unit in fleet.units)).tolist()
    outcome, least = solve(Problem(fleet=fleet, demand=demand), gap=1e-6), least_cost(fleet, demand)
    assert outcome.schedule.cost == pytest.approx(least, rel=2e-6)
    assert outcome.schedule.lower_bound <= least + 1e-6


@pytest.mark.parametrize("seed", range(6))
def test_the_reduced_problem_has_the_optimum_of_the_full_one(seed):
    rng = np.random.default_rng(seed)
    fleet = random_fleet(rng, units=3)
    days = rng.uniform(0, 1, size=(20, 6)) * rng.uniform(0.1, 1, size=6) * sum(unit.maximum for unit in fleet.units)
    reduced = solve(Problem(fleet=fleet, demand=days.max(axis=0).tolist()), gap=1e-6)
    assert reduced.schedule.cost == pytest.approx(solve_printed(fleet, days.tolist(), 1e-6).cost, rel=1e-5)


def test_demand_above_capacity_names_the_slots_and_the_shortfall():
    outcome = solve(Problem(fleet=PAPER_FLEET, demand=[30] * 22 + [58.5, 57]))
    assert (outcome.status, outcome.infeasibility.cause) == ("infeasible", "capacity")
    assert [(short.slot, short.amount) for short in outcome.infeasibility.shortfalls] == [(22, 2.5), (23, 1)]
    assert "2.5 GW in slot 22 (22:00)" in outcome.message


def test_a_time_limit_without_a_schedule_is_a_failure_not_zeros():
    # To be met exactly, so that all units in their highest zones are no answer.
    outcome = solve(Problem(fleet=PAPER_FLEET, demand=[20, 22, 24, 22] * 6, exact=True), time_limit=1e-9)
    assert (outcome.status, outcome.schedule) == ("failed", None)


@pytest.mark.parametrize(("min_up", "slots_on"), [(1, 1), (2, 2), (3, 3), (4, 4), (5, 4), (168, 4)])
def test_minimum_up_time_wraps_round_midnight_and_may_exceed_the_day(min_up, slots_on):
    fleet = fleet_of({"zones": [[1, 2]], "fixed_cost": 1, "min_up": min_up})
    assert solve(Problem(fleet=fleet, demand=[0, 0, 0, 1])).schedule.cost == slots_on


def test_a_ramp_exactly_as_wide_as_a_prohibited_zone_can_cross_it():
    fleet = fleet_of({"zones": [[1, 3], [3.2, 5]], "linear_cost": 1, "ramp_up": 0.2})
    assert solve(Problem(fleet=fleet, demand=[3, 3.2])).schedule.cost == pytest.approx(6.2)


@pytest.mark.parametrize("scale", [1e-4, 1, 1e3, 1e9])
def test_demand_is_covered_without_tolerance_at_any_scale(scale):
    unit = {"zones": [[0.1 * scale, scale]], "quadratic_cost": scale**-2}
    demand = [scale * share for share in (1 / 3, 2 / 3, math.pi / 2, 2.999999)]
    schedule = solve(Problem(fleet=fleet_of(unit, unit, unit), demand=demand)).schedule
    assert all(output >= need for output, need in zip(schedule.output(), demand, strict=True))
    assert schedule.cost == pytest.approx(sum((need / scale) ** 2 / 3 for need in demand), rel=1e-4)


def test_no_demand_costs_nothing():
    assert solve(Problem(fleet=PAPER_FLEET, demand=[-1, 0, -5])).schedule.cost == 0
