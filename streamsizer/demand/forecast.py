"""A forecast from past demand and the calendar alone.

One model looks a single day ahead: a weighted mean of the last two weeks with the weekly pattern taken out and put
back, and a ridge regression that corrects it. Fed its own answers, it also fills gaps and looks further ahead.
"""

from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Any, Self

import numpy as np

from streamsizer.demand.almanac import CONSTANT, INPUTS, SPAN, WAVES, almanac
from streamsizer.demand.profile import Vector

DAYS_NEEDED = 14

_BANDS = 24  # the regression sees the day in at most this many parts, so its size does not grow with the slots
_HALF_LIFE = 730.0
# Penalties, in days of evidence that an input has no effect.
_RIDGE = 60.0
_CALENDAR_RIDGE = 1.0
_WAVE_RIDGE = 20.0
_YOUTH = 300.0  # until about so many days are known, the penalties are heavier
_REFIT_EVERY = 7
_WEEK_RATE = 0.02
_YEAR_RATE = 0.25
_ERROR_RATE = 0.03
_HUBER = 1.2
_PEAKS_KEPT = 14
_STRANGE_DAYS = 3  # so many in a row are no glitch, but the new normal
_OTHER_INPUTS = 12
_NUMBERS = ("added", "trained", "last", "strange", "error")
_ARRAYS = ("recent", "week", "week_counts", "year", "moments", "weights")

# Weights on the two weeks: the baseline; the last two days against the last week; that against both weeks; and itself.
_LAST, _SECOND = np.eye(SPAN)[[-1, -2]]
_WEEK = np.repeat([0, 1 / 7], 7)
_VIEWS = np.array([0.6 * _LAST + 0.2 * _WEEK + 0.2 / SPAN, _LAST - _WEEK, _SECOND - _WEEK, _WEEK - 1 / SPAN, _WEEK])
_PARTS = (12, 4, 2, 6)  # of the day, in which the regression sees each view but the first


@dataclass(frozen=True, slots=True)
class _Step:
    """A look one day ahead. `baseline` and `correction` are shares of `level`."""

    level: float
    weekday: int
    date: int
    inputs: Vector
    baseline: Vector
    correction: Vector
    values: Vector


