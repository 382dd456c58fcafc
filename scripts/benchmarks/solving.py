"""`streamsizer solve` beside its peers, as whole processes, at the same gap."""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from scripts.benchmarks.timing import STREAMSIZER, report

REFERENCE = Path(__file__).parents[2] / "tests" / "reference"


def measure(*command: object) -> tuple[dict[str, Any], float, float]:
    """The schedule's figures, the seconds, and the peak GiB of the process and its children."""
    with tempfile.TemporaryFile("w+") as out:
        began, peak = time.perf_counter(), 0
        process = psutil.Popen(list(map(str, command)), stdout=out, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            with suppress(psutil.Error, subprocess.TimeoutExpired):
                peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children()]))
                process.wait(0.5)
        seconds = time.perf_counter() - began
        out.seek(0)
        answer = json.loads(out.read().splitlines()[-1])
    return answer.get("schedule", answer), seconds, peak / 2**30


def compare(name: str, gap: float, flags: list[object], peer: list[object]) -> float:
    ours, seconds, _ = measure(*STREAMSIZER, "solve", *flags, "--gap", gap, "--json")
    theirs, peer_seconds, _ = measure(sys.executable, "-m", *peer)
    slack = 1e-6 * ours["cost"]
    agree = (
        ours["gap"] <= gap
        and ours["cost"] >= theirs["lower_bound"] - slack
        and ours["lower_bound"] <= theirs["cost"] + slack
    )
    cut = " (the peer was cut off)" * (theirs.get("status") == "timelimit")
    print(
        f"{name:32} {seconds:6.1f} s {peer_seconds:6.1f} s {peer_seconds / seconds:5.1f}×  {ours['cost']:.2f} "
        f"{theirs['cost']:.2f}{cut}",
        flush=True,
    )
    if not agree:
        raise SystemExit(f"the costs do not agree: {ours['lower_bound']} to {ours['cost']}, against {theirs}")
    return peer_seconds / seconds


def paper_ratios(patience: float, every: int) -> Iterator[float]:
    with tempfile.TemporaryDirectory() as folder:
        demand = Path(folder) / "demand.json"
        for factor in (1, 0.9, 0.8):
            for case in json.loads((REFERENCE / "paper_fleet_optima.json").read_text())["cases"][::every]:
                demand.write_text(json.dumps([factor * value for value in case["demand_gw"]]))
                peer: list[object] = ["scripts.peers.printed_miqp", demand, 1e-4, patience]
                yield compare(f"month {case['central_month']} × {factor}", 1e-4, ["--demand", demand], peer)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pglib", type=Path, metavar="DIR", help="with rts_gmlc*.json, ca*.json and ferc*.json")
    parser.add_argument("--only", choices=["paper", "pglib", "ferc"])
    parser.add_argument("--patience", type=float, default=60, help="seconds for SCIP; cutting it off flatters it")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take each Nth of the paper's 8 envelopes")
    args = parser.parse_args()
    if args.only in (None, "paper"):
        report("SCIP / streamsizer", statistics.geometric_mean(paper_ratios(args.patience, args.every)), least=20)
    if args.pglib and args.only in (None, "pglib"):
        cases = sorted([*args.pglib.glob("rts_gmlc*.json"), *args.pglib.glob("ca*.json")])
        ratios = [
            compare(case.stem, 1e-3, ["--fleet", case], ["scripts.peers.egret_tight", case, 1e-3, 200])
            for case in cases
        ]
        report("Egret / streamsizer", statistics.geometric_mean(ratios), least=1.5)
    for case in args.pglib.glob("ferc*.json") if args.pglib and args.only in (None, "ferc") else ():
        ours, seconds, memory = measure(*STREAMSIZER, "solve", "--fleet", case, "--gap", 0.01, "--json")
        print(f"{case.stem}: cost {ours['cost']:.0f}")
        report("gap, %", 100 * ours["gap"], most=1)
        report("minutes", seconds / 60, most=10)
        report("GiB", memory, most=8)


if __name__ == "__main__":
    main()
