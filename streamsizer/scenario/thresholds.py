"""The sample counts at which a sequential rule may look at the complexity."""

import math
from itertools import accumulate

import numpy as np

from streamsizer.scenario.bounds import one_shot_size
from streamsizer.scenario.numerics import SLACK, as_typed, least_integer, log_series, log_term
from streamsizer.scenario.parameters import ScenarioError


def incremental_thresholds(components: int, epsilon: float, beta: float) -> list[int]:
    """N_0..N_q of Gallo et al., who give each of the q + 1 stages an equal share of β."""

    def threshold(stage: int) -> int:
        size = one_shot_size(max(stage, 1), epsilon, beta)
        budget = math.log(beta / ((components + 1) * (size + 1))) + log_series(size, stage, epsilon)
        return least_integer(lambda samples: log_term(samples, stage, epsilon) <= budget - SLACK, size + 1)

    # Samples cannot be handed back, and a stage's inequality stays true at any later count.
    return list(accumulate(map(threshold, range(components + 1)), max))


def tight_thresholds(components: int, epsilon: float, beta: float) -> list[int]:
    """N_1..N_q when all stages share one budget: each the least, from the last down, that keeps within it."""
    horizon = math.ceil(components / as_typed(epsilon))
    sizes: list[int] = []
    for stage in range(components, 0, -1):
        size = _least_tight(stage, sorted(set(sizes)), horizon, epsilon, beta)
        if size is None:
            raise ScenarioError(
                f"the tight rule has no thresholds for {components} slots, epsilon {epsilon:g} and beta {beta:g}; "
                "use the rule incremental"
            )
        sizes.insert(0, size)
    return sizes


def _least_tight(stage: int, later: list[int], horizon: int, epsilon: float, beta: float) -> int | None:
    spent = float(np.logaddexp.reduce([log_term(size, stage, epsilon) for size in later], initial=-math.inf))

    def holds(size: int, own_term: bool = True) -> bool:
        own = log_term(size, stage, epsilon) if own_term else -math.inf
        budget = math.log(beta / horizon) + log_series(min(horizon, size), stage, epsilon)
        return bool(np.logaddexp(spent, own) <= budget - SLACK)

    # The terms rise up to stage / ε, where none can pass as each is the largest of its own series. From there they
    # fall while the budget grows, so bisection is sound. Only at the next threshold itself does the sum lose a term.
    if not later:
        return least_integer(holds, stage)
    size = least_integer(lambda size: size >= later[0] or holds(size), stage)
    return size if size < later[0] or holds(size, own_term=False) else None
