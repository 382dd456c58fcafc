import json
import os
import subprocess

import pytest
from paho.mqtt import publish, subscribe

from tests.support.data import ROOT, program
from tests.support.days import days, naive_certificate, write_wide
from tests.support.processes import SMALL_STREAM, Mosquitto, Service, until


@pytest.fixture
def guarded(tmp_path):
    """A service, not yet started, for a broker with TLS, passwords and the shipped access rules."""
    key, certificate, passwords = tmp_path / "key.pem", tmp_path / "ca.pem", tmp_path / "passwords"
    request = "req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([program("openssl"), *request.split(), "-keyout", key, "-out", certificate], check=True)
    passwords.touch(0o600)
    for user in ("streamsizer", "operator", "north"):
        subprocess.run([program("mosquitto_passwd"), "-b", passwords, user, f"{user}-secret"], check=True)
    access = f"certfile {certificate}\nkeyfile {key}\npassword_file {passwords}\nacl_file {ROOT}/config/mosquitto.acl"
    login = {"STREAMSIZER_BROKER_USERNAME": "streamsizer", "STREAMSIZER_BROKER_PASSWORD": "streamsizer-secret"}
    with Mosquitto(tmp_path, access) as broker, Service(tmp_path / "s", broker.start(), env=os.environ | login) as own:
        own.config.write_text(
            own.config.read_text().replace('url = "mqtt:', f'ca_file = "{certificate}"\nurl = "mqtts:')
        )
        yield own


def log_in(monkeypatch, user, password=None):
    monkeypatch.setenv("STREAMSIZER_BROKER_USERNAME", user)
    monkeypatch.setenv("STREAMSIZER_BROKER_PASSWORD", password or f"{user}-secret")


def test_each_user_can_do_its_own_job_over_tls(guarded, cli, tmp_path, monkeypatch):
    guarded.start()
    log_in(monkeypatch, "north")
    for stream in ("south", "north"):
        cli("publish", write_wide(tmp_path / "d.csv", days(60)), "--stream", stream, "--config", guarded.config)
    log_in(monkeypatch, "operator")
    remote = "--config", guarded.config, "--broker", guarded.url.replace("mqtt", "mqtts")
    assert cli("wait", "north", *remote, "--timeout", 60, "--out", "out").status == 0
    result = json.loads((tmp_path / "out" / "result.json").read_text())
    assert result["certificate"].items() >= naive_certificate(days(60)).items()
    assert [each["stream"] for each in cli("status", *remote, "--json").json["streams"]] == ["north"]


def test_the_access_rules_cover_meters_presence_and_results_by_day(guarded, tmp_path):
    def as_user(name):
        login = {"username": name, "password": f"{name}-secret"}
        return {"hostname": "127.0.0.1", "port": guarded.port, "auth": login, "tls": {"ca_certs": tmp_path / "ca.pem"}}

    with guarded.config.open("a") as config:
        config.write(f'[streams.hall]\ntopic = "meters/north/power"\n{SMALL_STREAM}')
    guarded.start()
    publish.single("meters/north/power", '{"time": "2024-05-01T12:00:00Z", "value": 5}', 1, **as_user("north"))
    until(lambda: guarded.get("api/streams/hall").json()["feed"]["last_heard"], 10)
    publish.single("streamsizer/x/result/2024-05-01", "{}", 1, retain=True, **as_user("streamsizer"))
    topics = ["streamsizer/_service", "streamsizer/x/result/2024-05-01"]
    assert sorted(each.topic for each in subscribe.simple(topics, msg_count=2, **as_user("operator"))) == topics


def test_a_wrong_password_ends_the_service_without_showing_it(guarded, cli, monkeypatch):
    log_in(monkeypatch, "streamsizer", "mistyped")
    ran = cli("serve", "--config", guarded.config)
    assert ran.status == 5
    assert "STREAMSIZER_BROKER_USERNAME" in ran.err and "mistyped" not in ran.err


def test_a_certificate_that_is_not_trusted_is_refused(guarded, cli):
    ran = cli("serve", "--broker", guarded.url.replace("mqtt", "mqtts"), "--config", untrusting(guarded))
    assert ran.status == 5
    assert "CERTIFICATE_VERIFY_FAILED" in ran.err


def untrusting(service):
    lines = service.config.read_text().splitlines()
    service.config.write_text("\n".join(line for line in lines if not line.startswith("ca_file")))
    return service.config
