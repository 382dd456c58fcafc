"""The sample counts at which a sequential rule may look at the complexity."""

import math
from itertools import accumulate

from streamsizer.scenario.bounds import one_shot_size
from streamsizer.scenario.numerics import SLACK, least_integer, log_series, log_term


def incremental_thresholds(components: int, epsilon: float, beta: float) -> list[int]:
    """N_0..N_q of Gallo et al., who give each of the q + 1 stages an equal share of β."""

    def threshold(stage: int) -> int:
        size = one_shot_size(max(stage, 1), epsilon, beta)
        budget = math.log(beta / ((components + 1) * (size + 1))) + log_series(size, stage, epsilon)
        return least_integer(lambda samples: log_term(samples, stage, epsilon) <= budget - SLACK, size + 1)

    # Samples cannot be handed back, and a stage's inequality stays true at any later count.
    return list(accumulate(map(threshold, range(components + 1)), max))
