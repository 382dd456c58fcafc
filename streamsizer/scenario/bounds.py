"""Risk bounds and data-set sizes for a number of samples that was fixed in advance."""

import math

from streamsizer.scenario import numerics
from streamsizer.scenario.parameters import MAX_COMPONENTS, require_beta, require_count, require_target


def a_posteriori(samples: int, complexity: int, beta: float) -> float:
    """The risk bound, at confidence 1 − β, when `complexity` of the `samples` attain the minima."""
    require_count("samples", samples, 1)
    require_count("complexity", complexity, 0, samples)
    require_beta(beta)
    if complexity == samples:
        return 1.0
    return numerics.least_probability(lambda risk: _bounded(samples, complexity, risk, beta), complexity / samples)


def a_priori(samples: int, components: int, beta: float) -> float:
    """The risk bound, at confidence 1 − β, that holds whatever the complexity turns out to be."""
    require_count("samples", samples, 1)
    require_count("the number of components (slots)", components, 1, MAX_COMPONENTS)
    require_beta(beta)
    if samples < components:
        return 1.0
    return numerics.least_probability(lambda risk: numerics.binomial_below(components, samples, risk) <= beta, 0.0)


def one_shot_size(components: int, epsilon: float, beta: float) -> int:
    """The least number of samples whose a priori bound is at most ε."""
    require_target(components, epsilon, beta)

    def enough(samples: int) -> bool:
        chance = numerics.binomial_below(components, samples, epsilon)
        if abs(chance - beta) > numerics.SLACK * beta:
            return chance < beta
        # Round inputs tie exactly (0.1² against 0.01), and only at small sizes.
        risk = numerics.as_typed(epsilon)
        terms = (math.comb(samples, m) * risk**m * (1 - risk) ** (samples - m) for m in range(components))
        return samples <= 1000 and sum(terms) <= numerics.as_typed(beta)

    return numerics.least_integer(enough, components)


def a_posteriori_size(components: int, epsilon: float, beta: float) -> int:
    """The least number of samples whose a posteriori bound is at most ε at the largest possible complexity."""
    require_target(components, epsilon, beta)
    return numerics.least_integer(lambda samples: _bounded(samples, components, epsilon, beta), components + 1)


def _bounded(samples: int, complexity: int, epsilon: float, beta: float) -> bool:
    budget = math.log(beta / samples) + numerics.log_series(samples - 1, complexity, epsilon)
    return numerics.log_term(samples, complexity, epsilon) <= budget
