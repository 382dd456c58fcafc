"""tests/fixtures/format-2 was written by version 0.2.0, and is never written again."""

import json
import shutil

from tests.support.data import ROOT
from tests.support.processes import Service

FORMAT_2 = ROOT / "tests" / "fixtures" / "format-2"


def test_its_folders_verify_and_can_be_followed(cli, tmp_path):
    assert [cli("verify", FORMAT_2 / name).status for name in ("rolling", "solved")] == [0, 0]
    (tmp_path / "d.json").write_text(json.dumps([30] * 24))
    ran = cli(
        "solve", "--demand", "d.json", "--fleet", FORMAT_2 / "plants.json", "--follows", FORMAT_2 / "rolling", "--json"
    )
    assert ran.json["schedule"]["units"][0]["power"] == [30] * 24


def test_its_state_folder_opens_whole_and_goes_on(status, tmp_path, mosquitto):
    shutil.copytree(FORMAT_2 / "state", tmp_path / "s" / "state")
    shutil.copy(FORMAT_2 / "plants.json", tmp_path / "s")
    stored = json.loads((FORMAT_2 / "rolling" / "result.json").read_text())
    with Service(tmp_path / "s", mosquitto, (FORMAT_2 / "streams.toml").read_text()) as service:
        service.start()
        published = service.get(f"api/streams/rolling/results/{stored['revision']}").json()
        assert all(published[key] == stored[key] for key in ("day", "schedule", "forecast", "follows", "fleet"))
        now = service.get("api/streams/rolling").json()
        assert now["counts"] == stored["counts"]
        assert now["certificate"]["budget"]["recent"] == stored["certificate"]["budget"]["recent"]
        totals = ({"time": 1714521600 + 3600 * hour, "value": 1000 + 5 * hour} for hour in range(12, 25))
        service.send("counter/reading", *totals)
        status(service, "counter", lambda document: document["counts"]["accepted"] == 1)
        assert service.get("streams/counter/profiles.csv").text.splitlines()[1] == "2024-05-01,5.0,5.0,5.0,5.0"
