"""The rolling rule: a cover for each day, under a budget that holds for any sequence of days."""

from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from itertools import islice
from typing import Literal

import numpy as np

from streamsizer.demand.forecast import DAYS_NEEDED
from streamsizer.demand.profile import Vector
from streamsizer.scenario.margin import SAMPLES_NEEDED
from streamsizer.stream.document import Caveat, Certificate, Data, Progress
from streamsizer.stream.evidence import Sample
from streamsizer.stream.journal.entries import (
    Covering,
    Demand,
    Entry,
    Fact,
    Filtered,
    Forecast,
    Lapse,
    Retraction,
    SetupChange,
    Withdrawn,
)
from streamsizer.stream.rules.cover import Cover, Values
from streamsizer.stream.rules.lead import nearest_days
from streamsizer.stream.rules.learner import GRACE, Learner
from streamsizer.stream.rules.playing import play, step
from streamsizer.stream.rules.rule import Moment, Rule, Scene, Statement


@dataclass(kw_only=True)
class Rolling(Rule):
    kind: Literal["rolling"] = "rolling"
    days: int = 0
    forecasts: int = 0
    first: str | None = None
    """The day of the first published cover. The days before it are history."""
    covers: dict[str, Cover] = field(default_factory=dict)
    """The last one published, for each day whose demand has not come."""
    learner: Learner | None = None
    """None when the history has changed, and must be played again."""
    raised: tuple[Caveat, ...] = ()
    """The caveats, as of the last time that there was a learner."""

    @property
    def stopped(self) -> bool:
        return self.first is not None

    @property
    def samples(self) -> int:
        return self.days

    @property
    def caveats(self) -> tuple[Caveat, ...]:
        return self.raised

    def take(self, entry: Entry, scene: Scene) -> None:
        fact, forecast = entry.fact, None
        match fact:
            case Demand(day):
                self.days += 1
                self.covers = {other: cover for other, cover in self.covers.items() if other in scene.days.open()}
                self.covers.pop(day, None)
                is_correction = any(isinstance(other.fact, Withdrawn) for other in scene.history.about(day))
                if self._is_history(day) or is_correction:
                    self.learner = None
                forecast = self._feed_forecast(day, scene) if self.learner else None
            case Forecast(day):
                self.forecasts += 1
                if self._is_history(day):
                    self.learner = None
            case Covering(day, values, based_on, is_builtin, guard, ahead):
                following = (tuple(ahead[0].tolist()), tuple(ahead[1].tolist())) if ahead else None
                own = tuple(values.tolist()), tuple(based_on.tolist())
                self.covers[day] = Cover(*own, None, is_builtin, guard, following)
                if self._is_history(day):
                    self.first, self.learner = day, None
            case Withdrawn(was) if not isinstance(was, Filtered):
                self.learner = None
            case Retraction() | SetupChange():
                self.learner = None
        if self.learner is not None:
            step(self.learner, entry, forecast, scene, scene.setup.ceiling)
            self._raise_caveats(self.learner)

    def cover(self, day: str, forecast: Values | None) -> Cover | None:
        return self.covers.get(day)

    def due(self, scene: Scene, moment: Moment) -> Fact | None:
        newest = scene.days.newest
        if newest is None:
            return None
        learner = self.current(scene)
        if moment.abandoned and moment.today:
            for day, drawn in learner.open.items():
                if drawn.published and day + GRACE < moment.today:
                    return Lapse(str(day))
        for day in sorted(self._coming(learner, scene, moment)):
            covering = self._propose(day, scene) if day > newest else None
            if covering is not None and self._is_new(covering, scene) and not _has_run(day, scene, moment):
                return self.proposal(day, scene)
        return None

    def proposal(self, day: date, scene: Scene) -> Covering | None:
        covering = self._propose(day, scene)
        following = self._propose(day + timedelta(1), scene) if scene.setup.settings.carries_over else None
        if covering is None or following is None or following.guard:
            return covering
        # The next cover will be drawn again with a day more of demand, so allow for it to be as high as this one.
        highest = following.values if covering.guard else np.maximum(covering.values, following.values)
        return replace(covering, ahead=(highest, following.forecast))

    def _propose(self, day: date, scene: Scene) -> Covering | None:
        return self.current(scene).propose(day, self._feed_forecast(str(day), scene), scene.setup.ceiling)

    def statement(self, scene: Scene, cover: Cover | None) -> Statement:
        settings = scene.setup.settings
        if not self.stopped:
            needed = self.days + self.days_missing(scene)
            progress = Progress(samples=self.days, complexity=0, next_look=needed, worst_case=needed)
            return Statement(progress, Data(profiles=0, digest=""))
        record = self.current(scene).record
        certificate = Certificate(
            rule="rolling",
            epsilon=settings.epsilon,
            beta=None,
            slots=settings.slots,
            samples=record.judged,
            complexity=0,
            basis="forecast-error",
            envelope=tuple(np.subtract(cover.values, cover.forecast or 0).tolist()) if cover else (),
            support=(),
            independence=None,
            held_back=self.held_back,
            budget=record.state(guard=cover is not None and cover.guard),
        )
        progress = Progress(samples=self.days, complexity=0, next_look=None, worst_case=self.days)
        return Statement(progress, Data(profiles=record.judged, digest=record.digest), certificate)

    def evidence(self, scene: Scene, count: int | None = None) -> list[Sample]:
        return list(islice(play(Learner.of(scene.setup.settings), scene, self.opened, self.first), count))

    def current(self, scene: Scene) -> Learner:
        if self.learner is None:
            learner = Learner.of(scene.setup.settings)
            for _ in play(learner, scene, self.opened, self.first):
                pass
            self.learner = learner
            self._raise_caveats(learner)
        return self.learner

    def days_missing(self, scene: Scene) -> int:
        """Until the first cover, if they come in a row."""
        lead = scene.setup.settings.lead
        on_builtin = DAYS_NEEDED + lead - 1 + SAMPLES_NEEDED - self.days
        if not self.forecasts:
            return max(on_builtin, 1)
        on_feed = SAMPLES_NEEDED + 1 - min(self.days, self.forecasts)
        return max(min(on_builtin, on_feed), 1)

    def _is_history(self, day: str) -> bool:
        return self.first is None or day < self.first

    def _coming(self, learner: Learner, scene: Scene, moment: Moment) -> set[date]:
        """Those that wait for no more demand, the nearest that have a forecast, and those that cannot wait."""
        settings, newest, today = scene.setup.settings, scene.days.newest, moment.today
        assert newest is not None
        coming = set(learner.open)
        if settings.takes_forecasts:
            near = nearest_days(newest, settings)
            if today is not None and today > newest:
                near += [today, *nearest_days(today, settings)]
            coming.update(day for day in near if self._feed_forecast(str(day), scene) is not None)
        if today is not None and moment.overdue and newest + GRACE >= today - timedelta(settings.lead):
            coming.add(today + timedelta(1))
        return {day for day in coming if not settings.day_filter.excludes(day)}

    def _is_new(self, covering: Covering, scene: Scene) -> bool:
        """Only the operator's forecast, or its retraction, replaces a cover. A guard follows the fleet."""
        published = self.covers.get(covering.day)
        if published is None:
            return True
        if published.guard and covering.guard and published.values != tuple(scene.setup.ceiling.tolist()):
            return True
        if published.is_builtin:
            return not covering.is_builtin
        feed = self._feed_forecast(covering.day, scene)
        return feed is None or published.forecast != tuple(feed.tolist())

    def _feed_forecast(self, day: str, scene: Scene) -> Vector | None:
        if not scene.setup.settings.takes_forecasts:
            return None
        facts = [entry.fact for entry in scene.history.about(day) if self.opened < entry.seq <= scene.seq]
        return next((fact.values for fact in reversed(facts) if isinstance(fact, Forecast)), None)

    def _raise_caveats(self, learner: Learner) -> None:
        record = learner.record
        flags: dict[Caveat, bool] = {
            "retracted": record.is_in_window(record.retracted_at),
            "ceiling": record.is_in_window(record.ceiling_at),
            "overdrawn": record.is_in_window(record.overdrawn_at),
        }
        self.raised = tuple(caveat for caveat, raised in flags.items() if raised) if self.stopped else ()


def _has_run(day: date, scene: Scene, moment: Moment) -> bool:
    """Whether the day has ended with a cover in force. A forecast made in hindsight must not erase an exceedance."""
    if moment.today is None or day >= moment.today:
        return False
    published = [entry.time for entry in scene.history.about(str(day)) if isinstance(entry.fact, Covering)]
    return any(scene.setup.settings.date_at(time) <= day for time in published)
