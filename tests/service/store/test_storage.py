import json
import shutil
import sqlite3
from contextlib import closing

import pytest

from tests.support.bench import Bench
from tests.support.data import ROOT
from tests.support.days import days, naive_certificate
from tests.support.processes import Service

FORMAT_1 = ROOT / "tests" / "fixtures" / "format-1"


def test_a_result_of_format_1_verifies(cli):
    assert [cli("verify", FORMAT_1 / name).status for name in ("plain", "margin")] == [0, 0]


@pytest.mark.parametrize("snapshots", [True, False])
def test_a_state_folder_of_format_1_opens_whole_and_goes_on(cli, status, tmp_path, mosquitto, snapshots):
    shutil.copytree(FORMAT_1 / "state", tmp_path / "s" / "state")
    if not snapshots:
        with closing(sqlite3.connect(tmp_path / "s/state/journal.sqlite")) as db, db:
            db.execute("UPDATE streams SET snapshot = NULL")
    with Service(tmp_path / "s", mosquitto, (FORMAT_1 / "streams.toml").read_text()) as service:
        service.start()
        for name in ("plain", "margin"):
            stored, now = (
                json.loads((FORMAT_1 / name / "result.json").read_text()),
                service.get(f"api/streams/{name}").json(),
            )
            assert all(
                now[key] == stored[key] for key in ("certificate", "schedule", "revision", "counts", "caveats", "data")
            )
        assert [each["status"] for each in service.get("api/streams/plain/results").json()][-1] == "withdrawn"
        service.send("meter/reading", *({"time": f"2024-05-01T{hour}:00:00Z", "value": 5} for hour in range(12, 24)))
        status(service, "meter", lambda document: document["counts"]["accepted"] == 1)


def test_newer_formats_are_refused(cli, tmp_path):
    shutil.copytree(FORMAT_1, tmp_path, dirs_exist_ok=True)
    with closing(sqlite3.connect("state/journal.sqlite")) as db:
        db.execute("PRAGMA user_version = 99")
    ran = cli("serve")
    assert ran.status == 2 and "schema version 99, from a newer streamsizer" in ran.err
    result = tmp_path / "plain" / "result.json"
    result.write_text(result.read_text().replace('"format": 1', '"format": 99'))
    assert "newer streamsizer" in cli("verify", "plain").out


def test_a_backup_of_a_running_service_is_a_state_folder(service, cli, status):
    service.send("s/profile", *days(60))
    status(service, "s", lambda document: document["status"] == "certified")
    assert [cli("backup", "copy", "--config", service.config).status for _ in range(2)] == [0, 2]
    restored = cli("wait", "s", "--state-dir", "copy", "--timeout", 5, "--json").json
    assert restored["certificate"].items() >= naive_certificate(days(60)).items()


def test_rejected_messages_are_all_counted_but_only_the_latest_kept():
    bench = Bench()
    assert bench.send(*({"id": number, "values": []} for number in range(1100))).counts.rejected == 1100
    kept = bench.journalled.journal.rejections(2000)
    assert (len(kept), kept[0].detail) == (1000, "1099 has 0 values, not 4")
