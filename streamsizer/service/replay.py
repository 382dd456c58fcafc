"""Files as the consumer's source, with a journal in memory."""

from collections.abc import AsyncIterator, Callable, Iterable
from contextlib import closing

from streamsizer.demand.profile import Profile
from streamsizer.service.ingest.consumer import Batch, consume
from streamsizer.service.ingest.intake import Arrival, Intake
from streamsizer.service.solves.queue import solve_job
from streamsizer.service.store.database import connect
from streamsizer.service.store.journal import Journal
from streamsizer.service.store.streams import StreamStore
from streamsizer.stream.document import Result
from streamsizer.stream.entries import Closing
from streamsizer.stream.evidence import Sample
from streamsizer.stream.setup import Setup
from streamsizer.stream.state import Stream


async def replay(
    name: str,
    setup: Setup,
    messages: Iterable[tuple[str, Profile]],
    *,
    play_on: bool = False,
    on_change: Callable[[Stream], None] = lambda stream: None,
) -> tuple[Result, list[Sample]]:
    """Feed days one by one until the rule stops or, with `play_on` or the `fixed` rule, to the last."""
    with closing(connect(None, create=True)) as db:
        store = StreamStore(Journal(db), lambda _: setup, live=False)
        with store.transaction():
            journalled = store.edit(name)
        stream = journalled.stream
        store.listeners.append(lambda _: on_change(stream))

        async def solve() -> None:
            while (job := stream.days.job) is not None and job != stream.days.answered:
                await solve_job(store, name, job)

        async def source() -> AsyncIterator[Batch]:
            for kind, day in messages:
                # Past the stop, a margin still needs one forecast to make a schedule of.
                if play_on or not stream.stopped or (kind == "forecast" and stream.days.job is None):
                    yield Batch([Arrival(name, kind, day)])
                # A live solve ends long before the next day comes. With forecasts, only the last day's is of use.
                if not setup.settings.forecast:
                    await solve()

        await consume(source(), Intake(store))
        if setup.settings.rule == "fixed":
            with store.transaction():
                store.edit(name).append(Closing())
        await solve()
        return journalled.describe(), stream.evidence()
