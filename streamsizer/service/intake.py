"""From what a source delivers to what the journal keeps."""

import json
import logging
from typing import NamedTuple

from streamsizer.demand.profile import Profile
from streamsizer.service.journal import StreamJournal
from streamsizer.service.ledger import Account, Ledger
from streamsizer.stream.admission import admit, in_fleet_unit
from streamsizer.stream.faults import Rejected
from streamsizer.stream.payloads import parse_profile

log = logging.getLogger(__name__)


class Arrival(NamedTuple):
    stream: str
    kind: str
    content: bytes | Profile
    again: bool = False
    """The broker may have delivered it before: it is retained, or was never acknowledged."""


class Intake:
    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self._rejected: set[StreamJournal] = set()

    def take(self, arrival: Arrival) -> None:
        """Within a transaction."""
        try:
            account, content = self.ledger.edit(arrival.stream), arrival.content
            self._offer(account, parse_profile(content) if isinstance(content, bytes) else content)
        except Rejected as fault:
            self.reject(arrival, fault)

    def reject(self, arrival: Arrival, fault: Rejected) -> None:
        known = arrival.stream in self.ledger.accounts
        journal = self.ledger.edit(arrival.stream).journal if known else self.ledger.journal.strays
        topic, content = f"{arrival.stream}/{arrival.kind}", arrival.content
        if isinstance(content, Profile):
            content = json.dumps({"id": content.id, "values": content.values.tolist(), "unit": content.unit}).encode()
        if journal.keep_rejection(topic, content, fault, again=arrival.again):
            # Once per stream and batch, or a broken feed would drown the log.
            log.log(logging.DEBUG if journal in self._rejected else logging.WARNING, "%.80r: %s", topic, fault)
            self._rejected.add(journal)

    def finish_batch(self) -> None:
        rejected, self._rejected = self._rejected, set()
        for journal in rejected:
            journal.prune_rejections()

    def _offer(self, account: Account, profile: Profile) -> None:
        setup = account.stream.setup
        values = in_fleet_unit(profile, setup)
        verdict = admit(profile.id, values, setup, account.journal)
        if verdict == "duplicate":
            account.journal.tally(verdict)
        else:
            account.append(verdict, profile.id, values)
