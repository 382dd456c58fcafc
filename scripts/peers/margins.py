"""Three known ways to put a cover over a forecast.

Each takes days in date order, a row for each, and gives a row of covers for each: NaN until 20 days are known. A cover
uses only days at least `lead` before its own. The two conformal methods bound one number a day, so they get the
largest of the day's errors, each over a running scale of its slot.
"""

import math
from collections.abc import Sequence
from datetime import date

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

WARM_UP = 20
WINDOW = 365


def hourly_quantiles(dates: Sequence[date], forecasts: Array, actuals: Array, epsilon: float, lead: int) -> Array:
    """The common practice: each slot's own quantile of the last year's errors."""
    errors = actuals - forecasts
    covers = np.full(forecasts.shape, np.nan)
    for index, known in enumerate(_known(dates, lead)):
        if known >= WARM_UP:
            covers[index] = forecasts[index] + np.quantile(errors[:known][-WINDOW:], 1 - epsilon, axis=0)
    return covers


def adaptive_conformal(
    dates: Sequence[date], forecasts: Array, actuals: Array, epsilon: float, lead: int, step: float = 0.005
) -> Array:
    """Gibbs and Candès (2021). Where it asks for an infinite cover, it gets the year's largest score."""
    scales, scores = _scored(dates, forecasts, actuals, lead)
    quantiles = np.full(len(dates), np.nan)
    alpha, judged = epsilon, 0
    for index, known in enumerate(_known(dates, lead)):
        alpha += step * sum(epsilon - miss for miss in _misses(scores[judged:known], quantiles[judged:known]))
        judged = known
        if known >= WARM_UP:
            quantiles[index] = np.nanquantile(scores[:known][-WINDOW:], min(max(1 - alpha, 0), 1), method="higher")
    return forecasts + quantiles[:, None] * scales


def conformal_pid(
    dates: Sequence[date], forecasts: Array, actuals: Array, epsilon: float, lead: int, step: float = 0.05
) -> Array:
    """Angelopoulos, Candès and Tibshirani (2023): quantile tracking plus a tangent integrator.

    The running scale stands in for their scorecaster. Both gains are in units of the range of the last 100 scores.
    """
    scales, scores = _scored(dates, forecasts, actuals, lead)
    quantiles = np.full(len(dates), np.nan)
    tracked, excess, judged = math.nan, 0.0, 0
    for index, known in enumerate(_known(dates, lead)):
        if known < WARM_UP:
            continue
        if math.isnan(tracked):
            tracked = float(np.nanquantile(scores[:known], 1 - epsilon))
        recent = scores[:known][-100:]
        span = np.nanmax(recent) - np.nanmin(recent)
        surprise = sum(miss - epsilon for miss in _misses(scores[judged:known], quantiles[judged:known]))
        judged = known
        tracked += step * span * surprise
        excess += surprise
        angle = min(max(excess * math.log(known) / known, -1.5), 1.5)
        quantiles[index] = tracked + span * math.tan(angle)
    return forecasts + quantiles[:, None] * scales


def _known(dates: Sequence[date], lead: int) -> list[int]:
    """For each day, how many are known when its cover is due."""
    ordinals = np.array([day.toordinal() for day in dates])
    return [int(count) for count in np.searchsorted(ordinals, ordinals - lead, side="right")]


def _misses(scores: Array, quantiles: Array) -> list[int]:
    return [int(score > quantile) for score, quantile in zip(scores, quantiles, strict=True) if np.isfinite(quantile)]


def _scored(dates: Sequence[date], forecasts: Array, actuals: Array, lead: int) -> tuple[Array, Array]:
    """Each day's scales and score. A scale mixes a recent and a plain mean of the errors' sizes, clipped at five."""
    errors = actuals - forecasts
    after = np.full((len(dates) + 1, errors.shape[1]), np.nan)
    recent = plain = np.abs(errors[0])
    for count, size in enumerate(np.abs(errors), start=1):
        clipped = size if count < 5 else np.minimum(size, 5 * after[count - 1])
        recent = recent + max(1 - 0.5 ** (1 / 20), 1 / count) * (clipped - recent)
        plain = plain + (clipped - plain) / count
        after[count] = np.maximum(0.75 * recent + 0.25 * plain, 1e-3 * np.abs(actuals[count - 1]).mean())
    after[:5] = np.nan
    scales = after[_known(dates, lead)]
    return scales, (errors / scales).max(axis=1)
