import asyncio
import math

import pytest

from streamsizer.commitment import Fleet, Outcome, Problem, check_schedule, solver
from streamsizer.commitment.search import highs
from streamsizer.service.solves import isolation
from streamsizer.stream.settings import Settings
from tests.commitment.test_solver import fleet_of

DEMAND = [900 + 500 * math.sin(t / 4) for t in range(24)]


class Enough(Exception):
    pass


def large_fleet(available=None, **parts):
    units = [
        {
            "name": f"U{g}",
            "zones": [[20 + g, 60 + 2 * g]],
            "linear_cost": 10 + 7 * g % 11,
            "fixed_cost": 100,
            "startup_cost": 300,
            "ramp_up": 30 + g,
            "ramp_down": 30 + g,
            "min_up": 1 + g % 4,
            "min_down": 1 + g % 3,
            "initial": {"on": g % 2 == 0, "hours": 2, "power": 0 if g % 2 else 25 + g},
            "available": available if g % 11 == 0 else None,
        }
        for g in range(30)
    ]
    return Fleet.model_validate({"unit": "MW", "units": units, **parts})


@pytest.mark.parametrize(
    ("parts", "more"),
    [
        ({}, {"exact": True}),
        ({"available": [200] * 4 + [45] * 4 + [0] * 4 + [200] * 12}, {}),
        ({"storage": [{"name": "store", "power": 50, "energy": 200, "initial": 100}]}, {}),
        ({"imports": [{"name": "link", "maximum": 100, "price": 12}]}, {}),
        ({"balance": "follow"}, {"forecast": [0.93 * value for value in DEMAND]}),
        ({}, {"ahead": Problem(fleet=large_fleet(), demand=DEMAND)}),
    ],
)
def test_a_large_fleet_has_a_checked_schedule_before_its_relaxation_is_begun(parts, more, monkeypatch):
    def stop(*arguments):
        raise Enough

    monkeypatch.setattr(solver, "Relaxation", stop)
    problem, seen = Problem(fleet=large_fleet(**parts), demand=DEMAND, **more), []
    with pytest.raises(Enough):
        solver.solve(problem, on_schedule=seen.append)
    assert seen and check_schedule(problem, seen[0]) == []


def test_a_long_search_hands_out_schedules_before_it_ends(monkeypatch):
    real, seen, during = highs.search, [], []

    def search(program, task):
        found = real(program, task)
        during.extend(seen)
        return found

    monkeypatch.setattr(highs, "_QUIET", 0)
    monkeypatch.setattr(highs, "search", search)
    monkeypatch.setattr(solver, "_MANY_CHOICES", math.inf)
    problem = Problem(fleet=large_fleet(), demand=DEMAND[:6])
    solver.solve(problem, gap=0.01, on_schedule=seen.append)
    assert during and check_schedule(problem, during[0]) == []


def test_the_best_schedule_outlives_a_crash_and_the_retries_that_find_none(monkeypatch):
    problem = Problem(fleet=fleet_of({"zones": [[1, 9]], "linear_cost": 1}), demand=[2, 5])
    found = [solver.solve(problem).schedule]

    async def crash(request, limit, on_schedule):
        if not found:
            return None, "killed"
        on_schedule(found[0])
        return Outcome(status="solved", schedule=found.pop()), "killed"

    monkeypatch.setattr(isolation, "_run", crash)
    assert asyncio.run(isolation.solve_apart(problem, Settings())).schedule.cost == 7
