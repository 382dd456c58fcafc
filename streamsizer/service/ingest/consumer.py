"""The one consumer behind file replay and MQTT."""

import logging
import sqlite3
from collections.abc import AsyncIterable, Callable, Sequence
from typing import NamedTuple

from streamsizer.service.ingest.intake import Arrival, Intake
from streamsizer.stream.faults import Rejected

log = logging.getLogger(__name__)


class Batch(NamedTuple):
    arrivals: Sequence[Arrival]
    acknowledge: Callable[[], None] = lambda: None


async def consume(source: AsyncIterable[Batch], intake: Intake) -> None:
    """Commit each batch, and only then acknowledge it. A failed write raises, with its batch unacknowledged."""
    async for batch in source:
        _commit(batch.arrivals, intake)
        batch.acknowledge()


def _commit(arrivals: Sequence[Arrival], intake: Intake) -> None:
    try:
        with intake.store.transaction():
            for arrival in arrivals:
                intake.take(arrival)
            intake.finish_batch()
    except sqlite3.Error:
        raise
    except Exception as error:
        # A fault of ours must not let one message, redelivered for ever, hold up all the others.
        if len(arrivals) > 1:
            for arrival in arrivals:
                _commit([arrival], intake)
            return
        log.exception("A message for %.80r met a fault in streamsizer", arrivals[0].stream)
        with intake.store.transaction():
            intake.reject(arrivals[0], Rejected("internal", f"streamsizer could not handle it: {error!r}"))
            intake.finish_batch()
