"""The rolling rule from day to day: it draws each day's cover, and learns from the demand that follows."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Annotated, Self

from streamsizer.demand.forecast import Forecaster
from streamsizer.demand.profile import Vector
from streamsizer.scenario import Budget
from streamsizer.scenario.margin import Draft, Margin
from streamsizer.stream.evidence import Sample
from streamsizer.stream.journal.entries import Covering
from streamsizer.stream.rules.lead import ripe_days
from streamsizer.stream.rules.packing import Array, packed
from streamsizer.stream.rules.record import Record
from streamsizer.stream.settings import Settings

GRACE = timedelta(7)  # for a covered day's demand

KeptMargin = Annotated[Margin, packed(Margin.load, Margin.dump)]
KeptDraft = Annotated[Draft, packed(Draft.load, Draft.dump)]


@dataclass
class OpenDay:
    """What was known when the day was first provided for. A later forecast gets its cover from the same."""

    builtin: Array | None
    builtin_draft: KeptDraft
    feed_draft: KeptDraft | None
    guard: bool | None = None
    """None until it has a cover."""
    cover: Array | None = None
    forecast: Array | None = None
    published: bool = False


@dataclass
class Learner:
    record: Record
    forecaster: Annotated[Forecaster, packed(Forecaster.load, Forecaster.dump)]
    builtin_margin: KeptMargin
    feed_margin: KeptMargin | None
    """An operator's forecast has other errors than the built-in one that stands in for it."""
    newest: date | None = None
    open: dict[date, OpenDay] = field(default_factory=dict)

    @classmethod
    def of(cls, settings: Settings) -> Self:
        slots, epsilon = settings.slots, settings.epsilon
        feed_margin = Margin(slots, epsilon) if settings.takes_forecasts else None
        return cls(Record(Budget(epsilon)), Forecaster(slots, settings.calendar), Margin(slots, epsilon), feed_margin)

    def propose(self, day: date, forecast: Vector | None, ceiling: Vector) -> Covering | None:
        """The day's cover on this forecast, else on the built-in one. It changes nothing."""
        drawn = self.open.get(day) or self._draw(day)
        cover, source = None, "feed"
        if forecast is not None and drawn.feed_draft is not None:
            cover = drawn.feed_draft.bound(forecast, drawn.builtin)
        if cover is None and drawn.builtin is not None:
            forecast, cover, source = drawn.builtin, drawn.builtin_draft.bound(drawn.builtin), "builtin"
        if cover is None or forecast is None:
            return None
        guard = not self.record.budget.has_room if drawn.guard is None else drawn.guard
        return Covering(str(day), ceiling if guard else cover, forecast, source == "builtin", guard)

    def enter(self, covering: Covering, published: bool) -> None:
        day, budget = date.fromisoformat(covering.day), self.record.budget
        drawn = self.open[day] = self.open.get(day) or self._draw(day)
        if drawn.guard is False:
            budget.release()
        if not covering.guard:
            # A published cover is a fact, even where a retraction has since taken the room for it.
            budget.open += 1
        drawn.guard, drawn.cover, drawn.forecast = covering.guard, covering.values, covering.forecast
        drawn.published = published

    def provide(self, day: date, forecast: Vector | None, ceiling: Vector) -> None:
        """Give the day the cover that it would get, until one is published."""
        drawn = self.open[day] = self.open.get(day) or self._draw(day)
        covering = None if drawn.published else self.propose(day, forecast, ceiling)
        if covering is not None:
            self.enter(covering, published=False)

    def take(self, day: Sample, settings: Settings, ceiling: Vector, is_history: bool) -> Sample | None:
        """Returns the day with its cover, if it is judged. An unpublished cover counts only in history."""
        when = date.fromisoformat(day.id)
        is_newest = self.newest is None or when > self.newest
        without, with_it = ripe_days(when, settings) if is_newest else ([], [])
        self._provide_new(without, ceiling)
        judged = self._judge(day, self.open.pop(when, None), ceiling, is_history)
        self.forecaster.add(when, day.demand)
        if is_newest:
            self.newest = when
            for overdue in [other for other in self.open if other + GRACE <= when]:
                self.give_up(overdue, is_history)
        self._provide_new(with_it, ceiling)
        return judged

    def give_up(self, day: date, is_history: bool = False) -> None:
        drawn = self.open.pop(day, None)
        if drawn is None or drawn.cover is None:
            return
        if not drawn.guard:
            self.record.budget.release()
        if drawn.published or is_history:
            self.record.unjudged += 1

    def _provide_new(self, days: list[date], ceiling: Vector) -> None:
        for day in days:
            if day not in self.open:
                self.provide(day, None, ceiling)

    def _draw(self, day: date) -> OpenDay:
        slack = self.record.budget.slack
        feed_draft = self.feed_margin.draft(slack) if self.feed_margin else None
        return OpenDay(self.forecaster.predict(day), self.builtin_margin.draft(slack), feed_draft)

    def _judge(self, day: Sample, drawn: OpenDay | None, ceiling: Vector, is_history: bool) -> Sample | None:
        if drawn is None:
            return None
        if drawn.builtin is not None:
            self.builtin_margin.learn(drawn.builtin_draft, drawn.builtin, day.demand)
        if self.feed_margin and drawn.feed_draft and day.forecast is not None:
            self.feed_margin.learn(drawn.feed_draft, day.forecast, day.demand, drawn.builtin)
        if drawn.cover is None:
            return None
        if not drawn.published and not is_history:
            if not drawn.guard:
                self.record.budget.release()
            return None
        judged = Sample(day.id, day.demand, drawn.forecast, drawn.cover, bool(drawn.guard))
        self.record.add(judged, drawn.published, ceiling)
        return judged
