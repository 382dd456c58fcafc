"""Damage, SIGTERM and Ctrl-C each stop the service by one cancellation, whenever it comes."""

import asyncio
from contextlib import closing

import pytest

from streamsizer.config.loading import Config
from streamsizer.service.commands import open_store
from streamsizer.service.ingest.intake import Intake
from streamsizer.service.mqtt.connection import Connection, stay_connected
from streamsizer.service.mqtt.subscriber import Subscriber
from streamsizer.service.store.database import connect
from tests.support.days import days
from tests.support.processes import Service

MOMENTS = {"connecting": "_on_connect", "failing to write": "_keep", "disconnecting": "_on_disconnect"}
TURNS = range(12)  # of the event loop, which is more than any of those takes


def cancel_after(turns, task):
    if turns:
        task.get_loop().call_soon(cancel_after, turns - 1, task)
    else:
        task.cancel()


async def stops(config, db, callback, turns):
    """Whether a subscriber that keeps reconnecting ends, if cancelled so many turns after a callback of paho's."""
    subscriber = Subscriber(config, Intake(open_store(db, config)))
    original, called = getattr(Connection, callback), asyncio.Event()

    def cancelling(*arguments):
        original(*arguments)
        if not called.is_set():
            called.set()
            cancel_after(turns, task)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Connection, callback, cancelling)
        task = asyncio.create_task(stay_connected(config.broker, subscriber.run))
        await asyncio.wait_for(called.wait(), 60)
        await asyncio.wait([task], timeout=15)
    return task.cancelled()


@pytest.mark.parametrize("moment", MOMENTS)
def test_no_cancellation_is_lost_while_the_journal_cannot_be_written(mosquitto, tmp_path, moment):
    service = Service(tmp_path, mosquitto)
    service.send("s/profile", *days(1), retain=True)
    config = Config(service.config, {})
    with closing(connect(None, create=True)) as db:
        db.execute("PRAGMA query_only = ON")
        lost = [turns for turns in TURNS if not asyncio.run(stops(config, db, MOMENTS[moment], turns))]
    assert lost == []
