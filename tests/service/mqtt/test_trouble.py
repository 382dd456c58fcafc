import json
import signal

import pytest

from tests.support.days import days
from tests.support.processes import SMALL_FLEET, SMALL_STREAM, Mosquitto, Service, until


def online(service):
    return json.loads(service.retained("_service"))["online"]


def reports(service, cli, name, kind, words):
    """In metrics, log and status."""
    until(lambda: f'streamsizer_trouble{{kind="{kind}"}} 1.0' in service.get("metrics").text, 20)
    warnings = cli("status", name, "--config", service.config, "--json").json["warnings"]
    return words in service.output() and words in " ".join(warnings)


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_a_service_that_ended_is_seen_to_be_offline(service, cli, status, number):
    service.send("s/profile", *days(1))
    status(service, "s")
    assert "offline" not in cli("status", "s", "--broker", service.url).err
    service.stop(number)
    assert "service is offline" in cli("status", "s", "--broker", service.url).err
    assert "service is offline" in cli("wait", "s", "--broker", service.url, "--timeout", 0).err
    assert not online(service)
    service.start()
    until(lambda: online(service), 10)


@pytest.mark.parametrize("limit", ["acl_file", "max_packet_size", "message_size_limit"])
def test_a_refused_result_is_reported_and_retried_and_holds_up_no_other(tmp_path, cli, limit):
    rules = tmp_path / "rules"
    rules.write_text("topic readwrite #\ntopic deny streamsizer/big/result\n")
    setting = f"{limit} {rules if limit == 'acl_file' else 12000}"
    streams = f"[streams.big]\n{SMALL_STREAM.replace('fleet.toml', 'big.toml')}[streams.small]\n{SMALL_STREAM}"
    broker = Mosquitto(tmp_path, f"allow_anonymous true\n{setting}", max_packet_size=10**7)
    with broker, Service(tmp_path / "s", broker.start(), streams) as service:
        units = (f'[[units]]\nname = "unit {n}"\nzones = [[1, 2]]\nlinear_cost = 9\n' for n in range(80))
        (service.folder / "big.toml").write_text(SMALL_FLEET + ("" if limit == "acl_file" else "".join(units)))
        service.start().send("big/profile", *days(60))
        assert reports(service, cli, "big", "result_refused", "refused revision 1 on streamsizer/big/result")
        service.send("small/profile", *days(60))
        assert cli("wait", "small", "--broker", service.url, "--timeout", 30).status == 0
        until(lambda: "streamsizer_unpublished_results 1.0" in service.get("metrics").text, 5)
        broker.stop()
        settings = tmp_path / "mosquitto.conf"
        settings.write_text(settings.read_text().replace(setting, ""))
        broker.start()
        assert cli("wait", "big", "--broker", service.url, "--timeout", 30).status == 0
        until(lambda: "refused" not in str(service.get("api/streams/big").json()["warnings"]), 20)


def test_a_lost_session_is_reported_and_a_kept_one_is_not(service, mosquitto, cli, status, tmp_path):
    service.send("s/profile", *days(1))
    status(service, "s")
    mosquitto.stop()
    mosquitto.start()
    until(lambda: service.output().count("Ready") == 2)
    assert "session" not in service.output()
    mosquitto.kill()
    (tmp_path / "mosquitto.db").unlink()
    mosquitto.start()
    assert reports(service, cli, "s", "session_lost", "lost the service's session")


def test_a_restored_backup_beside_the_original_is_reported_by_both(service, mosquitto, cli, status, tmp_path):
    service.send("s/profile", *days(1))
    status(service, "s")
    with Service(tmp_path / "twin", mosquitto) as twin:
        assert cli("backup", twin.state, "--config", service.config).status == 0
        twin.start()
        assert all(reports(each, cli, "s", "session_shared", "Another service") for each in (service, twin))


def test_junk_on_new_topics_creates_no_stream(service, status):
    service.send("a/profile", "junk")
    service.send("b/profile", {"id": "short", "values": [1]})
    service.send("c/reading", {"time": "2999-01-01T00:00:00Z", "value": 1})
    service.send("d/forecast", *days(1))
    service.send("e/profile", "junk", *days(1))
    status(service, "e", lambda document: document["counts"]["accepted"])
    assert [each["stream"] for each in service.get("api/streams").json()["streams"]] == ["e"]
    assert 'streamsizer_rejected_total{reason="json"} 2.0' in service.get("metrics").text


def test_no_subscribe_packet_has_more_than_eight_topics(tmp_path):
    streams = "".join(f'[streams.m{n}]\ntopic = "meters/{n}"\n{SMALL_STREAM}' for n in range(20))
    broker = Mosquitto(tmp_path, "allow_anonymous true\nlog_type all")
    with broker, Service(tmp_path / "s", broker.start(), streams) as service:
        service.start()
        counts = [packet.count("(QoS ") for packet in broker.output().split("Received SUBSCRIBE")]
        assert max(counts) == 8 and sum(counts) >= 23
