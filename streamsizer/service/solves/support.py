"""An irreducible support list: the dominating profiles that the optimum really needs."""

from collections.abc import Callable, Sequence

import numpy as np

from streamsizer.commitment import Problem, Schedule
from streamsizer.service.solves.isolation import solve_apart
from streamsizer.stream.evidence import Sample
from streamsizer.stream.settings import Settings

GAP = 1e-9
"""A dominating day can add less to the cost than the usual gap is worth."""


class _Cheaper(Exception):
    """One cheaper schedule settles that a profile stays; its solve need not go on."""


async def support_list(
    problem: Problem, cost: float, dominating: Sequence[Sample], settings: Settings, on_solve: Callable[[int], None]
) -> list[Sample]:
    """A profile goes only if the schedule that costs `cost` is proven to stay optimal without it."""
    kept, floor = list(dominating), cost - 3 * GAP * abs(cost)

    def note(schedule: Schedule) -> None:
        if schedule.cost < floor:
            raise _Cheaper

    for done, candidate in enumerate(dominating):
        on_solve(done)
        others = [sample for sample in kept if sample is not candidate]
        demand = np.max([sample.demand for sample in others], axis=0) if others else np.zeros(len(problem.demand))
        try:
            reduced = problem.model_copy(update={"demand": tuple(demand.tolist())})
            outcome = await solve_apart(reduced, settings.model_copy(update={"gap": GAP}), note)
        except _Cheaper:
            continue
        if outcome.schedule is not None and outcome.schedule.lower_bound >= floor:
            kept = others
    return kept
