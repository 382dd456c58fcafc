"""Telling a damaged journal from a sound one."""

import sqlite3
from contextlib import closing
from pathlib import Path

from streamsizer.stream.faults import InputError

_SMALLEST_PAGE = 512
# SQLite checks its own structure, but the last page of a long row is all content. Zeroed, it shows in the row's end.
_ZEROED_ENDS = {
    "entries": "time < 1 OR substr(CAST(detail AS BLOB), -1) = x'00'",
    "results": "substr(CAST(body AS BLOB), -1) = x'00'",
    "setups": "substr(CAST(body AS BLOB), -1) = x'00'",
}


class Damaged(InputError):
    def __init__(self, journal: Path | str, cause: object) -> None:
        super().__init__(
            f"{journal} is damaged: {cause}. Move the state folder aside, put the latest `streamsizer backup` in its "
            "place, and send again what came after it. With no backup, start on an empty folder and load the history."
        )


def is_damage(error: BaseException) -> bool:
    """As against a full disk or a lock, which pass."""
    primary_code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return primary_code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def require_content(path: Path) -> None:
    """SQLite would take an empty file for a new database."""
    if not path.exists():
        raise Damaged(path, "the file is gone")
    size = path.stat().st_size
    if size < _SMALLEST_PAGE:
        raise Damaged(path, f"it has been cut to {size} bytes")


def create_whole(path: Path) -> None:
    """So that no kill leaves an empty file, which would pass for damage."""
    unfinished = path.with_name(f".{path.name}.new")
    unfinished.unlink(missing_ok=True)
    with closing(sqlite3.connect(unfinished)) as db:
        db.execute("VACUUM")  # writes the header
    unfinished.replace(path)


def require_sound(db: sqlite3.Connection, path: Path | str) -> None:
    """Reads the whole journal."""
    (verdict,) = db.execute("PRAGMA quick_check(1)").fetchone()
    if verdict != "ok":
        raise Damaged(path, verdict.splitlines()[-1])
    for table, zeroed in _ZEROED_ENDS.items():
        if db.execute(f"SELECT 1 FROM {table} WHERE {zeroed} LIMIT 1").fetchall():
            raise Damaged(path, f"a row of its {table} ends in zeros")
