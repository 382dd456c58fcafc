import math
from itertools import product

import numpy as np
import pytest

from streamsizer.commitment import Problem
from streamsizer.commitment.bounds.cuts import Knapsack, knapsacks
from streamsizer.commitment.model.program import Program
from streamsizer.commitment.model.system import build_model
from streamsizer.commitment.search import highs
from streamsizer.commitment.slotted import restate
from tests.commitment.test_solver import fleet_of

STATES = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (1, 0, 1)]  # off, on, starting and stopping, as on, start and stop


@pytest.mark.parametrize("seed", range(10))
def test_cuts_and_their_cuts_spare_every_commitment_with_enough_capacity(seed):
    rng, units = np.random.default_rng(seed), 5
    sizes = rng.uniform(10, 100, (units, 1))
    weights = np.hstack([sizes, -sizes * rng.uniform(0.1, 0.9, (units, 2))]).ravel()
    every = np.array(list(product(STATES, repeat=units))).reshape(-1, 3 * units)
    least = rng.uniform(0.3, 0.8) * sizes.sum()
    enough, short = every[every @ weights >= least], every[every @ weights < least]
    rules = [Knapsack(np.arange(3 * units), weights, least, np.repeat(3 * np.arange(units), 3))]
    for _ in range(30):
        point = (rng.choice(enough) + 2 * rng.choice(short)) / 3
        for cut in list(rules[rng.integers(len(rules))].cuts(point)):
            assert cut.slack(point) < 0 <= (enough @ cut.weights - cut.least).min()
            rules.append(cut)
    assert len(rules) > 10


def test_a_unit_that_is_starting_counts_for_no_more_than_its_first_slot_gives():
    # Two units of 100 that give 40 as they start cannot give 90 unless one of them is past its start.
    rule = Knapsack(np.arange(4), np.array([100.0, -60, 100, -60]), 90, np.array([0, 0, 2, 2]))
    point = np.array([1, 5 / 6, 1, 1])
    assert rule.slack(point) == pytest.approx(0)
    assert any(cut.slack(point) < -0.1 for cut in rule.cuts(point))


def most_followers_over_their_leader(problem):
    program = Program(build_model(restate(problem)))
    tangents = program.spread_tangents(program.whole, 1, 0)
    for rule in knapsacks(program):
        for leader in set(rule.leaders[rule.leaders != np.arange(rule.leaders.size)].tolist()):
            program.cost, program.offset = np.zeros(program.cost.size), 0
            program.cost[rule.columns[rule.leaders == leader]] = -1
            program.cost[rule.columns[leader]] = 1
            yield -highs.search(program, highs.Task(program.whole, tangents, 0, math.inf)).bound


@pytest.mark.parametrize("initial", [None, {"on": False, "hours": 1}, {"on": True, "hours": 1, "power": 4}])
@pytest.mark.parametrize("min_up", [1, 2, 3, 5])
@pytest.mark.parametrize("available", [None, [9, 9, 9, 0, 9, 6, 9]])
def test_no_schedule_has_a_unit_in_two_of_the_states_that_are_rounded_apart(initial, min_up, available):
    unit = {"zones": [[2, 9]], "ramp_up": 2, "ramp_down": 3, "min_up": min_up, "available": available}
    fleet = fleet_of(unit | {"initial": initial}, imports=[{"name": "link", "maximum": 9, "price": 1}])
    excesses = list(most_followers_over_their_leader(Problem(fleet=fleet, demand=[5] * 7)))
    assert excesses and max(excesses) <= 1e-6
