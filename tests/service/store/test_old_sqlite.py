import sqlite3

import pytest

from streamsizer.service.store.database import connect
from streamsizer.stream.faults import InputError


def test_an_old_sqlite_is_refused_before_anything_is_written(monkeypatch, tmp_path):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    monkeypatch.setattr(sqlite3, "sqlite_version", "3.34.1")
    with pytest.raises(InputError, match=r"has SQLite 3\.34\.1, and streamsizer needs 3\.35"):
        connect(tmp_path, create=True)
    assert list(tmp_path.iterdir()) == []
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 35, 0))
    connect(tmp_path, create=True).close()
