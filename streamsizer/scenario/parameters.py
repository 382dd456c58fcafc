"""The ranges in which the theory, and doubles, can be trusted."""

from numbers import Integral

MAX_COMPONENTS = 10_000
MAX_SAMPLES = 10**12
MIN_EPSILON = 1e-6
MIN_BETA = 1e-100


class ScenarioError(ValueError):
    """A parameter or a sample is outside what the theory covers."""


def require_count(name: str, value: int, least: int, most: int = MAX_SAMPLES) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= value <= most:
        raise ScenarioError(f"{name} must be a whole number from {least} to {most}, not {value!r}")


def require_beta(beta: float) -> None:
    if not MIN_BETA <= beta < 1:
        raise ScenarioError(f"beta must be at least {MIN_BETA:g} and below 1, not {beta!r}")


def require_target(components: int, epsilon: float, beta: float) -> None:
    require_count("the number of components (slots)", components, 1, MAX_COMPONENTS)
    require_epsilon(epsilon)
    require_beta(beta)


def require_epsilon(epsilon: float) -> None:
    if not MIN_EPSILON <= epsilon < 1:
        raise ScenarioError(f"epsilon must be at least {MIN_EPSILON:g} and below 1 (0.1 is 10 %), not {epsilon!r}")
