"""A stream together with its journal."""

import logging
import time
from datetime import UTC, date, datetime
from typing import Literal

from streamsizer.demand.profile import date_of
from streamsizer.demand.readings import day_number
from streamsizer.service.store.journal import StreamJournal
from streamsizer.service.store.meter_journal import MeterJournal
from streamsizer.service.store.notices import Notices
from streamsizer.service.store.results import Results
from streamsizer.stream.days import NO_DAY, Job
from streamsizer.stream.document import Feed, Result, Status
from streamsizer.stream.faults import InputError
from streamsizer.stream.input.admission import is_forecast, offered_in, stands
from streamsizer.stream.journal.entries import Entry, Fact, Offered, Retraction, SetupChange
from streamsizer.stream.news import is_news, standings
from streamsizer.stream.results.describe import Occasion, describe
from streamsizer.stream.results.dossier import Dossier, dossier_of
from streamsizer.stream.results.warnings import as_of, mix_up, out_of_range
from streamsizer.stream.state import Stream

log = logging.getLogger(__name__)

_SNAPSHOT_EVERY = 128
_SILENT_READINGS, _SILENT_PROFILES = 3.0, 48.0  # hours


class JournalledStream:
    __slots__ = ("_standings", "journal", "last_reading", "led", "live", "name", "notices", "saved", "stream")

    def __init__(self, name: str, journal: StreamJournal, live: bool = True, notices: Notices | None = None) -> None:
        """A stream that is not `live` is a replay, whose state must not depend on the clock."""
        self.name, self.journal, self.live = name, journal, live
        self.notices = notices or Notices(journal.db)
        self.stream = Stream.restore(name, journal, journal.snapshot())
        self.saved = self.stream.resumed_at
        self.last_reading = self.meter.last_reading()
        self.led = self.results.leading()
        """The latest result on the plain topic."""
        self._standings = standings(self.stream)

    @property
    def meter(self) -> MeterJournal:
        return MeterJournal(self.journal)

    @property
    def results(self) -> Results:
        return Results(self.journal)

    @property
    def today(self) -> date | None:
        return self.stream.setup.settings.date_at(time.time()) if self.live else None

    @property
    def leading(self) -> str:
        return self.stream.leading(self.today) if self.stream.setup.settings.forecast else NO_DAY

    @property
    def status(self) -> Status:
        return self.stream.status(self.leading)

    @property
    def job(self) -> Job | None:
        """The next solve."""
        return self.stream.days.next_job(self.today) if self.stream.stopped else None

    def append(self, fact: Fact) -> None:
        """And with it, the forecasts or covers that follow from it."""
        self._append(fact)
        settings = self.stream.setup.settings
        if settings.needs_dates and not self.awaits_history and self._follows_up(fact):
            self.append_due()

    def append_due(self) -> None:
        while (fact := self.due()) is not None:
            self._append(fact)
        self.publish_news()

    def due(self) -> Fact | None:
        return self.stream.due(time.time() if self.live else None)

    @property
    def awaits_history(self) -> bool:
        """A first cover makes history of the days before it, so it must not be drawn in the middle of a backfill."""
        return self.stream.setup.settings.rule == "rolling" and not self.stream.stopped

    def _follows_up(self, fact: Fact) -> bool:
        """Nothing follows from a late day, and to ask would have a backfill's history played after each of its days."""
        if isinstance(fact, Offered):
            return fact.day >= str(self.stream.days.newest or "")
        return isinstance(fact, Retraction | SetupChange)

    def _append(self, fact: Fact) -> None:
        state = self.stream.state
        entry = Entry(state.seq + 1, time.time() if self.live else 0.0, fact)
        suspects, is_first = state.arrivals.suspects, not state.arrivals.highest_peak
        self.journal.append(entry)
        self.stream.apply(entry)
        self.publish_news()
        if self.live and isinstance(fact, Offered):
            self._log_odd_size(state.arrivals.suspects is not suspects, is_first)
        if entry.seq - self.saved >= _SNAPSHOT_EVERY:
            self.save()

    def retract(self, day: str, forecast: bool) -> bool:
        """Build the stream again without the day. True if that changes its result."""
        found = [entry for entry in self.journal.about(day) if stands(entry) and is_forecast(entry) == forecast]
        if not found:
            kind = "forecast" if forecast else "profile"
            raise InputError(f"the stream {self.name} has no {kind} {day!r} to retract")
        # Demand can stand in several collections. Of forecasts the last goes, and the one that it replaced returns.
        for entry in found[-1:] if forecast else found:
            self.journal.withdraw(entry)
            self.results.withdraw_users_of(entry, day if forecast else self._forecast_by(day))
        if not forecast and (dated := date_of(day)):
            self.meter.forget(day_number(dated))
        revision, alarm = self.results.last_revision(), self.stream.rule.alarm
        self.stream, self.led = Stream.restore(self.name, self.journal), self.results.leading()
        self.append(Retraction(day, during_alarm=alarm))
        self.save()
        return self.results.last_revision() > revision

    def under_way(self) -> bool:
        """Whether the collection has seen any data, in the light of which its plan must not change."""
        return any(offered_in(entry) for entry in self.journal.after(self.stream.rule.opened))

    def save(self) -> None:
        if self.saved != self.stream.state.seq:
            self.journal.keep_snapshot(self.stream.snapshot())
            self.saved = self.stream.state.seq

    def lead_is_stale(self) -> bool:
        """Whether the plain result is withdrawn, or about another day than the one that leads by now."""
        if self.led is None:
            return False
        if self.led.status == "withdrawn":
            return True
        return (self.led.day or NO_DAY) != self.leading and self.status != "solving"

    def has_news(self) -> bool:
        return standings(self.stream) != self._standings

    def publish_news(self) -> None:
        stream, before, self._standings = self.stream, self._standings, standings(self.stream)
        if self.led is None and not stream.stopped:
            return
        leading = self.leading
        news = [day for day, standing in self._standings.items() if is_news(before.get(day), standing)]
        for day in news:
            # A day that is over keeps the result that it had, unless that is still the plain one.
            if day not in (NO_DAY, leading) and not stream.days.table[day].over:
                self._publish(day, leads=False)
        if leading in news or self.lead_is_stale() or self._must_replace_lead(news):
            self._publish(leading, leads=True)

    @property
    def last_demand(self) -> float | None:
        return max(self.stream.state.arrivals.last_demand or 0, self.last_reading or 0) or None

    @property
    def last_heard(self) -> float | None:
        return max(self.last_demand or 0, self.stream.state.arrivals.last_forecast or 0) or None

    def stopped_inputs(self) -> tuple[Literal["demand", "forecast"], ...]:
        """Each is timed by itself, so that one cannot hide the other's silence."""
        settings, arrivals = self.stream.setup.settings, self.stream.state.arrivals
        began = arrivals.began or self.last_reading
        if not began:
            return ()
        demand_hours = forecast_hours = settings.silence_hours or _SILENT_PROFILES
        if self.last_reading:
            demand_hours = settings.silence_hours or _SILENT_READINGS
            forecast_hours = max(forecast_hours, _SILENT_PROFILES)
        stopped: list[Literal["demand", "forecast"]] = []
        if time.time() - (self.last_demand or began) > 3600 * demand_hours:
            stopped.append("demand")
        if settings.takes_forecasts and time.time() - (arrivals.last_forecast or began) > 3600 * forecast_hours:
            stopped.append("forecast")
        return tuple(stopped)

    @property
    def silent(self) -> bool:
        return bool(self.stopped_inputs())

    def feed(self) -> Feed:
        stopped = self.stopped_inputs()
        return Feed(
            last_heard=_moment(self.last_heard),
            last_demand=_moment(self.last_demand),
            last_forecast=_moment(self.stream.state.arrivals.last_forecast),
            silent=bool(stopped),
            stopped=stopped,
            missing_days=tuple(self.stream.missing()),
            open_days=tuple(self.meter.open_names()) if self.last_reading else (),
        )

    def occasion(self, day: str | None = None) -> Occasion:
        published = self.led if day is None else self.results.of_day(day)
        return Occasion(
            day=day,
            revision=published.revision if published else 0,
            tallies=self.journal.tallies(),
            time=time.time(),
            feed=self.feed() if self.live else None,
            troubles=self.notices.sentences(self.name),
        )

    def describe(self) -> Result:
        return describe(self.stream, self.occasion())

    def describe_day(self, day: str) -> Result | None:
        """As it stands while the day is open, and afterwards as it was last published."""
        if self._is_open(day):
            return describe(self.stream, self.occasion(day))
        published = self.results.of_day(day)
        result = self.results.document(published.revision) if published else None
        return as_of(result, self.today) if result else None

    def dossier(self, day: str | None = None) -> Dossier | None:
        if day is None or self._is_open(day):
            return dossier_of(self.stream, self.occasion(day))
        if (published := self.results.of_day(day)) is None:
            return None
        then = Stream.restore(self.name, self.journal, through=published.seq)
        return dossier_of(then, self.occasion(day)) if day in then.days.table else None

    def _is_open(self, day: str) -> bool:
        return self.stream.stopped and day in self.stream.days.open()

    def _must_replace_lead(self, news: list[str]) -> bool:
        """While the leading day is being solved, the day before stays on the plain topic, unless it has news."""
        return self.led is not None and self.led.day in news and self.status == "solving"

    def _forecast_by(self, day: str) -> str | None:
        """The day for which this day's demand is the forecast."""
        settings, dated = self.stream.setup.settings, date_of(day)
        if settings.forecast != "previous-day" or dated is None:
            return None
        return str(next(settings.day_filter.days_after(dated), None))

    def _publish(self, day: str, leads: bool) -> None:
        stream, results = self.stream, self.results
        occasion = self.occasion().model_copy(update={"day": day, "revision": results.last_revision() + 1})
        result, cover = describe(stream, occasion), stream.cover(day)
        basis = cover.basis if cover else None
        results.keep(result, leads, stream.rule.opened, basis.through if basis else 0, stream.state.seq)
        if leads:
            self.led = results.leading()
        about = {"stream": self.name, "revision": result.revision, "status": result.status}
        log.info("%s, revision %d: %s. %s", *about.values(), result.message, extra=about)

    def _log_odd_size(self, is_suspect: bool, is_first: bool) -> None:
        arrivals, about = self.stream.state.arrivals, {"stream": self.name}
        if is_suspect:
            log.warning("%s: %s", self.name, mix_up(*arrivals.suspects[-1]), extra=about)
        if is_first and (warning := out_of_range(arrivals.latest_peak, arrivals.highest_peak, self.stream.setup.fleet)):
            log.warning("%s: %s", self.name, warning, extra=about)


def _moment(seconds: float | None) -> datetime | None:
    return datetime.fromtimestamp(int(seconds), UTC) if seconds else None
