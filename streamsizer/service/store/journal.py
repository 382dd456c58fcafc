"""The journal: what each stream was told, and what it published."""

import hashlib
import sqlite3
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from streamsizer.stream.faults import Rejected
from streamsizer.stream.input.payloads import MAX_PAYLOAD
from streamsizer.stream.journal.entries import Entry
from streamsizer.stream.journal.rows import fact_of, row_of
from streamsizer.stream.setup import Setup

KEPT_REJECTIONS = 1000
KEPT_REJECTED_BYTES = 16 * 2**20
_KEPT_OF_OVERSIZED = 4096
_ENTRY = "SELECT seq, kind, id, doubles, detail, time FROM entries"


class Rejection(NamedTuple):
    time: float
    topic: str
    reason: str
    detail: str


class Journal:
    def __init__(self, db: sqlite3.Connection) -> None:
        self.db = db
        self._setups: dict[str, Setup] = {}
        self.strays = StreamJournal(self, 0)
        """Takes the rejected messages that belong to no stream."""

    @property
    def client_id(self) -> str:
        return self._meta("client_id")

    def names(self) -> list[str]:
        return [name for (name,) in self.db.execute("SELECT name FROM streams ORDER BY name")]

    def find(self, name: str) -> "StreamJournal | None":
        row = self.db.execute("SELECT key FROM streams WHERE name = ?", (name,)).fetchone()
        return StreamJournal(self, row[0]) if row else None

    def create(self, name: str) -> "StreamJournal":
        return StreamJournal(self, self.db.execute("INSERT INTO streams (name) VALUES (?)", (name,)).lastrowid or 0)

    def setup(self, digest: str) -> Setup:
        if digest not in self._setups:
            (body,) = self.db.execute("SELECT body FROM setups WHERE digest = ?", (digest,)).fetchone()
            self._setups[digest] = Setup.model_validate_json(body)
        return self._setups[digest]

    def keep_setup(self, setup: Setup) -> str:
        if not self.db.execute("SELECT 1 FROM setups WHERE digest = ?", (setup.digest,)).fetchone():
            self.db.execute("INSERT INTO setups VALUES (?, ?)", (setup.digest, setup.model_dump_json()))
        return setup.digest

    def tallies(self) -> dict[str, int]:
        return dict(self.db.execute("SELECT reason, sum(count) FROM tallies GROUP BY reason"))

    def claim(self, partition: str) -> str:
        """Record which streams this journal is for, unless that is settled. Returns what is on record."""
        self.db.execute("INSERT OR IGNORE INTO meta VALUES ('partition', ?)", (partition,))
        return self._meta("partition")

    def _meta(self, key: str) -> str:
        return str(self.db.execute("SELECT value FROM meta WHERE key = ?", (key,)).fetchone()[0])

    def unpublished(self) -> list[tuple[int, str, int]]:
        """Each result's key, stream and revision, oldest first."""
        return self.db.execute(
            "SELECT result, name, revision FROM unpublished CROSS JOIN results ON results.key = result"
            " JOIN streams ON streams.key = stream ORDER BY result"
        ).fetchall()

    def is_unpublished(self, key: int) -> bool:
        return bool(self.db.execute("SELECT 1 FROM unpublished WHERE result = ?", (key,)).fetchall())

    def mark_published(self, key: int) -> None:
        self.db.execute("DELETE FROM unpublished WHERE result = ?", (key,))


class StreamJournal:
    """One stream's part of the journal."""

    __slots__ = ("db", "key", "setup")

    def __init__(self, journal: Journal, key: int) -> None:
        self.db, self.key, self.setup = journal.db, key, journal.setup

    def append(self, entry: Entry) -> None:
        kind, name, values, detail = row_of(entry.fact)
        doubles = None if values is None else values.astype("<f8", copy=False).tobytes()
        row = self.key, entry.seq, kind, name, doubles, detail, entry.time
        self.db.execute("INSERT INTO entries VALUES (?, ?, ?, ?, ?, ?, ?)", row)

    def after(self, seq: int) -> Iterator[Entry]:
        # In pages, so that no statement stays open across a commit.
        while rows := self.rows(f"{_ENTRY} WHERE stream = ? AND seq > ? ORDER BY seq LIMIT 256", seq):
            yield from map(_entry, rows)
            seq = rows[-1][0]

    def about(self, day: str) -> list[Entry]:
        query = f"{_ENTRY} INDEXED BY entries_by_id WHERE stream = ? AND id = ? ORDER BY seq"
        return list(map(_entry, self.rows(query, day)))

    def withdraw(self, entry: Entry) -> None:
        """The entry keeps its values."""
        self.rows("UPDATE entries SET detail = kind, kind = 'withdrawn' WHERE stream = ? AND seq = ?", entry.seq)

    def snapshot(self) -> Any:
        return self.rows("SELECT snapshot FROM streams WHERE key = ?")[0][0]

    def keep_snapshot(self, snapshot: bytes) -> None:
        self.db.execute("UPDATE streams SET snapshot = ? WHERE key = ?", (snapshot, self.key))

    def tallies(self) -> dict[str, int]:
        return dict(self.rows("SELECT reason, count FROM tallies WHERE stream = ?"))

    def tally(self, reason: str) -> None:
        self.rows("INSERT INTO tallies VALUES (?, ?, 1) ON CONFLICT DO UPDATE SET count = count + 1", reason)

    def keep_rejection(self, topic: str, payload: bytes, fault: Rejected, *, again: bool = False) -> bool:
        """False if the broker has only sent `again` what is already kept."""
        digest = hashlib.sha256(topic.encode() + b"\0" + payload).digest()[:16]
        if again and self.rows("SELECT 1 FROM rejections WHERE stream = ? AND digest = ?", digest):
            return False
        kept = payload if len(payload) <= MAX_PAYLOAD else payload[:_KEPT_OF_OVERSIZED]
        row = time.time(), topic[:300], fault.reason, str(fault)[:1000], digest, len(kept), kept
        self.rows("INSERT INTO rejections VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)", *row)
        self.tally(fault.reason)
        return True

    def prune_rejections(self) -> None:
        self.rows(
            "DELETE FROM rejections WHERE key IN (SELECT key FROM ("
            " SELECT key, count() OVER newer AS number, sum(size) OVER newer AS bytes FROM rejections"
            " WHERE stream = ? WINDOW newer AS (ORDER BY key DESC)) WHERE number > ? OR bytes > ?)",
            KEPT_REJECTIONS,
            KEPT_REJECTED_BYTES,
        )

    def rejections(self, most: int) -> list[Rejection]:
        query = "SELECT time, topic, reason, detail FROM rejections WHERE stream = ? ORDER BY key DESC LIMIT ?"
        return [Rejection(*row) for row in self.rows(query, most)]

    def has_unpublished(self) -> bool:
        return bool(self.rows("SELECT 1 FROM unpublished CROSS JOIN results ON key = result WHERE stream = ? LIMIT 1"))

    def rows(self, query: str, *parameters: object) -> list[Any]:
        """The query's first parameter is this stream."""
        return self.db.execute(query, (self.key, *parameters)).fetchall()


def _entry(row: Any) -> Entry:
    seq, kind, name, doubles, detail, when = row
    values = None if doubles is None else np.frombuffer(doubles, "<f8")
    return Entry(seq, when, fact_of(kind, name, values, detail))
