import signal

from tests.support.days import days
from tests.support.processes import SMALL_FLEET, SMALL_STREAM, Service, until

READING = {"time": "2024-05-01T12:00:00Z", "value": 5}


def meters(topics):
    return "".join(f'[streams.m{n}]\ntopic = "{topic}"\n{SMALL_STREAM}' for n, topic in enumerate(topics))


def reload(service, words="The config is reloaded"):
    before = service.output().count(words)
    service.process.send_signal(signal.SIGHUP)
    until(lambda: service.output().count(words) > before or service.process.poll() is not None, 20)
    assert service.process.poll() is None


def hears(service, name, topic):
    service.send(f"/{topic}", READING)
    return until(lambda: service.get(f"api/streams/{name}").json()["feed"]["last_heard"], 10)


def test_a_reload_takes_a_new_fleet_and_refuses_what_is_bad(service, status):
    service.send("s/profile", {"id": "cold", "values": [20, 130, 20, 20]}, *days(60))
    status(service, "s", lambda document: document["status"] == "infeasible")
    good = service.config.read_text()
    (service.folder / "fleet.toml").write_text(SMALL_FLEET.replace("100", "200"))
    for cause, text in {
        "config.toml": good + "[",
        "would void": good.replace("epsilon = 0.2", "epsilon = 0.3"),
        "absent.toml": good.replace("fleet.toml", "absent.toml"),
        "needs a restart": good.replace("[broker]", '[broker]\nprefix = "other"'),
    }.items():
        service.config.write_text(text)
        reload(service, "old one stays in force")
        document = service.get("api/streams/s").json()
        assert document["status"] == "infeasible" and cause in " ".join(document["warnings"])
    service.config.write_text(good)
    reload(service)
    assert "refused" not in str(status(service, "s", lambda document: document["status"] == "certified")["warnings"])


def test_meter_topics_come_and_go(tmp_path, mosquitto):
    with Service(tmp_path / "s", mosquitto, meters(["first"])) as service:
        service.start().stop()
        service.configure(meters(["second"]))
        service.start().configure(meters(["$share/group/third"]))
        reload(service, "Subscribed to")
        service.send("/first", READING)
        service.send("/second", READING)
        assert hears(service, "m0", "third")
        assert "streamsizer_rejected_total{" not in service.get("metrics").text


def test_the_embedded_broker_carries_many_meters_and_more_after_a_reload(tmp_path):
    with Service(tmp_path / "s", None, meters(f"m/{n}" for n in range(13))) as service:
        service.launch()
        until(lambda: "Ready" in service.output(), 20)
        assert hears(service, "m12", "m/12")
        service.configure(meters(f"m/{n}" for n in range(100)))
        reload(service, "Ready")
        assert hears(service, "m99", "m/99") and hears(service, "m0", "m/0")
        assert service.get("api/streams/m99").json()["warnings"] == []


def test_the_embedded_broker_refuses_a_topic_with_a_space(tmp_path):
    with Service(tmp_path / "s", None, meters(["main hall"])) as service:
        assert service.launch().process.wait(20) == 2
        assert "streams.m0.topic" in service.output() and "holds a space" in service.output()
