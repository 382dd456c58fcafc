"""Trouble with the service itself. It is kept in the journal, so that `status` sees it from another process."""

import json
import logging
import math
import sqlite3
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from typing import Literal, NamedTuple

log = logging.getLogger(__name__)

Kind = Literal[
    "result_refused", "subscription_refused", "session_lost", "session_shared", "reload_refused", "running_total"
]
EVERY_STREAM = ""


class Notice(NamedTuple):
    kind: Kind
    stream: str
    sentence: str
    until: float


class Notices:
    def __init__(self, db: sqlite3.Connection, on_change: Callable[[str], None] = lambda stream: None) -> None:
        self._db, self._on_change = db, on_change
        self._by_stream: dict[str, dict[Kind, Notice]] = {}
        for (text,) in db.execute("SELECT value FROM meta WHERE key GLOB 'notice/*'").fetchall():
            notice = Notice(*json.loads(text))
            self._by_stream.setdefault(notice.stream, {})[notice.kind] = notice

    def post(self, kind: Kind, sentence: str, stream: str = EVERY_STREAM, seconds: float = math.inf) -> None:
        """It stands for so many `seconds`, or until it is cleared."""
        standing = self._by_stream.setdefault(stream, {})
        is_news = kind not in standing or standing[kind].sentence != sentence
        standing[kind] = Notice(kind, stream, sentence, time.time() + seconds)
        self._write("REPLACE INTO meta VALUES (?, ?)", f"notice/{kind}/{stream}", json.dumps(standing[kind]))
        if is_news:
            about = {"reason": kind, "stream": stream} if stream else {"reason": kind}
            log.warning("%s", sentence, extra=about)
            self._on_change(stream)

    def clear(self, kind: Kind, stream: str = EVERY_STREAM) -> None:
        if self._by_stream.get(stream, {}).pop(kind, None):
            self._write("DELETE FROM meta WHERE key = ?", f"notice/{kind}/{stream}")
            self._on_change(stream)

    def clear_all(self, *kinds: Kind) -> None:
        for notice in self._all():
            if notice.kind in kinds:
                self.clear(notice.kind, notice.stream)

    def expire(self) -> None:
        for notice in self._all():
            if notice.until <= time.time():
                self.clear(notice.kind, notice.stream)

    def counts(self) -> Counter[Kind]:
        return Counter(notice.kind for notice in self._all())

    def sentences(self, stream: str) -> tuple[str, ...]:
        notices = [each for key in (EVERY_STREAM, stream) for each in self._by_stream.get(key, {}).values()]
        return tuple(notice.sentence for notice in notices if notice.until > time.time())

    def _all(self) -> list[Notice]:
        return [notice for standing in self._by_stream.values() for notice in standing.values()]

    def _write(self, statement: str, *values: str) -> None:
        with suppress(sqlite3.OperationalError):  # on a full disk, the log, the page and the metrics still tell
            self._db.execute(statement, values)
