"""A stream's state as its result document."""

from datetime import date, timedelta
from functools import lru_cache
from itertools import islice

from pydantic import Field

from streamsizer import __version__
from streamsizer.demand.calendar import Calendar
from streamsizer.stream.document import Counts, Data, Estimate, Feed, Progress, Record, Result, Since, SupportList
from streamsizer.stream.results.warnings import as_of, feed_warnings, lacking_schedule, stream_warnings
from streamsizer.stream.results.wording import message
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
    state, collection, settings = stream.state, stream.collection, stream.setup.settings
    today = settings.date_at(occasion.time) if occasion.time else None
    live_today = today if occasion.feed else None
    day = stream.leading(live_today) if occasion.day is None else occasion.day
    rejections = {reason: count for reason, count in occasion.tallies.items() if reason != "duplicate"}
    progress, basis, answer = progress_of(stream), stream.basis(day), stream.answer(day)
    schedule = answer.outcome.schedule if answer else None
    certificate, watch = collection.certificate, collection.watch
    widened = basis and certificate and basis.envelope != certificate.envelope
    warnings = [*stream_warnings(stream), *(feed_warnings(occasion.feed) if occasion.feed else ()), *occasion.troubles]
    if day == stream.leading(live_today) and (lacking := lacking_schedule(stream, day, live_today)):
        warnings.append(lacking)
    result = Result(
        stream=stream.name,
        collection=collection.number,
        revision=occasion.revision,
        day=day or None,
        unit=stream.setup.fleet.unit,
        slot_minutes=settings.slot_minutes if 1440 % settings.slots else 1440 // settings.slots,
        status=stream.status(day),
        message=message(stream, day, progress),
        caveats=collection.caveats,
        warnings=tuple(warnings),
        progress=progress,
        estimate=estimate(stream, live_today) if live_today else None,
        feed=occasion.feed,
        counts=Counts(
            accepted=state.accepted,
            duplicate=occasion.tallies.get("duplicate", 0),
            filtered=state.filtered,
            rejected=sum(rejections.values()),
        ),
        rejections=rejections,
        certificate=certificate,
        schedule=schedule.model_copy(update={"day": day or None}) if schedule else None,
        infeasibility=answer.outcome.infeasibility if answer else None,
        widened=basis.envelope if basis and widened else None,
        forecast=answer.job.cover.forecast if answer else None,
        since=Since(days=watch.samples, exceeded=watch.violations) if watch else None,
        unread=collection.unread,
        shuffle=collection.shuffle,
        support_list=occasion.support_list,
        data=basis.data if basis else Data(profiles=progress.samples, digest=collection.digest),
        settings=settings,
        fleet=stream.setup.fleet if certificate else None,
        version=__version__,
    )
    return as_of(result, today)


def progress_of(stream: Stream) -> Progress:
    plan, certificate = stream.setup.plan, stream.collection.certificate
    seen = certificate or stream.minima
    return Progress(
        samples=seen.samples,
        complexity=seen.complexity,
        next_look=None if certificate else plan.next_look(seen.samples),
        worst_case=plan.worst_case if plan.looks else seen.samples,
    )


def estimate(stream: Stream, today: date) -> Estimate | None:
    plan, seen = stream.setup.plan, stream.minima
    if stream.stopped or not plan.looks:
        return None
    # Days that are past and have not come are not counted on.
    newest = max(today - timedelta(1), date.fromordinal(stream.state.arrivals.newest or 1))
    days = _days_after(stream.setup.settings.calendar, newest, plan.worst_case)
    counts = plan.next_look(seen.samples), plan.next_look(seen.samples, seen.complexity), plan.worst_case
    first, likely, last = (days[n - seen.samples - 1] if n and n - seen.samples <= len(days) else None for n in counts)
    return Estimate(next_look=first, likely=likely, worst_case=last)


@lru_cache(maxsize=64)
def _days_after(calendar: Calendar, day: date, most: int) -> list[date]:
    return list(islice(calendar.days_after(day), most))
