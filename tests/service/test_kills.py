import random
import sqlite3
import time
from contextlib import ExitStack, closing

import numpy as np
import psutil
import pytest

from scripts.faulting.run import fault_run
from tests.support.days import days, naive_certificate
from tests.support.processes import SMALL_STREAM, Mosquitto, Service, alive, children, solvers, until


@pytest.mark.parametrize("kind", ["mosquitto", "embedded"])
def test_every_profile_counts_once_through_kills_restarts_and_duplicates(kind, tmp_path, cli, status):
    rng, profiles = random.Random(1), days(120)
    with ExitStack() as stack:
        broker = stack.enter_context(Mosquitto(tmp_path)).start() if kind == "mosquitto" else None
        service = stack.enter_context(Service(tmp_path / "service", broker)).start()
        for first in range(0, 120, 20):
            chunk = profiles[first : first + 20]
            service.send("s/profile", *chunk, *rng.sample(profiles[: first + 20], 5))
            time.sleep(rng.choice([0, 0.002, 0.02, 0.5]))
            started = psutil.Process(service.process.pid).children()
            service.kill()
            until(lambda started=started: not any(map(alive, started)))
            if broker and first == 40:
                broker.stop()
                broker.start()
            service.start()
        status(service, "s", lambda document: document["counts"]["accepted"] >= 120)
        result = cli("wait", "s", "--broker", service.url, "--timeout", 60, "--out", "out", "--json").json
    with closing(sqlite3.connect(service.state / "journal.sqlite")) as db:
        rows = db.execute("SELECT id, doubles FROM entries WHERE kind = 'profile' ORDER BY seq").fetchall()
    journalled = [{"id": day, "values": np.frombuffer(doubles).tolist()} for day, doubles in rows]
    assert sorted(journalled, key=lambda profile: profile["id"]) == profiles
    assert result["certificate"].items() >= naive_certificate(journalled).items()
    assert cli("verify", "out").status == 0


def test_the_embedded_broker_is_restarted_with_what_it_held(tmp_path, status):
    with Service(tmp_path / "service") as service:
        process = psutil.Process(service.start().process.pid)
        process.suspend()
        service.send("s/profile", *days(20))
        children(service, "nats-server")[0].kill()
        process.resume()
        assert status(service, "s", lambda document: document["counts"]["accepted"] >= 20)["progress"]["samples"] == 20


def test_a_stuck_solve_holds_up_nobody_and_is_tried_again(service, cli, status):
    service.stop()
    service.configure(f"[streams.free]\n{SMALL_STREAM}[streams.stuck]\ntime_limit = 4\n{SMALL_STREAM}")
    service.start().send("stuck/profile", *days(60))
    (stuck,) = until(lambda: solvers(service))
    stuck.suspend()
    service.send("free/profile", *days(60))
    assert cli("wait", "free", "--config", service.config, "--timeout", 60).status == 0
    status(service, "stuck", lambda document: document["status"] == "certified")
    assert [each["status"] for each in service.get("api/streams/stuck/results").json()] == ["certified", "failed"]
    assert not alive(stuck)


def test_the_quick_fault_run(tmp_path):
    run = fault_run(tmp_path, kills=5, seed=1)
    assert len(run.done) == 9
