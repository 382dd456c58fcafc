"""Files as the consumer's source, with a journal in memory."""

from collections.abc import AsyncIterator, Callable
from contextlib import closing

from streamsizer.service.ingest.consumer import Batch, consume
from streamsizer.service.ingest.history import Past
from streamsizer.service.ingest.intake import Arrival, Intake
from streamsizer.service.solves.queue import solve_job
from streamsizer.service.store.database import connect
from streamsizer.service.store.journal import Journal
from streamsizer.service.store.journalled import JournalledStream
from streamsizer.service.store.streams import StreamStore
from streamsizer.stream.backtest import fed_stream
from streamsizer.stream.journal.entries import Closing, Unread
from streamsizer.stream.journal.memory import MemoryHistory
from streamsizer.stream.results.describe import Occasion
from streamsizer.stream.setup import Setup
from streamsizer.stream.state import Stream


async def replay(
    name: str, setup: Setup, past: Past, *, play_on: bool = False, on_change: Callable[[Stream], None] = lambda _: None
) -> tuple[Stream, Occasion]:
    """Feed days one by one until the rule stops or, with `play_on` or the `fixed` rule, to the last."""
    with closing(connect(None, create=True)) as db:
        store = StreamStore(Journal(db), lambda _: setup, live=False)
        with store.transaction():
            journalled = store.edit(name)
        stream = journalled.stream
        store.listeners.append(lambda _: on_change(stream))

        async def solve() -> None:
            while (job := journalled.job) is not None and stream.days.table[job.day].solving:
                await solve_job(store, name, job)

        async def source() -> AsyncIterator[Batch]:
            for kind, day in past.messages():
                # Past the stop, a margin still needs one forecast to make a schedule of.
                if play_on or not stream.stopped or (kind == "forecast" and journalled.job is None):
                    yield Batch([Arrival(name, kind, day, shuffle=past.shuffle)])
                # A live solve ends long before the next day comes. With forecasts, only the last day's is of use.
                if not setup.settings.forecast:
                    await solve()

        await consume(source(), Intake(store))
        if setup.settings.rule == "fixed":
            with store.transaction():
                store.edit(name).append(Closing())
        await solve()
        if stream.stopped and not play_on:
            with store.transaction():
                _judge_unread(store.edit(name), past)
        occasion = journalled.occasion()
        stream.history = MemoryHistory.copy_of(journalled.journal)
        return stream, occasion


def _judge_unread(journalled: JournalledStream, past: Past) -> None:
    stream = journalled.stream
    read = {sample.id for sample in stream.evidence()}
    for sample in fed_stream(stream.setup, past.days.profiles, past.forecasts).evidence():
        if sample.id not in read:
            journalled.append(Unread(sample.id, sample.need))
