"""Which of a stream's results the broker retains, and on which topics."""

from datetime import date, timedelta

from streamsizer.demand.profile import date_of
from streamsizer.service.store.journalled import JournalledStream
from streamsizer.stream.results.warnings import as_of

RETAINED_FOR = timedelta(7)  # after a day has ended


class Retention:
    def __init__(self, journalled: JournalledStream, prefix: str) -> None:
        self._journalled, self._results = journalled, journalled.results
        self._topic = f"{prefix}/{journalled.name}/result"
        self._today = journalled.today or date.min + RETAINED_FOR
        self._first = str(self._today - RETAINED_FOR)

    def messages(self, revision: int) -> dict[str, str]:
        """By topic, the bodies that publish a revision."""
        published, body = self._results.revision(revision), self._body(revision)
        if published is None or body is None:
            return {}
        topics = [self._topic] if published.leads else []
        if published.day and self._is_retained(published.day):
            self._results.note_retained(published.day)
            topics.append(self.topic_of(published.day))
        return dict.fromkeys(topics, body)

    def held(self, day: date | None) -> str | None:
        """The body that should be retained for a day or, with none, on `result`."""
        published = self._results.of_day(str(day)) if day else self._journalled.led
        return self._body(published.revision) if published else None

    def current(self) -> list[int]:
        """The revisions that should be retained, oldest first."""
        latest = [self._journalled.led, *map(self._results.of_day, self._results.days_from(self._first))]
        return sorted({published.revision for published in latest if published})

    def expired(self) -> list[str]:
        """The days whose topic is to be cleared: old ones, and those whose result is withdrawn."""
        retained = self._results.retained_days()
        return [day for day in retained if not self._is_retained(day) or self._results.of_day(day) is None]

    def topic_of(self, day: str) -> str:
        return f"{self._topic}/{day}"

    def _body(self, revision: int) -> str | None:
        result = self._results.document(revision)
        return as_of(result, self._today).model_dump_json() if result else None

    def _is_retained(self, day: str) -> bool:
        return date_of(day) is not None and day >= self._first
