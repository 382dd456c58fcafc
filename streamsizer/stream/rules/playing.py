"""A rolling stream's entries as its learner takes them: its history in date order, then the rest as they came."""

from collections.abc import Iterator
from datetime import date
from itertools import takewhile

from streamsizer.demand.profile import Vector, date_of
from streamsizer.stream.days import arrival_date, is_stray
from streamsizer.stream.evidence import Sample
from streamsizer.stream.journal.entries import (
    Covering,
    Demand,
    Entry,
    Forecast,
    Held,
    Lapse,
    Opening,
    SetupChange,
    Withdrawn,
)
from streamsizer.stream.rules.lead import nearest_days
from streamsizer.stream.rules.learner import Learner
from streamsizer.stream.rules.rule import Scene


def play(
    learner: Learner, scene: Scene, opened: int, first: str | None, ceiling: Vector | None = None
) -> Iterator[Sample]:
    """Yields each judged day. `first` is the day of the first published cover, and `ceiling` overrules the fleet's."""
    entries = list(takewhile(lambda entry: entry.seq <= scene.seq, scene.history.after(opened - 1)))
    settings = scene.setup.settings
    top = _ceiling_at_first_cover(entries, scene) if ceiling is None else ceiling
    demand = {entry.fact.day: entry for entry in entries if isinstance(entry.fact, Demand)}
    forecasts = {entry.fact.day: entry.fact.values for entry in entries if isinstance(entry.fact, Forecast)}
    for name in sorted(name for name in demand if first is None or name < first):
        entry, day, forecast = demand.pop(name), date.fromisoformat(name), forecasts.get(name)
        if is_stray(day, learner.newest, arrival_date(entry)):
            continue
        if (
            forecast is not None
            and learner.newest
            and (day in learner.open or day in nearest_days(learner.newest, settings))
        ):
            learner.provide(day, forecast, top)
        assert isinstance(entry.fact, Demand)
        if judged := learner.take(Sample(name, entry.fact.values, forecast), settings, top, is_history=True):
            yield judged
    forecasts.clear()
    covered_at = {entry.fact.day: entry.seq for entry in entries if isinstance(entry.fact, Covering)}
    for entry in entries if first is not None else ():
        match entry.fact:
            case SetupChange(digest) if ceiling is None:
                top = scene.history.setup(digest).ceiling
            case Forecast(name, values):
                forecasts[name] = values
            case Withdrawn(Demand(name)) if covered_at.get(name, entry.seq) >= entry.seq:
                pass  # it came before its cover, and has no place to give
            case Demand(name) | Withdrawn(Demand(name)) if name in demand:
                # A corrected day takes the place of the wrong one, and so meets the same cover.
                judged = step(learner, entry._replace(fact=demand.pop(name).fact), forecasts.get(name), scene, top)
                if judged:
                    yield judged
            case Covering() | Lapse() | Held():
                step(learner, entry, None, scene, top)
        if isinstance(entry.fact, Withdrawn):
            learner.record.retracted_at = learner.record.judged


def step(learner: Learner, entry: Entry, forecast: Vector | None, scene: Scene, ceiling: Vector) -> Sample | None:
    """One entry that is not history. `forecast` is the operator's, for demand."""
    match entry.fact:
        case Demand(day, values) if not is_stray(date.fromisoformat(day), learner.newest, arrival_date(entry)):
            return learner.take(Sample(day, values, forecast), scene.setup.settings, ceiling, is_history=False)
        case Covering() as covering:
            learner.enter(covering, published=True)
        case Lapse(day):
            learner.give_up(date.fromisoformat(day))
        case Held(day, values) if date_of(day) in learner.open and (values > ceiling).any():
            learner.record.ceiling_at = learner.record.judged
    return None


def _ceiling_at_first_cover(entries: list[Entry], scene: Scene) -> Vector:
    """A fleet that was corrected while the history came in has no say."""
    before = takewhile(lambda entry: not isinstance(entry.fact, Covering), entries)
    setups = [entry.fact.setup for entry in before if isinstance(entry.fact, Opening | SetupChange)]
    return scene.history.setup(setups[-1]).ceiling
