"""What becomes of word that a plant is out, or derated."""

from dataclasses import replace
from datetime import datetime

from streamsizer.stream.faults import Rejected, suggestion
from streamsizer.stream.journal.entries import Outage
from streamsizer.stream.journal.rows import outage_id
from streamsizer.stream.state import Stream


def admit_outage(outage: Outage, stream: Stream, again: bool = False) -> Outage | None:
    """What to journal, or None for a duplicate. One for the same plant and start replaces the earlier."""
    fleet, settings = stream.setup.fleet, stream.setup.settings
    if not settings.forecast:
        raise Rejected(
            "outage", "this stream's one schedule serves every day; set `available` in the fleet, and reload"
        )
    if outage.unit not in fleet.names:
        raise Rejected("outage", f"the fleet has no unit {outage.unit!r:.80}{suggestion(outage.unit, fleet.names)}")

    def placed(moment: datetime) -> datetime:
        zone = settings.slotting.zone
        if zone is None:
            return moment.replace(tzinfo=None)
        return moment if moment.tzinfo else datetime.fromisoformat(moment.replace(tzinfo=zone).isoformat())

    outage = replace(outage, start=placed(outage.start), end=outage.end and placed(outage.end))
    if outage.end is not None and outage.end < outage.start:
        raise Rejected("outage", f"it ends at {outage.end.isoformat()}, before its start {outage.start.isoformat()}")
    known = [entry.fact for entry in stream.history.about(outage_id(outage.unit))] if again else stream.state.outages
    return None if outage in known else outage
