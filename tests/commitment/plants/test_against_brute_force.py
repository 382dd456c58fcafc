import math

import numpy as np
import pytest

from streamsizer.commitment import check_schedule
from streamsizer.commitment.solver import solve
from tests.support.plants_oracle import least_cost, least_unserved, problem_of, random_case


def unserved(demand, runs):
    return sum(max(need - sum(run.power[t] for run in runs), 0) for t, need in enumerate(demand))


@pytest.mark.parametrize("seed", range(200))
def test_a_fleet_that_mixes_the_features_agrees_with_brute_force(seed):
    case = random_case(np.random.default_rng(seed))
    problem = problem_of(case)
    outcome, least = solve(problem, gap=1e-7), least_cost(case)
    if math.isfinite(least):
        assert outcome.status == "solved", outcome.message
        assert outcome.schedule.cost == pytest.approx(least, rel=1e-5, abs=1e-5)
        assert outcome.schedule.lower_bound <= least + 1e-5
        return
    assert (outcome.status, outcome.schedule) == ("infeasible", None)
    effort, fewest = outcome.best_effort, least_unserved(case)
    assert (effort is not None) == math.isfinite(fewest)
    if effort:
        assert check_schedule(problem, effort, best_effort=True) == []
        assert check_schedule(problem, effort) != []
        of_forecast = unserved(problem.forecast, effort.expected) if effort.expected else 0
        assert sum(effort.unserved) + of_forecast == pytest.approx(fewest, abs=1e-4)
        assert outcome.infeasibility.shortfalls
