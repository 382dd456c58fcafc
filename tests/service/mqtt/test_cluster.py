import json
import sqlite3
import time
from contextlib import ExitStack, closing, suppress

from paho.mqtt.client import CallbackAPIVersion, Client

from streamsizer.service.mqtt.embedded import nats_server
from tests.support.days import days, naive_certificate
from tests.support.processes import COMMAND, SMALL_FLEET, SMALL_STREAM, Program, free_port, until

STREAMS = [f"s{number}" for number in range(6)]


def confirm(ports, messages):
    """Publish as a plain client would: to any node, and again until the broker has confirmed each message."""
    waiting, deadline = list(messages), time.monotonic() + 120
    while waiting:
        assert time.monotonic() < deadline
        ports = [*ports[1:], ports[0]]
        client = Client(CallbackAPIVersion.VERSION2, reconnect_on_failure=False)
        with suppress(OSError, RuntimeError):
            client.connect("127.0.0.1", ports[0])
            client.loop_start()
            sent = [client.publish(topic, json.dumps(payload), qos=1) for topic, payload in waiting]
            sent[-1].wait_for_publish(5)
            waiting = [message for message, receipt in zip(waiting, sent, strict=True) if not receipt.is_published()]
        client.disconnect()
        client.loop_stop()


def profiles(first, last):
    return [(f"streamsizer/{name}/profile", day) for n, name in enumerate(STREAMS) for day in days(60, n)[first:last]]


def test_a_cluster_survives_the_loss_of_a_node_and_a_worker(cli, tmp_path):
    (tmp_path / "fleet.toml").write_text(SMALL_FLEET)
    (tmp_path / "c.toml").write_text(
        f'[streams."*"]\n{SMALL_STREAM}[streams.metered]\ntopic = "plant/m"\n{SMALL_STREAM}'
    )
    first = free_port(in_a_row=9)
    assert (
        cli("cluster", "--config", "c.toml", "--nodes", 3, "--partitions", 2, "--port", first, "--out", "c").status == 0
    )
    folder, ports, config = tmp_path / "c", [first, first + 3, first + 6], ("--config", "c/streamsizer.toml")
    with ExitStack() as stack:

        def start(name, *command):
            return stack.enter_context(Program(command, tmp_path / f"{name}.log", cwd=folder)).start()

        nodes = [start(f"node{n}", nats_server(), "-c", f"nats-{n}.conf") for n in range(3)]
        serve = *COMMAND, "serve", "--config", "streamsizer.toml", "--listen", "off", "--partition"
        workers = [start(f"worker{k}", *serve, str(k)) for k in range(2)]
        for worker in workers:
            worker.says("Ready")
        confirm(ports, profiles(0, 20))
        workers[1].kill()
        confirm(ports, profiles(15, 30))
        nodes[0].kill()
        confirm(ports, profiles(30, 45))
        workers[1].start()
        confirm(ports, profiles(45, 60) + [("plant/m", {"time": 1714521600 + 3600 * n, "value": 5}) for n in range(24)])

        def accepted():
            listed = cli("status", *config, "--json").json.get("streams", [])
            return {each["stream"]: each["counts"]["accepted"] for each in listed}

        wanted = {**dict.fromkeys(STREAMS, 60), "metered": 1}
        with suppress(AssertionError):  # so that a failure shows which stream lags
            until(lambda: accepted() == wanted, 150)
        assert accepted() == wanted
        for seed, name in enumerate(STREAMS[:3]):
            assert cli("wait", name, *config, "--timeout", 90, "--out", name).status == 0
            assert cli("verify", name).status == 0
            result = json.loads((tmp_path / name / "result.json").read_text())
            assert result["certificate"].items() >= naive_certificate(days(60, seed)).items()
        assert cli("retract", "s1", "2020-02-29", *config).status == 0

    held = []
    for k in range(2):
        with closing(sqlite3.connect(folder / "state" / f"partition-{k}" / "journal.sqlite")) as db:
            held.append({name for (name,) in db.execute("SELECT name FROM streams")})
            assert db.execute("SELECT count() FROM rejections").fetchone() == (0,)
    assert min(map(len, held)) == 3 and not held[0] & held[1]
    (folder / "streamsizer.toml").write_text(
        (folder / "streamsizer.toml").read_text().replace("partitions = 2", "partitions = 3")
    )
    assert "would split streams" in cli("serve", *config, "--partition", 0).err


def test_a_cluster_on_other_hosts_gets_passwords(cli, tmp_path):
    assert cli("cluster", "--hosts", "a.test,b.test,c.test", "--partitions", 4, "--out", "c").status == 0
    node = json.loads((tmp_path / "c" / "nats-1.conf").read_text())
    assert node["authorization"]["password"] == (tmp_path / "c" / "password").read_text().strip()
    assert (node["mqtt"]["listen"], (tmp_path / "c" / "password").stat().st_mode & 0o77) == ("b.test:1883", 0)
