"""A stream's state as its result document."""

from collections.abc import Mapping
from datetime import date, timedelta
from functools import lru_cache
from itertools import islice

from streamsizer import __version__
from streamsizer.demand.calendar import Calendar
from streamsizer.stream.document import Counts, Data, Estimate, Feed, Progress, Result, Since
from streamsizer.stream.results.wording import feed_warnings, message, mix_up
from streamsizer.stream.state import Stream


def describe(stream: Stream, tallies: Mapping[str, int], feed: Feed | None = None, today: date | None = None) -> Result:
    """`tallies` counts "duplicate", and each reason for a rejection."""
    state, collection, settings = stream.state, stream.collection, stream.setup.settings
    rejections = {reason: count for reason, count in tallies.items() if reason != "duplicate"}
    progress, basis, job = progress_of(stream), stream.shown, stream.days.answered
    outcome = stream.days.outcome
    schedule = outcome.schedule if outcome else None
    widened = basis and collection.certificate and basis.envelope != collection.certificate.envelope
    return Result(
        stream=stream.name,
        collection=collection.number,
        revision=state.revision,
        unit=stream.setup.fleet.unit,
        slot_minutes=settings.slot_minutes if 1440 % settings.slots else 1440 // settings.slots,
        status=stream.status,
        message=message(stream, progress),
        caveats=collection.caveats,
        warnings=(*(mix_up(*suspect) for suspect in state.arrivals.suspects), *(feed_warnings(feed) if feed else ())),
        progress=progress,
        estimate=estimate(stream, today) if today else None,
        feed=feed,
        counts=Counts(
            accepted=state.accepted,
            duplicate=tallies.get("duplicate", 0),
            filtered=state.filtered,
            rejected=sum(rejections.values()),
        ),
        rejections=rejections,
        certificate=collection.certificate,
        schedule=schedule.model_copy(update={"day": job.day}) if schedule and job else None,
        infeasibility=outcome.infeasibility if outcome else None,
        widened=basis.envelope if basis and widened else None,
        forecast=job.forecast if job else None,
        since=Since(days=collection.watch.samples, exceeded=collection.watch.violations) if collection.watch else None,
        data=basis.data if basis else Data(profiles=progress.samples, digest=collection.digest),
        settings=settings,
        fleet=stream.setup.fleet if collection.certificate else None,
        version=__version__,
    )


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
