"""The state folder: its lock, and its SQLite file."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path

from filelock import FileLock, Timeout

from streamsizer.service.store.damage import Damaged, create_whole, is_damage, require_content, require_sound
from streamsizer.service.store.migrations import SCHEMA_VERSION, migrate
from streamsizer.stream.faults import InputError

JOURNAL_NAME = "journal.sqlite"
_CACHE_BYTES, _LOG_BYTES = 32 * 2**20, 64 * 2**20

# Of version 1; migrations.py leads on from there.
_SCHEMA = """
BEGIN;
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO meta VALUES ('client_id', 'streamsizer' || lower(hex(randomblob(6))));
CREATE TABLE streams (key INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, snapshot BLOB, last_reading REAL);
CREATE TABLE setups (digest TEXT PRIMARY KEY, body TEXT NOT NULL);
CREATE TABLE entries (
    stream INTEGER NOT NULL, seq INTEGER NOT NULL, kind TEXT NOT NULL, id TEXT NOT NULL,
    doubles BLOB, detail TEXT, time REAL NOT NULL, PRIMARY KEY (stream, seq)
) WITHOUT ROWID;
CREATE INDEX entries_by_id ON entries (stream, id);
CREATE TABLE tallies (stream INTEGER, reason TEXT, count INTEGER NOT NULL, PRIMARY KEY (stream, reason)) WITHOUT ROWID;
CREATE TABLE rejections (
    key INTEGER PRIMARY KEY, stream INTEGER NOT NULL, time REAL NOT NULL, topic TEXT NOT NULL,
    reason TEXT NOT NULL, detail TEXT NOT NULL, digest BLOB NOT NULL, size INTEGER NOT NULL, payload BLOB NOT NULL
);
CREATE INDEX rejections_by_stream ON rejections (stream, key, size, digest);
CREATE TABLE results (
    key INTEGER PRIMARY KEY, stream INTEGER NOT NULL, revision INTEGER NOT NULL, time REAL NOT NULL,
    opened INTEGER NOT NULL, through INTEGER NOT NULL, status TEXT NOT NULL,
    message TEXT NOT NULL, body TEXT NOT NULL, UNIQUE (stream, revision)
);
CREATE TABLE readings (
    stream INTEGER, day INTEGER, instant REAL, value REAL, wall REAL NOT NULL, offset REAL, unit TEXT NOT NULL,
    PRIMARY KEY (stream, day, instant, value)
) WITHOUT ROWID;
CREATE TABLE open_days (stream INTEGER, day INTEGER, PRIMARY KEY (stream, day)) WITHOUT ROWID;
CREATE TABLE unpublished (result INTEGER PRIMARY KEY);
CREATE TABLE commands (
    key INTEGER PRIMARY KEY, time REAL NOT NULL, stream TEXT NOT NULL, verb TEXT NOT NULL, argument TEXT NOT NULL,
    done INTEGER, answer TEXT
);
CREATE INDEX open_commands ON commands (key) WHERE done IS NULL;
PRAGMA user_version = 1;
COMMIT;
"""


class Occupied(InputError):
    """A service is running on the state folder."""


def connect(state_dir: Path | None, *, create: bool = False, as_it_is: bool = False) -> sqlite3.Connection:
    """The journal of a state folder or, with none, one in memory.

    Whoever may `create` it holds the folder's lock. An older schema is migrated, unless it is wanted `as_it_is`.
    """
    _require_recent_sqlite()
    path = ":memory:" if state_dir is None else state_dir / JOURNAL_NAME
    if isinstance(path, Path) and not create and not path.is_file():
        raise InputError(f"{state_dir} has no journal; give the --config, --state-dir or --broker of the service")
    try:
        if isinstance(path, Path):
            if not path.exists():
                create_whole(path)
            require_content(path)
        db = sqlite3.connect(path, isolation_level=None, timeout=10)
        version = db.execute("PRAGMA user_version").fetchone()[0]
        if version > SCHEMA_VERSION:
            raise InputError(f"{path} has schema version {version}, from a newer streamsizer; upgrade")
        if version == 0 and (not create or db.execute("SELECT 1 FROM sqlite_schema").fetchone()):
            raise InputError(f"{path} is not a streamsizer journal")
        if create and version > 0:
            require_sound(db, path)
        # FULL syncs at each commit: what is acknowledged must outlast a power cut.
        db.execute("PRAGMA synchronous = FULL")
        if create:
            db.execute("PRAGMA journal_mode = WAL")
            _make_room_for_batches(db)
        if version == 0:
            db.executescript(_SCHEMA)
        if version < SCHEMA_VERSION and not as_it_is:
            # An older service that is still running could not write the new tables.
            with nullcontext() if create or state_dir is None else occupy(state_dir):
                migrate(db)
    except sqlite3.Error as error:
        if is_damage(error):
            raise Damaged(path, error) from None
        raise InputError(f"{path} cannot be opened: {error}") from None
    return db


def _require_recent_sqlite() -> None:
    # 3.35 brought ON CONFLICT DO UPDATE without a target.
    if sqlite3.sqlite_version_info < (3, 35):
        raise InputError(
            f"this Python has SQLite {sqlite3.sqlite_version}, and streamsizer needs 3.35 or later; "
            "upgrade the system's SQLite, or use a Python that brings a newer one"
        )


def _make_room_for_batches(db: sqlite3.Connection) -> None:
    """A batch changes two pages or more for each stream in it, and the next batch the same ones again.

    By default SQLite would spill them from its cache before the commit, and copy them all from the log to the file
    after it. A commit is durable once it is in the log, so a longer log risks nothing.
    """
    (page_size,) = db.execute("PRAGMA page_size").fetchone()
    db.execute(f"PRAGMA cache_size = {_CACHE_BYTES // page_size}")
    db.execute(f"PRAGMA wal_autocheckpoint = {_LOG_BYTES // page_size}")


def back_up(state_dir: Path, folder: Path) -> Path:
    """Copy the journal as of one moment, whether or not the service is running."""
    target, unfinished = folder / JOURNAL_NAME, folder / f".{JOURNAL_NAME}.partial"
    with closing(connect(state_dir, as_it_is=True)) as db:
        if target.exists():
            raise InputError(f"{target} exists; a backup never replaces a journal")
        require_sound(db, state_dir / JOURNAL_NAME)
        folder.mkdir(parents=True, exist_ok=True)
        unfinished.unlink(missing_ok=True)
        with closing(sqlite3.connect(unfinished)) as copy:
            db.backup(copy)
    return unfinished.replace(target)


@contextmanager
def occupy(state_dir: Path, patience: float = 2.0) -> Iterator[None]:
    """Be the only writer of the streams. The lock ends with the process, however that ends."""
    lock = FileLock(state_dir / "lock")
    try:
        state_dir.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=patience)
    except Timeout:
        raise Occupied(f"{state_dir}: another streamsizer service is running on this state folder") from None
    except OSError as error:
        raise InputError(f"{state_dir}: cannot be the state folder: {error.strerror}") from None
    try:
        yield
    finally:
        lock.release()


def is_occupied(state_dir: Path) -> bool:
    if not (state_dir / JOURNAL_NAME).is_file():
        return False
    try:
        with occupy(state_dir, patience=0):
            return False
    except InputError as error:
        return isinstance(error, Occupied)
