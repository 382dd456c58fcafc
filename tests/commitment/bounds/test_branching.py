import math

import numpy as np
import pytest

from scripts.peers.printed_miqp import solve_printed
from streamsizer.commitment import Fleet, Problem, check_schedule, solver
from streamsizer.commitment.bounds.branching import Tree
from streamsizer.commitment.bounds.relaxation import Relaxation
from streamsizer.commitment.model.program import Program
from streamsizer.commitment.model.system import build_model
from streamsizer.commitment.slotted import restate
from tests.support.plants_oracle import least_cost, problem_of, random_case


def bounds_on_the_way(problem, branchings):
    program = Program(build_model(restate(problem)))
    tree = Tree(Relaxation(program, program.spread_tangents(program.whole, 1e-3, math.inf), math.inf))
    bounds = [tree.bound]
    while len(bounds) <= branchings and tree.branch():
        bounds.append(tree.bound)
    return bounds


@pytest.mark.parametrize("seed", range(6))
def test_branching_on_counts_of_like_units_climbs_to_the_optimum_and_no_further(seed):
    rng = np.random.default_rng(seed)
    units = [
        {
            "name": f"U{g}",
            "zones": [[0.6 * size, size]],
            "linear_cost": rng.uniform(1, 2),
            "fixed_cost": rng.uniform(0.5, 1) * size,
            "startup_cost": rng.uniform(1, 3) * size,
            "min_up": int(rng.integers(1, 5)),
            "min_down": int(rng.integers(1, 3)),
            "ramp_up": rng.uniform(0.6, 0.8) * size,
            "ramp_down": rng.uniform(0.6, 0.8) * size,
        }
        for g, size in enumerate(np.repeat([50, 20], 3) * rng.uniform(0.9, 1, 6))
    ]
    fleet, demand = Fleet.model_validate({"unit": "MW", "units": units}), rng.uniform(30, 170, 6).tolist()
    least = solve_printed(fleet, [demand], 1e-8).cost
    bounds = bounds_on_the_way(Problem(fleet=fleet, demand=demand), 1000)
    assert max(bounds) <= least * (1 + 1e-7)
    assert bounds[-1] == pytest.approx(least, rel=1e-6)


@pytest.mark.parametrize("seed", range(1000, 1040))
def test_the_path_for_large_fleets_agrees_with_brute_force_on_every_feature(seed, monkeypatch):
    monkeypatch.setattr(solver, "_MANY_CHOICES", -1)
    monkeypatch.setattr(solver, "screen", lambda slotted: None)
    monkeypatch.setattr("streamsizer.commitment.search.highs._QUIET", 0)
    case, seen = random_case(np.random.default_rng(seed)), []
    problem, least = problem_of(case), least_cost(case)
    outcome = solver.solve(problem, gap=1e-7, on_schedule=seen.append)
    assert outcome.status == ("solved" if math.isfinite(least) else "infeasible")
    if outcome.schedule:
        assert outcome.schedule.cost == pytest.approx(least, rel=1e-5, abs=1e-5)
    for schedule in seen:
        assert check_schedule(problem, schedule) == []
        assert schedule.lower_bound <= least + 1e-5
