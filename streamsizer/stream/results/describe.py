"""A stream's state as its result document."""

from datetime import date, timedelta
from functools import lru_cache
from itertools import islice
from typing import Literal

from pydantic import Field

from streamsizer import __version__
from streamsizer.commitment import Schedule
from streamsizer.demand.calendar import Calendar
from streamsizer.demand.profile import date_of
from streamsizer.stream.clock import on_slots, slots_of
from streamsizer.stream.document import Counts, Estimate, Feed, Progress, Record, Result, SupportList
from streamsizer.stream.results.warnings import (
    ahead_of_time,
    as_of,
    feed_warnings,
    lacking_schedule,
    schedule_warnings,
    stream_warnings,
)
from streamsizer.stream.results.wording import message
from streamsizer.stream.rules.cover import Cover
from streamsizer.stream.settings import Settings
from streamsizer.stream.state import Stream


class Occasion(Record):
    """All that a result says which does not follow from the stream's entries."""

    day: str | None = None
    """The day that is asked for; by default the leading one."""
    revision: int = 0
    tallies: dict[str, int] = Field(default_factory=dict)
    """Of "duplicate", and of each reason for a rejection."""
    time: float = 0.0
    feed: Feed | None = None
    """Of a live stream."""
    troubles: tuple[str, ...] = ()
    support_list: SupportList | None = None


def describe(stream: Stream, occasion: Occasion) -> Result:
    state, rule, settings = stream.state, stream.rule, stream.setup.settings
    today = settings.date_at(occasion.time) if occasion.time else None
    live_today = today if occasion.feed else None
    day = stream.leading(live_today) if occasion.day is None else occasion.day
    rejections = {reason: count for reason, count in occasion.tallies.items() if reason != "duplicate"}
    statement, cover, answer = stream.statement(day), stream.cover(day), stream.answer(day)
    problem = stream.problem(answer.job) if answer else None
    dated = date_of(day)
    slots = slots_of(dated, settings) if dated else None
    forecast = cover.forecast if cover else None
    warnings = [
        *stream_warnings(stream, statement, cover),
        *(feed_warnings(occasion.feed, settings.slotting.zone) if occasion.feed else ()),
        *occasion.troubles,
    ]
    if live_today and (early := ahead_of_time(stream, live_today)):
        warnings.append(early)
    if answer and problem:
        warnings += schedule_warnings(stream, answer, problem)
    if day == stream.leading(live_today) and (lacking := lacking_schedule(stream, day, live_today)):
        warnings.append(lacking)
    result = Result(
        stream=stream.name,
        collection=rule.number,
        revision=occasion.revision,
        day=day or None,
        unit=stream.setup.fleet.unit,
        slot_minutes=settings.slot_minutes if 1440 % settings.slots else 1440 // settings.slots,
        status=stream.status(day),
        message=message(stream, day, statement),
        caveats=rule.caveats,
        warnings=tuple(warnings),
        progress=statement.progress,
        estimate=estimate(stream, statement.progress, live_today) if live_today else None,
        feed=occasion.feed,
        counts=Counts(
            accepted=state.accepted,
            duplicate=occasion.tallies.get("duplicate", 0),
            filtered=state.filtered,
            rejected=sum(rejections.values()),
        ),
        rejections=rejections,
        certificate=statement.certificate,
        schedule=_for_day(answer.outcome.schedule, day) if answer else None,
        best_effort=_for_day(answer.outcome.best_effort, day) if answer else None,
        times=tuple(slot.start.isoformat(timespec="minutes") for slot in slots) if slots else None,
        follows=str(dated - timedelta(1)) if dated and answer and answer.job.start else None,
        infeasibility=answer.outcome.infeasibility if answer else None,
        widened=statement.widened,
        forecast=on_slots(forecast, slots) if forecast and slots else forecast,
        forecast_source=_source(settings, cover) if cover and cover.forecast else None,
        since=statement.since,
        unread=statement.unread,
        shuffle=rule.shuffle,
        support_list=occasion.support_list,
        data=statement.data,
        settings=settings,
        fleet=(problem.fleet if problem else stream.setup.fleet) if stream.stopped else None,
        version=__version__,
    )
    return as_of(result, today)


def _for_day(schedule: Schedule | None, day: str) -> Schedule | None:
    return schedule.model_copy(update={"day": day or None}) if schedule else None


def _source(settings: Settings, cover: Cover) -> Literal["feed", "previous-day", "builtin"]:
    if cover.is_builtin or settings.forecast == "builtin":
        return "builtin"
    return "feed" if settings.takes_forecasts else "previous-day"


def estimate(stream: Stream, seen: Progress, today: date) -> Estimate | None:
    if stream.stopped or seen.next_look is None:
        return None
    # Days that are past and have not come are not counted on.
    newest = max(today - timedelta(1), date.fromordinal(stream.state.arrivals.newest or 1))
    days = _days_after(stream.setup.settings.day_filter, newest, seen.worst_case)

    def day_of(count: int) -> date | None:
        return days[count - seen.samples - 1] if count - seen.samples <= len(days) else None

    likely = stream.setup.plan.next_look(seen.samples, seen.complexity) or seen.worst_case
    return Estimate(next_look=day_of(seen.next_look), likely=day_of(likely), worst_case=day_of(seen.worst_case))


@lru_cache(maxsize=64)
def _days_after(calendar: Calendar, day: date, most: int) -> list[date]:
    return list(islice(calendar.days_after(day), most))
