import os
import sqlite3
from contextlib import closing

import pytest

from streamsizer.service.store.database import connect
from streamsizer.stream.faults import InputError
from tests.support.data import ROOT
from tests.support.days import days

PAGE = 4096
SOUND = (ROOT / "tests/fixtures/format-1/state/journal.sqlite").read_bytes()


def test_any_zeroed_page_is_refused(tmp_path):
    for start in range(0, len(SOUND), PAGE):
        folder = tmp_path / str(start)
        folder.mkdir()
        (folder / "journal.sqlite").write_bytes(SOUND[:start] + bytes(PAGE) + SOUND[start + PAGE :])
        with pytest.raises(InputError, match=r"is damaged: .*streamsizer backup"):
            connect(folder, create=True)


@pytest.mark.parametrize("size", [0, 1, 50, PAGE, len(SOUND) - PAGE])
def test_a_journal_that_was_cut_is_refused_and_left_alone(tmp_path, size):
    (tmp_path / "journal.sqlite").write_bytes(SOUND[:size])
    with pytest.raises(InputError, match=r"is damaged: .*streamsizer backup"):
        connect(tmp_path, create=True)
    assert (tmp_path / "journal.sqlite").read_bytes() == SOUND[:size]


@pytest.mark.parametrize("harm", ["emptied", "zeroed"])
def test_damage_that_is_met_while_running_stops_the_service(service, status, harm):
    service.send("s/profile", *days(1))
    status(service, "s")
    path = service.state / "journal.sqlite"
    with closing(sqlite3.connect(path)) as db:
        db.execute("PRAGMA wal_checkpoint(TRUNCATE)")  # or the write-ahead log would still hold every page
    if harm == "emptied":
        os.truncate(path, 0)
    else:
        with closing(sqlite3.connect(path, isolation_level=None)) as db, path.open("r+b") as file:
            (page,) = db.execute("SELECT rootpage FROM sqlite_schema WHERE name = 'entries'").fetchone()
            file.seek((page - 1) * PAGE)
            file.write(bytes(PAGE))
            file.flush()
            db.execute("INSERT INTO meta VALUES ('makes the service drop its cache', '')")
        service.send("s/profile", *days(2))
    assert service.process.wait(20) == 2
    assert "is damaged" in service.output() and "Traceback" not in service.output()
    assert service.launch().process.wait(20) == 2
