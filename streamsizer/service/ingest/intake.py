"""From what a source delivers to what the journal keeps."""

import logging
from collections.abc import Callable
from typing import NamedTuple

from streamsizer.demand.profile import Profile
from streamsizer.service.ingest.meters import Meters
from streamsizer.service.store.journal import StreamJournal
from streamsizer.service.store.journalled import JournalledStream
from streamsizer.service.store.streams import StreamStore
from streamsizer.stream.faults import Rejected
from streamsizer.stream.input.admission import admit
from streamsizer.stream.input.outages import admit_outage
from streamsizer.stream.input.payloads import Parsed, parse_outage, parse_profile, parse_readings, profile_payload
from streamsizer.stream.journal.entries import Held, Shuffle

log = logging.getLogger(__name__)


class Arrival(NamedTuple):
    stream: str
    kind: str
    """profile, forecast, reading or outage."""
    content: bytes | Profile
    again: bool = False
    """It may have been delivered before: it is retained, was never acknowledged, or comes from a history file."""
    parse: Callable[[bytes], Parsed] = parse_readings
    shuffle: int | None = None
    """The seed, if it is one of days that were shuffled."""


class Intake:
    def __init__(self, store: StreamStore) -> None:
        self.store = store
        self.meters = Meters(store, self._take_whole_day)
        self._rejected: set[StreamJournal] = set()

    def take(self, arrival: Arrival) -> None:
        """Within a transaction."""
        try:
            if arrival.stream in self.store.streams:
                self._take(arrival)
            else:
                with self.store.on_trial(arrival.stream):
                    self._take(arrival)
        except Rejected as fault:
            self.reject(arrival, fault)

    def _take(self, arrival: Arrival) -> None:
        journalled, content = self.store.edit(arrival.stream), arrival.content
        if isinstance(content, Profile):
            self._offer(journalled, content, arrival)
        elif arrival.kind == "outage":
            if outage := admit_outage(parse_outage(content), journalled.stream, arrival.again):
                journalled.append(outage)
            else:
                journalled.journal.tally("duplicate")
        elif arrival.kind == "reading":
            self._take_readings(journalled, arrival.parse(content), arrival)
        else:
            profile, shuffle = parse_profile(content)
            self._offer(journalled, profile, arrival if shuffle is None else arrival._replace(shuffle=shuffle))

    def _take_readings(self, journalled: JournalledStream, parsed: Parsed, arrival: Arrival) -> None:
        faults = self.meters.take(journalled, parsed)
        if not faults:
            return
        fault = faults[0]
        if len(parsed) > 1:
            fault = Rejected(fault.reason, f"{len(faults)} of {len(parsed)} readings are rejected, such as: {fault}")
        if len(faults) == len(parsed):
            raise fault
        self.reject(arrival, fault)

    def reject(self, arrival: Arrival, fault: Rejected) -> None:
        known = arrival.stream in self.store.streams
        journal = self.store.edit(arrival.stream).journal if known else self.store.journal.strays
        topic, content = f"{arrival.stream}/{arrival.kind}", arrival.content
        payload = profile_payload(content).encode() if isinstance(content, Profile) else content
        if journal.keep_rejection(topic, payload, fault, again=arrival.again):
            # Once per stream and batch, or a broken feed would drown the log.
            level = logging.DEBUG if journal in self._rejected else logging.WARNING
            log.log(level, "%.80s: %.300s", topic, fault, extra={"stream": arrival.stream[:80], "reason": fault.reason})
            self._rejected.add(journal)

    def finish_batch(self) -> None:
        rejected, self._rejected = self._rejected, set()
        for journal in rejected:
            journal.prune_rejections()

    def _offer(self, journalled: JournalledStream, profile: Profile, arrival: Arrival) -> None:
        stream = journalled.stream
        is_forecast, opened = arrival.kind == "forecast", stream.rule.opened
        fact = admit(profile, is_forecast, stream.setup, stream.history, opened, arrival.again)
        if fact is not None:
            if arrival.shuffle is not None and stream.rule.shuffle is None:
                journalled.append(Shuffle(arrival.shuffle))
            journalled.append(fact)
        elif not (arrival.again and arrival.content is profile):  # history is read anew at each start
            journalled.journal.tally("duplicate")
        if isinstance(fact, Held):
            fault = stream.setup.settings.implausible(fact.values)
            raise Rejected("implausible", f"{profile.id} is held back: it {fault}")

    def _take_whole_day(self, journalled: JournalledStream, day: Profile) -> None:
        self.take(Arrival(journalled.name, "profile", day, again=True))
