"""The service's lasting session on the broker: what it is subscribed to, and whether it was lost or is shared."""

import json
import sqlite3
import time
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime

from streamsizer.service.mqtt.connection import Connection
from streamsizer.service.store.streams import StreamStore

_WEEK = 7 * 86400.0
_DROPS, _WITHIN = 3, 120.0  # so many within so many seconds mean a rival


class Session:
    def __init__(self, store: StreamStore) -> None:
        self._db, self._notices = store.journal.db, store.notices
        rows = self._db.execute("SELECT value FROM meta WHERE key = 'subscriptions'").fetchall()
        self._topics: set[str] = set(json.loads(rows[0][0])) if rows else set()
        self._drops: list[float] = []

    def note_start(self, connection: Connection) -> None:
        if self._topics and not connection.session_present:
            self._notices.post(
                "session_lost",
                f"The broker had lost the service's session on {datetime.now(UTC):%Y-%m-%d %H:%M} UTC, and with it any "
                "messages that waited. Send the latest days and forecasts again, and check the broker's persistence.",
                seconds=_WEEK,
            )

    def note_drop(self) -> None:
        """MQTT 3.1.1 does not say why a connection ends, but a rival ends this one alone, again and again."""
        now = time.monotonic()
        self._drops = [moment for moment in self._drops if moment > now - _WITHIN] + [now]
        if len(self._drops) >= _DROPS:
            self._notices.post(
                "session_shared",
                "Another service seems to be using this one's broker session, so each gets only some of the messages. "
                "Is a restored backup running beside the original? Stop one, and send the latest days again.",
                seconds=_WITHIN,
            )

    def excuse_drops(self) -> None:
        """Another connection was lost too, so the cause was the broker or the network."""
        self._drops.clear()

    async def subscribe(self, connection: Connection, wanted: Mapping[str, int]) -> list[str]:
        """To these topics, each at its QoS, and to no others. Returns those that the broker refuses."""
        await connection.stop_listening(sorted(self._topics - wanted.keys()))
        if self._topics != wanted.keys():
            self._topics = set(wanted)
            with suppress(sqlite3.OperationalError):  # a full disk must not keep us from listening
                self._db.execute("REPLACE INTO meta VALUES ('subscriptions', ?)", (json.dumps(sorted(wanted)),))
        return await connection.try_listen(wanted.items())
