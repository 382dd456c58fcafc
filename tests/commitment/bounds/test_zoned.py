import json
import math
from pathlib import Path

import numpy as np
import pytest

from scripts.peers.printed_miqp import solve_printed
from streamsizer.commitment import Fleet, Problem
from streamsizer.commitment.bounds.splitting import SplitRelaxation
from streamsizer.commitment.bounds.zoned import narrow_gap
from streamsizer.commitment.check import check_schedule
from streamsizer.commitment.model.program import Program
from streamsizer.commitment.model.system import build_model
from streamsizer.commitment.model.zone_moves import limit_zone_moves
from streamsizer.commitment.search.windows import true_cost
from streamsizer.commitment.slotted import restate
from streamsizer.commitment.solver import solve
from tests.support.general_oracle import least_general_cost

CASES = Path(__file__).parents[2] / "fixtures" / "zoned"


def case(name):
    fleet = Fleet.model_validate_json((CASES / f"zoned_{name}.json").read_text())
    demand = json.loads((CASES / f"zoned_{name}_demand.json").read_text())
    return Problem(fleet=fleet, demand=demand, slot_minutes=1440 / len(demand))


def compiled(problem):
    model = build_model(restate(problem))
    limit_zone_moves(model)
    program = Program(model)
    return program, program.spread_tangents(program.whole, 1e-3, math.inf)


def zoned_unit(rng, name, zones):
    """In whole numbers, so that ramps often equal gaps, and fall short of them as often as not."""
    edges = np.cumsum(rng.integers(1, 4, size=2 * zones)).reshape(-1, 2).tolist()
    ramps = {key: int(rng.choice([1, 2, 3, 5, 9])) for key in ("ramp_up", "ramp_down")}
    return {"name": name, "zones": edges, "min_up": int(rng.integers(1, 3)), "min_down": 1, **ramps}


@pytest.mark.parametrize("seed", range(6))
def test_every_bound_and_schedule_on_the_way_brackets_the_optimum(seed):
    rng = np.random.default_rng(seed)
    costs = ("quadratic_cost", "linear_cost", "fixed_cost", "startup_cost")
    units = [zoned_unit(rng, name, 3) | {key: rng.uniform(0.1, 2) for key in costs} for name in "ABC"]
    fleet = Fleet.model_validate({"unit": "MW", "units": units})
    demand = (rng.uniform(0.1, 0.8, 4) * sum(unit.maximum for unit in fleet.units)).tolist()
    problem, least = Problem(fleet=fleet, demand=demand), solve_printed(fleet, [demand], 1e-7).cost
    program, tangents = compiled(problem)
    steps = list(narrow_gap(program, tangents, math.inf))
    found = [true_cost(program, point) for _, point in steps if point is not None]
    assert 0.99 * least <= max(bound for bound, _ in steps) <= least * (1 + 1e-6)
    assert least * (1 - 1e-6) <= min(found) <= 1.01 * least


@pytest.mark.parametrize("seed", range(16))
def test_zone_moves_keep_the_optimum_with_start_limits_and_an_initial_state(seed, monkeypatch):
    monkeypatch.setattr("streamsizer.commitment.bounds.zoned._MANY_CHOICES", 0)
    rng = np.random.default_rng(seed)
    zoned = zoned_unit(rng, "zoned", 3)
    low, high = zoned["zones"][0][0], zoned["zones"][-1][1]
    zoned |= {key: int(rng.integers(low, high + 1)) for key in ("startup_limit", "shutdown_limit")}
    zoned["cost_curve"] = [[low, low + 1], [high, high + 1]]
    dear = {"name": "dear", "zones": [[0, 20]], "cost_curve": [[0, 0], [20, 60]], "must_run": True}
    if seed % 4:
        power = rng.choice([0, *np.ravel(zoned["zones"])]).item()
        zoned["initial"] = {"on": power > 0, "hours": 3, "power": power}
        dear["initial"] = {"on": True, "hours": 3, "power": 0}
    fleet = Fleet.model_validate({"unit": "MW", "units": [zoned, dear]})
    problem = Problem(fleet=fleet, demand=(rng.choice([0, 0.4, 0.7, 1], 3) * high).tolist())
    assert solve(problem, gap=1e-7).schedule.cost == pytest.approx(least_general_cost(problem), abs=1e-5)


def test_the_relaxation_does_not_drift_across_a_gap_that_the_ramp_cannot_cross():
    unit = {"name": "A", "zones": [[1, 2], [8, 9]], "linear_cost": 1, "ramp_up": 2, "ramp_down": 2}
    problem = Problem(fleet=Fleet.model_validate({"unit": "MW", "units": [unit]}), demand=[9, 1, 1, 1, 1, 1])
    assert SplitRelaxation(*compiled(problem), math.inf).bound == pytest.approx(9 + 5 * 8)


@pytest.mark.parametrize("name", ["8x96", "20x96", "48x48"])
def test_zoned_fleets_get_a_schedule_first_and_then_a_gap_under_one_per_cent(name):
    problem, seen = case(name), []
    schedule = solve(problem, gap=0.0099, on_schedule=seen.append).schedule
    assert all(all(unit.on) for unit in seen[0].units)
    assert not check_schedule(problem, seen[0])
    assert not check_schedule(problem, schedule)
    assert schedule.gap < 0.01


def test_a_fleet_that_serves_at_full_output_has_a_schedule_however_short_the_time():
    problem = case("8x96")
    assert not check_schedule(problem, solve(problem, time_limit=1e-9).schedule)
