import numpy as np
import pytest

from scripts.peers.printed_miqp import solve_printed
from streamsizer.commitment import Fleet, Problem
from streamsizer.commitment.bounds.screening import screen, sharpen
from streamsizer.commitment.slotted import restate
from streamsizer.commitment.solver import solve
from tests.support.oracle import random_fleet


@pytest.mark.parametrize("seed", range(12))
def test_screening_never_rules_out_the_optimum(seed):
    rng = np.random.default_rng(seed)
    slow, *others = random_fleet(rng, units=3).units
    fleet = Fleet(unit="MW", units=[slow.model_copy(update={"ramp_up": rng.uniform(0.1, 0.9)}), *others])
    demand = (rng.uniform(0.2, 0.9, 8) * sum(unit.maximum for unit in fleet.units)).tolist()
    problem, least = Problem(fleet=fleet, demand=demand), solve_printed(fleet, [demand], 1e-7).cost
    found = screen(restate(problem))
    assert found.least <= sharpen(restate(problem), found, 1.001 * least).least <= least * (1 + 1e-6)
    assert solve(problem, gap=1e-6).schedule.cost == pytest.approx(least, rel=1e-5)
