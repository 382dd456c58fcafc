"""Whether there is a schedule for tomorrow, in a few words."""

from datetime import date, timedelta
from typing import Literal, NamedTuple

from streamsizer.demand.profile import date_of
from streamsizer.report.answer.phrases import long_day
from streamsizer.report.answer.trust import is_guard_day
from streamsizer.stream.document import Result, Status
from streamsizer.stream.settings import Settings

Condition = Literal["lacking", "guard", "doubtful"] | Status
Tone = Literal["bad", "care", "wait", "good", "past"]
"""The most urgent first."""

TONES: dict[Condition, Tone] = {
    "infeasible": "bad",
    "failed": "bad",
    "revoked": "bad",
    "lacking": "bad",
    "guard": "care",
    "doubtful": "care",
    "solving": "wait",
    "collecting": "wait",
    "certified": "good",
}
_TITLES: dict[Condition, str] = {
    "infeasible": "No schedule for {day}: the demand cannot be met",
    "failed": "No schedule for {day}: the solve failed",
    "revoked": "The schedule for {day} is revoked",
    "lacking": "No schedule for {day}",
    "guard": "The schedule for {day} is ready: a guard day",
    "doubtful": "The schedule for {day} is ready, with a caveat",
    "solving": "The schedule for {day} is being worked out",
    "collecting": "No schedule yet: still warming up",
    "certified": "The schedule for {day} is ready",
}


class Verdict(NamedTuple):
    condition: Condition
    tone: Tone
    title: str


def day_due(settings: Settings, today: date) -> date | None:
    """The day that should have a schedule by now. A previous-day forecast cannot come before its day begins."""
    if settings.forecast == "previous-day":
        return None if settings.day_filter.excludes(today) else today
    return settings.due_after(today)


def condition_of(status: Status, *, lacking: bool, guard: bool, doubtful: bool) -> Condition:
    if lacking and status not in ("collecting", "revoked"):
        return "lacking"
    if status != "certified":
        return status
    if guard:
        return "guard"
    return "doubtful" if doubtful else "certified"


def is_lacking(settings: Settings, day: str | None, today: date | None) -> bool:
    """`day` leads. Without a `today`, any day will do."""
    if not settings.forecast:
        return False
    due = day_due(settings, today) if today else None
    if not day or due is None:
        return not day
    return day < str(due) if settings.forecast == "previous-day" else day != str(due)


def verdict_of(result: Result, today: date | None = None, leads: bool = True) -> Verdict:
    """A report has no `today`, since it may be read on any day. A result that `leads` speaks for its stream."""
    lacking = leads and is_lacking(result.settings, result.day, today)
    condition = condition_of(result.status, lacking=lacking, guard=is_guard_day(result), doubtful=bool(result.caveats))
    if condition == "lacking":
        due = day_due(result.settings, today) if today else None
        day = _named(due, today) if due else "the next day yet"
    elif result.day:
        day = _named(date_of(result.day) or result.day, today)
    else:
        day = every_day(result.settings)
    title = _TITLES[condition].format(day=day)
    if result.past and condition in ("certified", "doubtful", "guard"):
        return Verdict(condition, "past", title.replace(" is ready", ""))
    return Verdict(condition, TONES[condition], title)


def every_day(settings: Settings) -> str:
    """The days that a schedule with no day of its own serves."""
    days = {"all": "every day", "weekdays": "every weekday", "weekends": "every weekend day"}[settings.days]
    return f"{days} of its calendar" if settings.months or settings.holidays else days


def _named(day: date | str, today: date | None) -> str:
    if today is not None and day in (today, today + timedelta(1)):
        return "today" if day == today else "tomorrow"
    return long_day(day)
