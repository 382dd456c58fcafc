"""From each released schema to the next. A new journal starts at the first, and takes the same steps."""

import sqlite3
import time
from bisect import bisect_left
from datetime import date

from streamsizer.demand.calendar import Calendar
from streamsizer.stream.settings import Settings


def migrate(db: sqlite3.Connection) -> None:
    """Each step is one transaction, so a kill leaves the journal at one version or the next."""
    for version, step in enumerate(_STEPS, 1):
        db.execute("BEGIN IMMEDIATE")
        with db:
            if db.execute("PRAGMA user_version").fetchone()[0] == version:
                step(db)
                db.execute(f"PRAGMA user_version = {version + 1}")


def _results_by_day(db: sqlite3.Connection) -> None:
    db.execute("ALTER TABLE results ADD COLUMN day TEXT")
    db.execute("ALTER TABLE results ADD COLUMN leads INTEGER NOT NULL DEFAULT 1")
    db.execute("ALTER TABLE results ADD COLUMN seq INTEGER NOT NULL DEFAULT 0")
    db.execute(
        "UPDATE results SET day = json_extract(body, '$.schedule.for'), seq = ("
        " SELECT coalesce(max(seq), 0) FROM entries WHERE stream = results.stream AND entries.time <= results.time)"
    )
    db.execute("CREATE INDEX results_by_day ON results (stream, day, revision)")
    db.execute("CREATE TABLE retained (stream INTEGER, day TEXT, PRIMARY KEY (stream, day)) WITHOUT ROWID")
    collections = db.execute(
        "SELECT stream, max(seq), json_extract(body, '$.settings')"
        " FROM entries JOIN setups ON digest = id WHERE kind = 'open' GROUP BY stream"
    )
    for stream, opened, body in collections.fetchall():
        settings = Settings.model_validate_json(body)
        if settings.forecast == "previous-day":
            query = "SELECT id FROM entries WHERE stream = ? AND seq > ? AND kind = 'profile' ORDER BY seq"
            days = [day for (day,) in db.execute(query, (stream, opened))]
            if _was_paired_wrongly(days, settings.day_filter):
                _mark_for_repair(db, stream, opened)


def _was_paired_wrongly(days: list[str], calendar: Calendar) -> bool:
    """Schema 1 paired each day, on arrival, with the latest one before it."""
    seen: list[str] = []
    present = set()
    for name in days:
        day, place = date.fromisoformat(name), bisect_left(seen, name)
        paired_across_a_gap = place > 0 and seen[place - 1] != str(calendar.day_before(day))
        if paired_across_a_gap or str(next(calendar.days_after(day), None)) in present:
            return True
        seen.insert(place, name)
        present.add(name)
    return False


def _mark_for_repair(db: sqlite3.Connection, stream: int, opened: int) -> None:
    db.execute(
        "INSERT INTO entries SELECT ?1, max(seq) + 1, 'repair', '', NULL, NULL, ?2 FROM entries WHERE stream = ?1",
        (stream, time.time()),
    )
    db.execute("UPDATE results SET status = 'withdrawn' WHERE stream = ? AND opened = ?", (stream, opened))
    db.execute("DELETE FROM unpublished WHERE result IN (SELECT key FROM results WHERE status = 'withdrawn')")


_STEPS = (_results_by_day,)
SCHEMA_VERSION = len(_STEPS) + 1
