"""History in, one day's result out, by the rolling rule."""

from collections.abc import Mapping
from contextlib import closing
from datetime import date, datetime, time, timedelta

from streamsizer.commitment.problem import Ending
from streamsizer.demand.profile import date_of
from streamsizer.service.ingest.history import Past
from streamsizer.service.ingest.intake import Arrival, Intake
from streamsizer.service.solves.queue import solve_job
from streamsizer.service.store.database import connect
from streamsizer.service.store.journal import Journal
from streamsizer.service.store.streams import StreamStore
from streamsizer.stream.faults import InputError
from streamsizer.stream.journal.entries import Handover, Outage
from streamsizer.stream.journal.memory import MemoryHistory
from streamsizer.stream.results.describe import Occasion
from streamsizer.stream.rules.learner import GRACE
from streamsizer.stream.rules.rolling import Rolling
from streamsizer.stream.setup import Setup
from streamsizer.stream.state import Stream


def day_to_plan(setup: Setup, past: Past) -> date | None:
    """The first day with a forecast after the last whole day, else that day plus the lead."""
    if undated := next((each.id for each in past.days.profiles if date_of(each.id) is None), None):
        raise InputError(f"the id {undated!r} is not a date such as 2024-07-01, which the rolling rule needs")
    last, calendar = max((day.id for day in past.days.profiles), default=None), setup.settings.day_filter
    if last is None:
        return None
    ahead = [date_of(name) for name in past.forecasts if name > last and not calendar.excludes_id(name)]
    usual = next(calendar.days_after(date.fromisoformat(last) + timedelta(setup.settings.lead - 1)), None)
    return min(filter(None, ahead), default=usual)


async def plan(
    name: str, setup: Setup, past: Past, day: date | None, outages: Mapping[str, float], start: Ending | None
) -> tuple[Stream, Occasion]:
    """The demand from `day` on is left out. `outages` has the most that some plants can give, until further word."""
    with closing(connect(None, create=True)) as db:
        store = StreamStore(Journal(db), lambda _: setup, live=False)
        intake = Intake(store)
        with store.transaction():
            journalled = store.edit(name)
            for kind, profile in past.messages():
                if profile.id < str(day):
                    intake.take(Arrival(name, kind, profile))
            if str(day) in past.forecasts:
                intake.take(Arrival(name, "forecast", past.forecasts[str(day)]))
            stream = journalled.stream
            assert isinstance(stream.rule, Rolling)
            covering = stream.rule.proposal(day, stream.scene) if day else None
            if day and covering is not None:
                _require_within_reach(stream, day, covering.is_builtin)
                midnight = datetime.combine(day, time(), setup.settings.slotting.zone)
                for unit, available in outages.items():
                    journalled.append(Outage(unit, datetime.fromisoformat(midnight.isoformat()), None, available))
                if start is not None:
                    journalled.append(Handover(str(day - timedelta(1)), start))
                journalled.append(covering)
        if journalled.job is not None:
            await solve_job(store, name, journalled.job)
        occasion = journalled.occasion()
        stream.history = MemoryHistory.copy_of(journalled.journal)
        return stream, occasion


def _require_within_reach(stream: Stream, day: date, is_builtin: bool) -> None:
    settings, newest = stream.setup.settings, stream.days.newest
    if reason := settings.day_filter.excludes(day):
        raise InputError(f"{day} cannot be planned: it is {reason}")
    if is_builtin and newest and day - newest > GRACE + timedelta(settings.lead):
        raise InputError(
            f"the history ends on {newest}, too long before {day} for the built-in forecast. Give newer history, or a "
            "forecast for that day with --forecast column:NAME"
        )
