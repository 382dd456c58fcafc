"""While a NATS node is down, the others can serve old retained messages, and none on a topic that is new."""

import json

import pytest

from tests.support.days import days, in_days, naive_certificate
from tests.support.processes import SMALL_STREAM, Service, free_port, until


@pytest.fixture
def degraded(mosquitto, tmp_path):
    """The flags of a reader for whom one of two nodes is down."""
    nodes = f'url = "mqtt://127.0.0.1:{free_port()}"\nother_urls = ["mqtt://127.0.0.1:{mosquitto.port}"]'
    (tmp_path / "reader.toml").write_text(f"[broker]\n{nodes}\n")
    return "--config", tmp_path / "reader.toml", "--json"


def test_status_is_whole_and_current(service, degraded, cli):
    def counted(name, count):
        return json.loads(service.retained(f"{name}/status"))["counts"]["accepted"] == count

    service.send("old/profile", *days(1))
    until(lambda: counted("old", 1))
    stale = service.retained("old/status")
    service.send("old/profile", *days(2))
    service.send("new/profile", *days(3))
    until(lambda: counted("old", 2) and counted("new", 3))
    service.send("old/status", stale, retain=True)
    service.send("new/status", b"", retain=True)

    listed = cli("status", *degraded).json["streams"]
    assert {each["stream"]: each["counts"]["accepted"] for each in listed} == {"old": 2, "new": 3}
    assert cli("status", "new", *degraded).json["counts"]["accepted"] == 3
    assert "there is no stream 'other'" in cli("status", "other", *degraded).err


def test_wait_gets_a_result_that_no_node_serves(service, degraded, cli):
    service.send("s/profile", *days(60))
    until(lambda: json.loads(service.retained("s/result"))["status"] == "certified")
    service.send("s/result", b"", retain=True)
    result = cli("wait", "s", "--timeout", 20, *degraded).json
    assert result["certificate"].items() >= naive_certificate(days(60)).items()
    assert result["schedule"]


def test_wait_gets_each_day_its_own_result(mosquitto, degraded, cli, tmp_path):
    wanted, streams = [in_days(2), in_days(3)], f'[streams.s]\nforecast = "feed"\n{SMALL_STREAM}'
    with Service(tmp_path / "service", mosquitto, streams) as service:
        service.start().send("s/forecast", *({"id": day["id"], "values": [30] * 4} for day in days(60)))
        service.send("s/profile", *days(60))
        for day in wanted:
            service.send("s/forecast", {"id": day, "values": [40] * 4})
            until(lambda day=day: json.loads(service.retained(f"s/result/{day}"))["status"] == "certified")
        for day in wanted:
            service.send(f"s/result/{day}", b"", retain=True)
            ran = cli("wait", "s", "--for", day, "--timeout", 20, *degraded)
            assert (ran.status, ran.json["schedule"]["for"]) == (0, day)