class Forecaster:
    def __init__(self, slots: int, holidays: str | None = None) -> None:
        self._slots = slots
        self._holidays = holidays
        self._bands = min(slots, _BANDS)
        inputs = INPUTS + _summary(self._bands).shape[1] + _OTHER_INPUTS
        self._added = 0
        self._trained = 0
        self._last = 0  # the ordinal of the latest day
        self._strange = 0
        self._error = 0.0
        self._peaks = [0.0]  # the largest value, of either sign, on each of the last days added
        self._recent = np.zeros((SPAN, slots))  # up to the latest day; a gap holds its forecast
        self._week = np.zeros((7, slots))
        self._week_counts = np.zeros(7)
        self._year = np.zeros(12 * 31)  # how each date stood out in past years: feasts that no calendar was given for
        self._moments = np.zeros((inputs, inputs + self._bands))
        self._weights = np.zeros((inputs, self._bands))
        self._next: _Step | None = None  # a cache

    def add(self, day: date, values: Vector) -> None:
        ahead = day.toordinal() - self._last
        if self._added == 0 or ahead > SPAN:
            self._restart(day.toordinal(), values)
        elif ahead > 0:
            self._advance(day.toordinal(), values)
        elif ahead > -SPAN:
            self._recent[ahead - 1] = self._tamed(values, self._recent[ahead - 1])
        self._added += 1
        self._next = None

    def predict(self, day: date) -> Vector | None:
        """None until `DAYS_NEEDED` days have been added."""
        if self._added < DAYS_NEEDED:
            return None
        ahead = day.toordinal() - self._last
        if ahead <= 0:
            return np.array(self._recent[(ahead - 1) % 7 - 7])
        if ahead > SPAN:
            ahead = SPAN - (-ahead) % 7  # the same day of the week
        return self._walk(ahead)[1].values.copy()

    def dump(self) -> dict[str, Any]:
        numbers = {name: getattr(self, f"_{name}") for name in _NUMBERS}
        arrays = {name: getattr(self, f"_{name}").copy() for name in _ARRAYS}
        return {"slots": self._slots, "holidays": self._holidays, "peaks": list(self._peaks), **numbers, **arrays}

    @classmethod
    def load(cls, dumped: dict[str, Any]) -> Self:
        forecaster = cls(dumped["slots"], dumped["holidays"])
        forecaster._peaks = list(dumped["peaks"])
        for name in _NUMBERS:
            setattr(forecaster, f"_{name}", dumped[name])
        for name in _ARRAYS:
            setattr(forecaster, f"_{name}", np.array(dumped[name], dtype=float))
        return forecaster

    def _restart(self, ordinal: int, values: Vector) -> None:
        """Take the last two weeks to have been like this day, but for the weekly pattern."""
        kinds = almanac(self._holidays, ordinal + 1)[0]
        self._recent = values + np.abs(values).mean() * (self._week[kinds[:-1]] - self._week[kinds[-2]])
        self._peaks = [float(np.abs(values).max())]
        self._last = ordinal
        self._strange = 0

    def _advance(self, ordinal: int, values: Vector) -> None:
        recent, step = self._walk(ordinal - self._last)
        tamed = self._tamed(values, step.values)
        self._strange = 0 if tamed is values else self._strange + 1
        # Among the first days, the glitch may as well have been the one before.
        patience = 1 if self._trained < 2 and self._added < DAYS_NEEDED else _STRANGE_DAYS
        if step.level == 0 or self._strange >= patience:
            self._restart(ordinal, values)
            return
        self._train(step, tamed)
        self._recent = np.concatenate((recent[1:], tamed[None]))
        self._peaks = [*self._peaks, float(np.abs(tamed).max())][-_PEAKS_KEPT:]
        self._last = ordinal

    def _tamed(self, values: Vector, expected: Vector) -> Vector:
        """The same object, unless some value is too far from what was expected to be believed at once."""
        reach = max(self._peaks) * min(max(0.5, 6 * self._error), 4)
        if np.abs(values - expected).max() <= reach:
            return values
        return np.clip(values, expected - reach, expected + reach)

    def _walk(self, ahead: int) -> tuple[Vector, _Step]:
        """The two weeks before the day that is so far past the latest, and the step to it."""
        recent = self._recent
        if self._next is None:
            self._next = self._step(recent, self._last + 1)
        step = self._next
        for ordinal in range(self._last + 2, self._last + ahead + 1):
            recent = np.concatenate((recent[1:], step.values[None]))
            step = self._step(recent, ordinal)
        return recent, step

    def _step(self, recent: Vector, ordinal: int) -> _Step:
        kinds, calendar, dates = almanac(self._holidays, ordinal)
        level = float(np.abs(recent).sum()) / recent.size
        week = self._week.take(kinds, axis=0)
        views = _VIEWS.dot(recent / (level or 1.0) - week[:-1])
        summary = self._banded(views[1:]).ravel().dot(_summary(self._bands))
        swing, closing = summary[:2].tolist()
        seasonal = calendar[:4].tolist()
        others = [swing * wave for wave in seasonal] + [closing * wave for wave in seasonal]
        others += [abs(swing), *self._year.take(dates).tolist()]
        inputs = np.concatenate((calendar, others, summary))
        baseline = views[0] + week[-1]
        correction = self._spread(inputs.dot(self._weights))
        # Fed its own answers, a model learnt from wild days could otherwise run away.
        most = 2 * max(self._peaks)
        values = np.minimum(np.maximum(level * (baseline + correction), -most), most)
        return _Step(level, kinds[-1], dates[0], inputs, baseline, correction, values)

    def _train(self, step: _Step, values: Vector) -> None:
        surprise = values / step.level - step.baseline
        error = float(np.abs(surprise - step.correction).sum()) / self._slots
        self._trained += 1
        self._error += max(_ERROR_RATE, 1 / self._trained) * (error - self._error)
        # Huber's weight: a storm or a blackout says little about other days.
        weight = 1.0 if error <= _HUBER * self._error else _HUBER * self._error / error
        self._week_counts[step.weekday] += 1
        self._week[step.weekday] += weight * max(_WEEK_RATE, 1 / (self._week_counts[step.weekday] + 1)) * surprise
        self._year[step.date] += _YEAR_RATE * (surprise.sum() / self._slots - self._year[step.date])
        row = np.concatenate((step.inputs, self._banded(surprise)))
        self._moments += (weight * step.inputs)[:, None].dot(row[None])
        if self._trained % _REFIT_EVERY == 0:
            self._refit()

    def _refit(self) -> None:
        self._moments *= 0.5 ** (_REFIT_EVERY / _HALF_LIFE)
        inputs = len(self._moments)
        gram, cross = self._moments[:, :inputs], self._moments[:, inputs:]
        days = gram[CONSTANT, CONSTANT]
        # Inputs made of demand are as large as the series is erratic, so their penalty follows the error.
        penalty = np.full(inputs, _RIDGE * max(self._error, 1e-4) ** 2)
        penalty[:INPUTS] = _CALENDAR_RIDGE
        penalty[:WAVES] = _WAVE_RIDGE
        penalty *= 1 + _YOUTH / days
        self._weights = np.linalg.solve(gram + np.diag(penalty), cross)

    def _banded(self, values: Vector) -> Vector:
        return values if self._slots == self._bands else values.dot(_means(self._slots, self._bands))

    def _spread(self, bands: Vector) -> Vector:
        if self._slots == self._bands:
            return bands
        middles = (np.arange(self._slots) + 0.5) * self._bands / self._slots - 0.5
        return np.interp(middles, np.arange(self._bands), bands)


@cache
def _means(slots: int, parts: int) -> Vector:
    """The matrix that averages slots over parts of the day."""
    parts = min(slots, parts)
    members = np.eye(parts)[np.arange(slots) * parts // slots]
    return np.asarray(members / members.sum(axis=0))


@cache
def _summary(bands: int) -> Vector:
    """The matrix from the views, end to end, to inputs. The first two are the last day's mean and its close."""
    blocks = [_means(bands, parts) for parts in _PARTS]
    blocks[0] = np.column_stack((_means(bands, 1), np.eye(bands)[-1], blocks[0]))
    views = np.eye(len(blocks))
    return np.hstack([np.kron(views[:, [index]], block) for index, block in enumerate(blocks)])
