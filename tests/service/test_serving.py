import asyncio
import json
import signal
import sqlite3
from contextlib import closing

import pytest

from streamsizer.config.options import BrokerOptions
from streamsizer.service.mqtt.connection import Connection
from tests.support.days import days, naive_certificate
from tests.support.processes import SMALL_STREAM, Service, alive, free_port, solvers, until


def test_streams_are_certified_apart_and_wait_works_from_another_host(service, cli):
    feeds = {"north": days(60, 1), "south": days(60, 2)}
    for name, profiles in feeds.items():
        service.send(f"{name}/profile", *profiles)
    for name, profiles in feeds.items():
        ran = cli("wait", name, "--broker", service.url, "--timeout", 60, "--out", name, "--json")
        assert (ran.status, ran.json["status"], ran.json["revision"]) == (0, "certified", 1)
        assert ran.json["certificate"].items() >= naive_certificate(profiles).items()
        assert cli("verify", name).status == 0
    listed = cli("status", "--broker", service.url, "--json").json["streams"]
    assert [(each["stream"], "schedule" in each) for each in listed] == [("north", False), ("south", False)]


def test_bad_messages_are_kept_counted_and_do_not_stop_the_service(service, status):
    good = {"id": "a", "values": [1, 2, 3, 4]}
    bad = [
        ("length", good | {"id": "b", "values": [1, 2, 3]}),
        ("number", '{"id": "c", "values": [1, 2, 3, NaN]}'),
        ("number", '{"id": "c", "values": [1, 2, 3, 1e999]}'),
        ("number", good | {"id": "d", "values": [1, 2, 3, "4"]}),
        ("json", '{"id": "e", '),
        ("unit", good | {"id": "f", "unit": "horses"}),
        ("conflict", good | {"values": [1, 2, 3, 5]}),
        ("size", json.dumps(good | {"id": "g", "padding": "x" * 2**20})),
    ]
    same = good | {"values": [1000, 2000, 3000, 4000], "unit": "kW"}
    service.send("s/profile", good, *(payload for _, payload in bad), same, good | {"id": "last"})
    document = status(service, "s", lambda document: document["counts"]["accepted"] == 2)
    assert document["counts"] == {"accepted": 2, "duplicate": 1, "filtered": 0, "rejected": len(bad)}
    with closing(sqlite3.connect(service.state / "journal.sqlite")) as db:
        kept = db.execute("SELECT reason, payload FROM rejections ORDER BY key").fetchall()
    assert [reason for reason, _ in kept] == [reason for reason, _ in bad]
    assert json.loads(kept[-2][1])["values"] == [1, 2, 3, 5]
    assert len(kept[-1][1]) == 4096


def test_a_retained_bad_message_is_counted_once(service, status):
    service.send("s/profile", *days(1))
    service.send("s/profile", "broken", retain=True)
    status(service, "s", lambda document: document["counts"]["rejected"] == 1)
    service.stop()
    service.start().send("s/profile", *days(2))
    assert status(service, "s", lambda document: document["counts"]["accepted"] == 2)["counts"]["rejected"] == 1


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_it_stops_cleanly_during_a_solve_and_resumes_it(service, cli, number):
    service.send("s/profile", *days(60))
    (solver,) = until(lambda: solvers(service))
    solver.suspend()
    waited = cli("wait", "s", "--config", service.config, "--timeout", 0, "--json")
    assert (waited.status, waited.json["status"]) == (3, "solving")
    assert service.stop(number) == 0 and not alive(solver)
    assert "Traceback" not in service.output()
    service.start()
    assert cli("wait", "s", "--broker", service.url, "--timeout", 60, "--json").json["revision"] == 1


def test_a_second_service_on_the_folder_is_refused(service, cli):
    ran = cli("serve", "--config", service.config)
    assert ran.status == 2
    assert "another streamsizer service" in ran.err


@pytest.mark.parametrize("change", ["epsilon = 0.3", "beta = 0.1", 'rule = "one-shot"', 'days = "weekdays"'])
def test_a_restart_cannot_change_what_the_collection_fixed_until_renew(service, cli, status, change):
    service.send("s/profile", *days(3))
    status(service, "s", lambda document: document["counts"]["accepted"] == 3)
    service.stop()
    key = change.split()[0]
    kept = [line for line in SMALL_STREAM.splitlines() if not line.startswith(key)]
    service.configure("\n".join(["[streams.s]", *kept, change]))
    ran = cli("serve", "--config", service.config)
    assert ran.status == 2
    assert f"changing {key} from" in ran.err and "streamsizer renew s" in ran.err
    assert cli("renew", "s", "--config", service.config).status == 0
    document = status(service.start(), "s")
    assert (document["collection"], document["progress"]["samples"], document["counts"]["accepted"]) == (2, 0, 3)


def test_a_larger_fleet_cures_an_infeasible_result(service, cli):
    service.send("s/profile", {"id": "cold", "values": [20, 130, 20, 20]}, *days(60))
    ran = cli("wait", "s", "--config", service.config, "--timeout", 60, "--json")
    assert (ran.status, ran.json["infeasibility"]["shortfalls"]) == (4, [{"slot": 1, "amount": 30, "of": "demand"}])
    service.stop()
    fleet = service.folder / "fleet.toml"
    fleet.write_text(fleet.read_text().replace("100", "200"))
    service.start()
    assert cli("wait", "s", "--config", service.config, "--timeout", 60, "--json").json["status"] == "certified"


def test_results_are_published_again_to_a_broker_that_forgot_them(service, mosquitto, cli, tmp_path):
    service.send("s/profile", *days(60))
    first = cli("wait", "s", "--broker", service.url, "--timeout", 60, "--json").json
    mosquitto.kill()
    (tmp_path / "mosquitto.db").unlink()
    mosquitto.start()
    assert cli("wait", "s", "--broker", service.url, "--timeout", 60, "--json").json == first


def test_an_unreachable_broker_is_exit_5(cli):
    ran = cli("status", "--broker", f"mqtt://127.0.0.1:{free_port()}", "--json")
    assert (ran.status, ran.json["status"]) == (5, "failed")


def test_only_what_is_acknowledged_by_hand_leaves_the_broker(mosquitto, tmp_path):
    """Pins our use of aiomqtt's private client."""
    broker = BrokerOptions(url=f"mqtt://127.0.0.1:{mosquitto.port}")

    async def take(count, acknowledged):
        async with Connection(broker, "pinned") as connection:
            await connection.listen([("t", 1)])
            messages = []
            while len(messages) < count:
                messages += await asyncio.wait_for(connection.receive(), 30)
            connection.acknowledge(messages[:acknowledged])
        return [message.payload for message in messages]

    asyncio.run(take(0, 0))
    Service(tmp_path, mosquitto).send("/t", "1", "2", "3")
    assert asyncio.run(take(3, 1)) == [b"1", b"2", b"3"]
    assert asyncio.run(take(2, 2)) == [b"2", b"3"]
