"""Feed a real service through a real Mosquitto while one thing after another breaks, then audit it."""

import argparse
import json
import os
import random
import resource
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from itertools import cycle
from pathlib import Path

import numpy as np
import psutil

from scripts.faulting.cable import Cable
from tests.support.data import ROOT
from tests.support.days import days, in_days, naive_certificate
from tests.support.processes import COMMAND, SMALL_STREAM, Mosquitto, Service, alive, solvers, until

DAYS = 60  # enough for any stream to stop
STREAMS = f'[streams.ahead]\nforecast = "feed"\n{SMALL_STREAM}[streams."s*"]\n{SMALL_STREAM}'


class FaultRun:
    def __init__(self, folder: Path, stack: ExitStack, seed: int) -> None:
        self.folder, self.random, self.doom = folder, random.Random(seed), folder / "doom"
        self.doom.write_text("")
        self.broker = stack.enter_context(Mosquitto(folder)).start()
        self.cable = stack.enter_context(Cable(self.broker.port))
        environment = os.environ | {"DOOM": str(self.doom), "PYTHONPATH": str(ROOT)}
        self.service = stack.enter_context(Service(folder / "service", self.cable, STREAMS, env=environment))
        self.service.command[: len(COMMAND)] = [sys.executable, "-m", "scripts.faulting.doomed"]
        self.service.port = self.broker.port  # feeds do not go through the cable
        self.service.start()
        self.sent: dict[str, int] = {}
        self.done: Counter[str] = Counter()
        self.forecasts: dict[str, float] = {}
        self.service.send("ahead/forecast", *(day | {"values": [0] * 4} for day in days(DAYS)))
        self.service.send("ahead/profile", *days(DAYS))

    def run(self, kills: int, say: Callable[[str], None]) -> None:
        deadly = [
            self.kill_anywhere,
            self.kill_before_acknowledging,
            self.kill_while_solving,
            self.kill_before_publishing,
            self.kill_between_forecast_and_schedule,
        ]
        others = [self.kill_broker, self.kill_solver, self.cut_connection, self.fill_disk]
        faults = [fault for fault, _ in zip(cycle(deadly), range(kills), strict=False)] + others * max(kills // 20, 1)
        self.random.shuffle(faults)
        for number, fault in enumerate(faults, 1):
            say(f"{number} of {len(faults)}: {fault.__name__}")
            fault()
            self.done[fault.__name__] += 1
        self.audit()

    def feed(self, name: str | None = None, count: int = 12) -> None:
        """The next days of a stream, with some that it has had before and a broken message."""
        name = name or self.random.choice([*(n for n, sent in self.sent.items() if sent < DAYS), self.new_stream()])
        first, self.sent[name] = self.sent.get(name, 0), min(self.sent.get(name, 0) + count, DAYS)
        profiles = self.profiles(name)
        self.service.send(f"{name}/profile", *profiles[first:], *self.random.sample(profiles, 3), "{broken")

    def new_stream(self) -> str:
        return f"s{len(self.sent)}"

    def profiles(self, name: str) -> list[dict]:
        return days(DAYS, int(name[1:]))[: self.sent[name]]

    def revive(self) -> None:
        children = psutil.Process(self.service.process.pid).children() if self.service.process.poll() is None else []
        self.service.kill()
        until(lambda: not any(map(alive, children)))
        self.doom.write_text("")
        self.service.start()

    def kill_anywhere(self) -> None:
        self.feed()
        time.sleep(self.random.choice([0, 0.003, 0.03, 0.3]))
        self.revive()

    def kill_before_acknowledging(self) -> None:
        self.kill_at("acknowledgement", self.feed)

    def kill_before_publishing(self) -> None:
        self.kill_at("publication", lambda: self.feed(self.new_stream(), DAYS))

    def kill_at(self, moment: str, provoke: Callable[[], None]) -> None:
        time.sleep(0.3)  # or it dies of republishing what it had before
        self.doom.write_text(moment)
        provoke()
        until(lambda: self.service.process.poll() is not None)
        self.revive()

    def kill_while_solving(self) -> None:
        self.feed(self.new_stream(), DAYS)
        until(lambda: solvers(self.service))
        self.revive()

    def kill_between_forecast_and_schedule(self) -> None:
        """The forecast is for a new day, or replaces an earlier one."""
        day, level = in_days(self.random.randint(1, 5)), sum(self.done.values()) / 4
        self.forecasts[day] = level
        self.service.send("ahead/forecast", {"id": day, "values": [level] * 4})
        until(lambda: self.service.get(f"api/streams/ahead/days/{day}").json().get("status") == "solving")
        self.revive()

    def kill_solver(self) -> None:
        self.feed(self.new_stream(), DAYS)
        for solver in until(lambda: solvers(self.service)):
            with suppress(psutil.NoSuchProcess):
                solver.kill()

    def kill_broker(self) -> None:
        self.feed()
        time.sleep(0.5)  # Mosquitto saves just after it acknowledges, and the audit is of what it kept
        self.broker.kill()
        self.broker.start()

    def cut_connection(self) -> None:
        self.feed()
        self.cable.cut()
        self.feed()

    def fill_disk(self) -> None:
        """A file-size limit of zero fails every write, as a full disk does, and needs no privileges."""
        process, rows = psutil.Process(self.service.process.pid), self.journalled
        process.rlimit(resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
        self.feed(name := self.new_stream(), DAYS)
        until(lambda: "journal" in self.service.get("readyz").text)
        assert not rows(name), "the journal was written although the disk is full"
        process.rlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY, resource.RLIM_INFINITY))
        until(lambda: len(rows(name)) == DAYS)

    def journalled(self, name: str) -> list[dict]:
        query = (
            "SELECT id, doubles FROM entries JOIN streams ON key = stream WHERE name = ? AND kind = 'profile' "
            "ORDER BY seq"
        )
        with closing(sqlite3.connect(self.service.state / "journal.sqlite")) as db:
            return [
                {"id": day, "values": np.frombuffer(doubles).tolist()} for day, doubles in db.execute(query, (name,))
            ]

    def audit(self) -> None:
        for name in self.sent:
            self.feed(name, DAYS)
        for name in self.sent:
            until(lambda name=name: len(self.journalled(name)) >= DAYS)
            rows = self.journalled(name)
            assert sorted(rows, key=lambda row: row["id"]) == self.profiles(name), f"{name} lost or doubled a profile"
            certificate = self.verified(name)["certificate"]
            assert certificate.items() >= naive_certificate(rows).items(), f"{name} has another certificate"
        margin = np.array(naive_certificate(self.journalled("ahead"))["envelope"])
        for day, level in self.forecasts.items():
            schedule = self.verified("ahead", "--for", day)["schedule"]
            assert (schedule["for"], schedule["covers"]) == (day, (margin + level).tolist()), f"{day} is not its own"
        assert self.verified("ahead")["day"] == min(self.forecasts), "the nearest day does not lead"
        assert self.service.stop() == 0

    def verified(self, name: str, *flags: str) -> dict:
        out, remote = self.folder / "out", ["--broker", f"mqtt://127.0.0.1:{self.broker.port}", "--timeout", "120"]
        for command in (["wait", name, *flags, *remote, "--out", str(out)], ["verify", str(out)]):
            subprocess.run([*COMMAND, *command], check=True, capture_output=True)
        return json.loads((out / "result.json").read_text())


def fault_run(folder: Path, kills: int, seed: int, say: Callable[[str], None] = print) -> FaultRun:
    with ExitStack() as stack:
        run = FaultRun(folder, stack, seed)
        run.run(kills, say)
        return run


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        finished = fault_run(Path(scratch), args.kills, args.seed)
    print(f"After {dict(finished.done)}: {DAYS * len(finished.sent)} profiles of {len(finished.sent)} streams are")
    print("each counted once, and every result verifies.")
