"""Files as the consumer's source, with a journal in memory."""

from collections.abc import AsyncIterator, Callable, Iterable
from contextlib import closing

from streamsizer.demand.profile import Profile
from streamsizer.service.consumer import Batch, consume
from streamsizer.service.database import connect
from streamsizer.service.intake import Arrival, Intake
from streamsizer.service.journal import Journal
from streamsizer.service.ledger import Account, Ledger
from streamsizer.service.solving import solve_job
from streamsizer.stream.document import Result
from streamsizer.stream.evidence import Sample
from streamsizer.stream.setup import Setup


async def replay(
    name: str, setup: Setup, profiles: Iterable[Profile], on_change: Callable[[Account], None] = lambda account: None
) -> tuple[Result, list[Sample]]:
    """Feed profiles one by one until the rule stops or, under the `fixed` rule, to the last; then solve."""
    with closing(connect(None, create=True)) as db:
        ledger = Ledger(Journal(db), lambda _: setup)
        ledger.listeners.append(lambda _: on_change(ledger.accounts[name]))

        async def source() -> AsyncIterator[Batch]:
            for profile in profiles:
                if not ledger.accounts[name].stream.stopped:
                    yield Batch([Arrival(name, "profile", profile)])

        with ledger.transaction():
            ledger.edit(name)
        await consume(source(), Intake(ledger))
        if setup.settings.rule == "fixed":
            with ledger.transaction():
                ledger.edit(name).append("close")
        if job := ledger.accounts[name].stream.job:
            await solve_job(ledger, name, job)
        return ledger.accounts[name].describe(), ledger.accounts[name].samples()
