import random
import sqlite3
import time
from contextlib import ExitStack, closing

import numpy as np
import psutil
import pytest

from tests.support.days import days, naive_certificate
from tests.support.processes import Mosquitto, Service, until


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
            children = psutil.Process(service.process.pid).children()
            service.kill()
            until(lambda children=children: not any(alive(child) for child in children))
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


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
