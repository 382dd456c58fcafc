"""A stream together with its journal."""

import logging
import time
from datetime import UTC, datetime

from streamsizer.demand.profile import date_of
from streamsizer.demand.readings import day_number
from streamsizer.service.store.journal import StreamJournal
from streamsizer.service.store.meter_journal import MeterJournal
from streamsizer.service.store.notices import Notices
from streamsizer.stream.document import Feed, Result
from streamsizer.stream.entries import Entry, Fact, Retraction
from streamsizer.stream.faults import InputError
from streamsizer.stream.input.admission import is_forecast, offered_in, stands
from streamsizer.stream.results.describe import describe
from streamsizer.stream.results.wording import mix_up
from streamsizer.stream.state import Stream

log = logging.getLogger(__name__)

_SNAPSHOT_EVERY = 128
_SILENT_READINGS, _SILENT_PROFILES = 3.0, 48.0  # hours


class JournalledStream:
    __slots__ = ("journal", "last_reading", "live", "name", "notices", "saved", "stream")

    def __init__(self, name: str, journal: StreamJournal, live: bool = True, notices: Notices | None = None) -> None:
        """A stream that is not `live` is a replay, whose result must not depend on the clock."""
        self.name, self.journal, self.live = name, journal, live
        self.notices = notices or Notices(journal.db)
        self.stream = Stream.restore(name, journal, journal.snapshot())
        self.saved = self.stream.resumed_at
        self.last_reading = self.meter.last_reading()

    @property
    def meter(self) -> MeterJournal:
        return MeterJournal(self.journal)

    def append(self, fact: Fact) -> None:
        state = self.stream.state
        entry, suspects = Entry(state.seq + 1, time.time(), fact), state.arrivals.suspects
        self.journal.append(entry)
        if self.stream.apply(entry):
            self._publish()
        if self.live and state.arrivals.suspects is not suspects:
            log.warning("%s: %s", self.name, mix_up(*state.arrivals.suspects[-1]), extra={"stream": self.name})
        if entry.seq - self.saved >= _SNAPSHOT_EVERY:
            self.save()

    def retract(self, day: str, forecast: bool) -> bool:
        """Build the stream again without the day. True if that changes its result."""
        found = [entry for entry in self.journal.about(day) if stands(entry) and is_forecast(entry) == forecast]
        if not found:
            raise InputError(
                f"the stream {self.name} has no {'forecast' if forecast else 'profile'} {day!r} to retract"
            )
        old = self.stream
        self.journal.withdraw(found[-1])
        if not forecast and (dated := date_of(day)):
            self.meter.forget(day_number(dated))
        self.stream = Stream.restore(self.name, self.journal)
        news = _shows(old) != _shows(self.stream) and (old.stopped or self.stream.stopped)
        self.append(Retraction(day, old.state.revision + 1 if news else old.state.revision))
        if news:
            self._publish()
        self.save()
        return news

    def under_way(self) -> bool:
        """Whether the collection has seen any data, in the light of which its plan must not change."""
        return any(offered_in(entry) for entry in self.journal.after(self.stream.collection.opened))

    def save(self) -> None:
        if self.saved != self.stream.state.seq:
            self.journal.keep_snapshot(self.stream.snapshot())
            self.saved = self.stream.state.seq

    @property
    def last_heard(self) -> float | None:
        return max(self.stream.state.arrivals.heard or 0, self.last_reading or 0) or None

    @property
    def silent(self) -> bool:
        hours = self.stream.setup.settings.silence_hours or (
            _SILENT_READINGS if self.last_reading else _SILENT_PROFILES
        )
        return (heard := self.last_heard) is not None and time.time() - heard > 3600 * hours

    def describe(self) -> Result:
        if not self.live:
            return describe(self.stream, self.journal.tallies())
        feed = Feed(
            last_heard=datetime.fromtimestamp(int(heard), UTC) if (heard := self.last_heard) else None,
            silent=self.silent,
            missing_days=tuple(self.stream.state.arrivals.missing(self.stream.setup.settings.calendar)),
            open_days=tuple(self.meter.open_names()) if self.last_reading else (),
        )
        result = describe(
            self.stream, self.journal.tallies(), feed, datetime.now(self.stream.setup.settings.slotting.zone).date()
        )
        return self.notices.added_to(result)

    def _publish(self) -> None:
        shown, result = self.stream.shown, self.describe()
        self.journal.keep_result(result, self.stream.collection.opened, shown.through if shown else 0)
        about = {"stream": self.name, "revision": result.revision, "status": result.status}
        log.info("%s, revision %d: %s. %s", *about.values(), result.message, extra=about)


def _shows(stream: Stream) -> tuple[object, ...]:
    return stream.status, stream.collection.caveats, stream.shown, stream.days.answered
