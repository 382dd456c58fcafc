"""The service under load, on a real Mosquitto, and the cost of its lightest operations."""

import argparse
import json
import sqlite3
import subprocess
import sys
import tempfile
import time
import timeit
from contextlib import closing
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
from paho.mqtt.client import CallbackAPIVersion, Client

from scripts.benchmarks.rejecting import costs
from scripts.benchmarks.timing import STREAMSIZER, medians, report
from streamsizer.scenario import Plan, Sizer
from tests.support.days import days as made_up_days
from tests.support.processes import Mosquitto, Service, until

BACKLOG = 50_000
NEVER_STOPS = '[streams."*"]\nepsilon = 0.01\n'


class Drained(NamedTuple):
    seconds: float
    memory: float
    restart: float
    page: float
    peer: float


def publish(port: int, streams: int, first_day: int, count: int) -> None:
    client = Client(CallbackAPIVersion.VERSION2)
    client.max_inflight_messages_set(1000)
    client.connect("127.0.0.1", port)
    client.loop_start()
    for number, values in enumerate(np.random.default_rng(first_day).uniform(20, 40, (count, 24)).round(3).tolist()):
        payload = json.dumps({"id": str(date(2020, 1, 1) + timedelta(first_day + number // streams)), "values": values})
        sent = client.publish(f"streamsizer/s{number % streams}/profile", payload, qos=1)
        if number % 1000 == 999:
            sent.wait_for_publish()
    client.disconnect()
    client.loop_stop()


def await_day(service: Service, streams: int, day: int) -> None:
    query = "SELECT 1 FROM entries WHERE stream = ? AND id = ?"
    with closing(sqlite3.connect(service.state / "journal.sqlite")) as db:
        while not db.execute(query, (streams, str(date(2020, 1, 1) + timedelta(day)))).fetchall():
            time.sleep(0.01)


def bare(port: int, count: int) -> float:
    return float(subprocess.check_output([sys.executable, "-m", "scripts.peers.bare_consumer", str(port), str(count)]))


def drain(streams: int, earlier_days: int = 0, backlog: int = BACKLOG) -> Drained:
    with (
        tempfile.TemporaryDirectory() as scratch,
        Mosquitto(Path(scratch), persistence="false") as broker,
        Service(Path(scratch) / "service", broker.start(), NEVER_STOPS) as service,
    ):
        service.start()
        if earlier_days:
            publish(broker.port, streams, 0, earlier_days * streams)
            await_day(service, streams, earlier_days - 1)
        service.stop()
        bare(broker.port, 0)
        publish(broker.port, streams, earlier_days, backlog)
        peer = bare(broker.port, backlog)
        service.start()
        began = time.perf_counter()
        await_day(service, streams, earlier_days + backlog // streams - 1)
        seconds = time.perf_counter() - began
        page = min(timeit.repeat(lambda: service.get("?q=s").raise_for_status(), number=1, repeat=3))
        memory = psutil.Process(service.process.pid).memory_info().rss / 2**20
        service.stop()
        began = time.perf_counter()
        service.start()
        restart = time.perf_counter() - began
    print(
        f"{streams} streams, {earlier_days + backlog // streams} days each: {backlog / seconds:,.0f} messages/s (bare "
        f"{backlog / peer:,.0f}), {memory:.0f} MiB, restart {restart:.2f} s, list page {1000 * page:.0f} ms",
        flush=True,
    )
    return Drained(seconds, memory, restart, page, peer)


def rolling_memory(streams: int, days: int) -> float:
    """MiB of a service that has started on so many copies of a rolling stream, each with its schedules made."""
    config = '[streams."*"]\nrule = "rolling"\nfleet = "fleet.toml"\n'
    with tempfile.TemporaryDirectory() as scratch, Service(Path(scratch), None, config) as service:
        service.start().send("s/profile", *made_up_days(days, slots=24))
        until(lambda: len(service.get("api/streams/s/results").json()) == 2)
        service.stop()
        with closing(sqlite3.connect(service.state / "journal.sqlite")) as db, db:
            for key in range(2, streams + 1):
                db.execute(
                    "INSERT INTO streams SELECT ?1, 's' || ?1, snapshot, NULL FROM streams WHERE key = 1", (key,)
                )
                copy = (
                    "INSERT INTO entries SELECT ?, seq, kind, id, doubles, detail, time FROM entries WHERE stream = 1"
                )
                db.execute(copy, (key,))
        service.start()
        time.sleep(5)
        memory = psutil.Process(service.process.pid).memory_info().rss / 2**20
    print(f"{streams} rolling streams of {days} days: {memory:.0f} MiB", flush=True)
    return memory


def sizer_ratio() -> float:
    samples, plan = list(np.random.default_rng(0).normal(size=(5000, 24))), Plan.incremental(24, 0.001, 1e-6)

    def ours() -> None:
        add = Sizer(plan).add
        for sample in samples:
            add(sample)

    def peer() -> None:
        minima = np.full(24, np.inf)
        for sample in samples:
            _ = sample < minima
            np.minimum(minima, sample, out=minima)

    return min(timeit.repeat(ours, number=1, repeat=15)) / min(timeit.repeat(peer, number=1, repeat=15))


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    report("Sizer.add / bare numpy", sizer_ratio(), most=3)
    size, imports = medians([[*STREAMSIZER, "size"], [sys.executable, "-c", "import scipy.special, pydantic"]], 9)
    report("size / imports", size / imports, most=1.5)
    shape, cost = max(costs().items(), key=lambda each: each[1])
    report(f"MiB for the worst bad payload of 1 MB ({shape})", cost, most=20)
    usual = drain(1000)
    report("durable ingest / bare consumer", usual.peer / usual.seconds, least=0.6)
    deep = drain(1000, backlog=10 * BACKLOG)
    report("durable ingest / bare consumer, ten times the backlog", deep.peer / deep.seconds, least=0.7)
    wide, long = drain(10_000), drain(1000, earlier_days=450)
    report("time per message, ten times the streams", wide.seconds / usual.seconds, most=1.5)
    report("time per message, ten times the history", long.seconds / usual.seconds, most=1.5)
    report("MiB at 10,000 streams", wide.memory, most=500)
    report("memory, ten times the history", long.memory / usual.memory, most=1.2)
    young, old = rolling_memory(1000, 400), rolling_memory(1000, 2000)
    report("MiB for 1,000 rolling streams", old, most=500)
    report("memory of rolling streams, five times the age", old / young, most=1.2)
    report("restart time, ten times the history", long.restart / usual.restart, most=1.2)


if __name__ == "__main__":
    main()
