"""What an operator should look into, in sentences."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta, tzinfo

from streamsizer.commitment import PAPER_FLEET, Fleet, Problem
from streamsizer.commitment.advice import surplus_warning
from streamsizer.demand.profile import date_of
from streamsizer.demand.readings import day_hours, day_number
from streamsizer.scenario import a_posteriori_size
from streamsizer.stream.days import Answer
from streamsizer.stream.document import Feed, Result
from streamsizer.stream.journal.entries import Held, Missed
from streamsizer.stream.results.wording import NO_SCHEDULE, PASSED, guard_day
from streamsizer.stream.rules.cover import Cover
from streamsizer.stream.rules.rule import Statement
from streamsizer.stream.setup import capacity_of
from streamsizer.stream.state import Stream


def stream_warnings(stream: Stream, statement: Statement, cover: Cover | None) -> Iterator[str]:
    arrivals, rule, settings = stream.state.arrivals, stream.rule, stream.setup.settings
    yield from (mix_up(*suspect) for suspect in arrivals.suspects)
    if warning := out_of_range(arrivals.latest_peak, arrivals.highest_peak, stream.setup.fleet):
        yield warning
    if rule.repaired:
        yield (
            "This collection was rebuilt: an earlier version had paired days that do not follow one another in the "
            "calendar. The results that it published before are withdrawn."
        )
    if rule.reused:
        yield (
            "This collection reuses stored days. Its promise holds only if its settings were not chosen for the "
            "result that they give on those days."
        )
    certificate = statement.certificate
    if cover and cover.is_builtin and settings.takes_forecasts:
        yield "This day has no forecast from the operator that can be used, so its cover rests on the built-in one."
    if certificate and certificate.budget and certificate.budget.guard:
        yield guard_day(certificate.budget, settings)
    if certificate is not None and certificate.epsilon > settings.epsilon:
        needed, most = (
            a_posteriori_size(complexity, settings.epsilon, settings.beta)
            for complexity in (certificate.complexity, settings.slots)
        )
        yield (
            f"{certificate.samples} days do not reach ε = {settings.epsilon:g}. That needs {needed} days at this "
            f"complexity, and at most {most}."
        )


def ahead_of_time(stream: Stream, today: date) -> str | None:
    newest = stream.days.newest
    if newest is None or newest <= today or not stream.setup.settings.forecast:
        return None
    return (
        f"Demand has come for {newest}, which has not begun, and no day up to it gets a schedule. If that was a "
        f"forecast or a wrong date, run `streamsizer retract {stream.name} {newest}`."
    )


def schedule_warnings(stream: Stream, answer: Answer, problem: Problem) -> Iterator[str]:
    schedule, day, settings = answer.outcome.schedule, date_of(answer.job.day), stream.setup.settings
    if schedule is not None and (surplus := surplus_warning(problem, schedule)):
        yield surplus
    if day is None or not settings.carries_over or answer.job.start is not None:
        return
    has_earlier = any(other < day for other in stream.scheduled_days())
    if has_earlier and not settings.day_filter.excludes(day - timedelta(1)):
        yield "The day before has no schedule, so this one starts as the fleet says. Check that against the plants."


def mix_up(day: str, ratio: float) -> str:
    size = f"{ratio:.3g} times" if ratio > 1 else f"1/{1 / ratio:.3g} of"
    return (
        f"The peak of {day} is about {size} what is usual, which looks like a unit mix-up (a factor of 1000). "
        "Check the unit; a wrong profile can be retracted."
    )


def out_of_range(latest_peak: float, highest_peak: float, fleet: Fleet) -> str | None:
    capacity = capacity_of(fleet)
    if latest_peak > 1.5 * capacity:
        peak, side = latest_peak, "above"
    elif 0 < highest_peak < capacity / 10:
        peak, side = highest_peak, "below"
    else:
        return None
    if fleet == PAPER_FLEET:
        cause = "That is the built-in example fleet: give your own with --fleet, and --unit if the demand names none."
    else:
        cause = f"Check that it is the right --fleet, and that the demand is in {fleet.unit} or has its --unit."
    return f"A peak of {peak:,.5g} {fleet.unit} is far {side} the fleet's {capacity:,.5g} {fleet.unit}. {cause}"


def feed_warnings(feed: Feed, zone: tzinfo | None) -> Iterator[str]:
    if feed.silent:
        yield silence(feed)
    # A day on which the clock changes is never a sample, so nobody need look for it.
    missing = [
        day for day in feed.missing_days if not zone or day_hours(day_number(date.fromisoformat(day)), zone) == 24
    ]
    if missing:
        earlier = " and earlier ones" if len(missing) > 5 else ""
        yield f"Days are missing: {', '.join(reversed(missing[-5:]))}{earlier}."


def silence(feed: Feed) -> str:
    def since(moment: datetime | None) -> str:
        return f"since {moment:%Y-%m-%d %H:%M} UTC" if moment else "yet"

    heard = {"demand": feed.last_demand, "forecast": feed.last_forecast}
    return f"The feed is silent: {', and '.join(f'no {kind} has come {since(heard[kind])}' for kind in feed.stopped)}."


def lacking_schedule(stream: Stream, leading: str, today: date | None) -> str | None:
    """The reason for the next day that should have a schedule by now, and has none."""
    settings, day = stream.setup.settings, date_of(leading)
    if not stream.stopped or not settings.forecast:
        return None
    if settings.forecast != "previous-day":
        due = settings.due_after(today)
    elif day and (_why_not_whole(stream, day) or (today and day < today)):
        due = next(settings.day_filter.days_after(day), None)
    else:
        due = None
    return None if due is None or str(due) in stream.days.table else no_schedule(stream, due)


def no_schedule(stream: Stream, day: date) -> str:
    settings = stream.setup.settings
    if not settings.forecast:
        reason = "this stream has no forecasts, so one schedule serves every day"
    elif left_out := settings.day_filter.excludes(day):
        reason = f"it is {left_out}"
    elif not stream.stopped:
        reason = "there is not enough data yet"
    elif stream.days.newest and day <= stream.days.newest:
        reason = "its day has gone"
        if (
            settings.forecast == "previous-day"
            and str(source := settings.day_filter.day_before(day)) in stream.missing()
        ):
            reason = f"its forecast would have been the demand of {source}, which never came whole"
    elif settings.forecast == "previous-day" and (source := settings.day_filter.day_before(day)):
        reason = (
            f"its forecast would be the demand of {source}, which {_why_not_whole(stream, source) or 'has not come'}"
        )
    elif settings.needs_dates and stream.days.newest and day - stream.days.newest > timedelta(settings.lead):
        reason = (
            f"it waits for the demand of {day - timedelta(settings.lead)}, and the latest is of {stream.days.newest}"
        )
    else:
        reason = "no forecast has come for it"
    return f"{NO_SCHEDULE} {day}: {reason}."


def _why_not_whole(stream: Stream, day: date) -> str | None:
    for entry in stream.history.about(str(day)):
        match entry.fact:
            case Missed(_, reason):
                return reason
            case Held():
                return "was held back as implausible"
    zone = stream.setup.settings.slotting.zone
    if zone is not None and (hours := day_hours(day_number(day), zone)) != 24:
        return f"has {hours:g} hours: the clock changes"
    return None


def as_of(result: Result, today: date | None) -> Result:
    """The result, marked if its day has passed. That is no new revision: nothing in it has been decided anew."""
    day = date_of(result.day or "")
    if result.past or day is None or today is None or day >= today:
        return result
    warning = f"{PASSED} it is for {day}, which has passed."
    return result.model_copy(update={"past": True, "warnings": (warning, *result.warnings)})
