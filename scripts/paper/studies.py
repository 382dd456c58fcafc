"""The two studies of the paper's section 5, each as a function that one core can run."""

import asyncio
import time
from typing import Any

import numpy as np

from streamsizer.commitment import PAPER_FLEET, Problem, Schedule
from streamsizer.commitment.solver import solve
from streamsizer.demand.profile import Vector
from streamsizer.scenario import Plan, Sizer, a_posteriori, a_priori, one_shot_size
from streamsizer.service.solves.support import GAP, support_list
from streamsizer.stream.evidence import Sample
from streamsizer.stream.settings import Settings

EPSILON, BETA, SLOTS = 0.1, 1e-6, 24


def dominating(days: Vector) -> list[int]:
    return sorted(set(days.argmax(axis=0).tolist()))


def optimum(days: Vector, gap: float) -> tuple[Problem, Schedule]:
    problem = Problem(fleet=PAPER_FLEET, demand=days.max(axis=0).tolist())
    if (outcome := solve(problem, gap=gap)).schedule is None:
        raise SystemExit(outcome.message)
    return problem, outcome.schedule


def risk(schedule: Schedule, held_out: Vector) -> float:
    return float((held_out > schedule.output()).any(axis=1).mean())


def window(used: Vector, held_out: Vector) -> dict[str, Any]:
    """Three months: both complexities, the three bounds, and what each took."""
    a_priori(len(used), SLOTS, BETA)  # loads scipy, which is no part of any bound's time
    clock = [time.perf_counter()]

    def lap() -> float:
        clock.append(time.perf_counter())
        return clock[-1] - clock[-2]

    row = {"samples": len(used), "a_priori": a_priori(len(used), SLOTS, BETA), "a_priori_seconds": lap()}
    leaders = dominating(used)
    row |= {"complexity": len(leaders), "a_posteriori": a_posteriori(len(used), len(leaders), BETA)}
    row["a_posteriori_seconds"] = lap()
    problem, schedule = optimum(used, GAP)
    samples = [Sample(str(position), used[position]) for position in leaders]
    needed = len(asyncio.run(support_list(problem, schedule.cost, samples, Settings(), lambda done: None)))
    row |= {"support": needed, "support_bound": a_posteriori(len(used), needed, BETA), "support_seconds": lap()}
    return row | {
        "risk": risk(schedule, held_out),
        "gap": schedule.gap,
        "output": schedule.output(),
        "leaders": used[leaders],
    }


def sizing(pool: Vector, held_out: Vector, seed: int) -> dict[str, float]:
    """One run: draw until the incremental rule stops, then extend the same sample to the one-shot size."""
    drawn, plan = np.random.RandomState(seed).permutation(pool), Plan.incremental(SLOTS, EPSILON, BETA)
    if (certificate := next(filter(None, map(Sizer(plan).add, -drawn)), None)) is None:
        raise SystemExit(f"the {len(pool)} days of May to September ran out before the rule stopped")
    row = {"stop": certificate.samples}
    for name, size in (("incremental", certificate.samples), ("one_shot", one_shot_size(SLOTS, EPSILON, BETA))):
        row[f"{name}_bound"] = a_posteriori(size, len(dominating(drawn[:size])), BETA)
        row[f"{name}_risk"] = risk(optimum(drawn[:size], 1e-4)[1], held_out)
    return row
