"""`streamsizer solve` beside its peers, as whole processes, at the same gap. Ratios are of processor time."""

import argparse
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from scripts.benchmarks.timing import STREAMSIZER, report

REFERENCE = Path(__file__).parents[2] / "tests" / "reference"
PGLIB_GAP, EGRET_SECONDS = 1e-3, 200


class Run(NamedTuple):
    answer: dict[str, Any]
    seconds: float
    """Of processor time, which others' work on the machine does not add to."""
    wall: float
    first: float
    """Wall seconds to the first schedule."""
    memory: float
    """The peak GiB of the process and its children."""

    def __str__(self) -> str:
        return f"{self.seconds:6.1f} s (wall {self.wall:5.1f}), cost {self.answer['cost']:.2f}"


def measure(*command: object) -> Run:
    with tempfile.TemporaryFile("w+") as out, tempfile.NamedTemporaryFile("w") as err:
        before, began, first, peak = os.times(), time.perf_counter(), math.inf, 0
        process = psutil.Popen(list(map(str, command)), stdout=out, stderr=err)
        while process.poll() is None:
            with suppress(psutil.Error, subprocess.TimeoutExpired):
                peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children()]))
                process.wait(0.2)
            if first == math.inf and "Gap" in Path(err.name).read_text():
                first = time.perf_counter() - began
        after, wall = os.times(), time.perf_counter() - began
        out.seek(0)
        lines = out.read().splitlines()
        if not lines:
            raise SystemExit(f"{command} gave no answer: {Path(err.name).read_text()}")
    answer = json.loads(lines[-1])
    seconds = after.children_user + after.children_system - before.children_user - before.children_system
    return Run(answer.get("schedule", answer), seconds, wall, first, peak / 2**30)


def compare(name: str, gap: float, flags: list[object], theirs: Run) -> float:
    ours = measure(*STREAMSIZER, "solve", *flags, "--gap", gap, "--json")
    ratio = theirs.seconds / ours.seconds
    cut = " (cut off)" * (theirs.answer.get("status") == "timelimit")
    print(f"{name:26} gap {100 * gap:.3f} % {ours}; peer {theirs}{cut}; {ratio:.1f}×", flush=True)
    both = ours.answer, theirs.answer
    if max(each["lower_bound"] for each in both) > min(each["cost"] for each in both) * (1 + 1e-6):
        raise SystemExit(f"one side's bound is above the other's cost: {ours.answer['lower_bound']}, {theirs.answer}")
    if ours.answer["gap"] > gap:
        raise SystemExit(f"streamsizer ended at a gap of {ours.answer['gap']}")
    return ratio


def egret_ratio(case: Path, traces: Path | None) -> float:
    """If Egret is cut off, both sides are timed to the gap that it had by then."""
    theirs = measure(sys.executable, "-m", "scripts.peers.egret_tight", case, PGLIB_GAP, EGRET_SECONDS)
    if traces:
        (traces / case.name).write_text(json.dumps(theirs.answer))
    steps = [step for step in theirs.answer.pop("progress") if math.isfinite(step["cost"])]
    gaps = [(1 - step["lower_bound"] / step["cost"], step["seconds"]) for step in steps]
    gaps = [(gap, seconds) for gap, seconds in gaps if seconds <= EGRET_SECONDS] or gaps[:1]
    if not gaps:
        raise SystemExit(f"Egret found no schedule for {case.name} within {EGRET_SECONDS} s")
    gap, seconds = min(gaps)
    return compare(case.stem, max(gap, PGLIB_GAP), ["--fleet", case], theirs._replace(seconds=seconds))


def paper_ratios(patience: float, every: int) -> Iterator[float]:
    with tempfile.TemporaryDirectory() as folder:
        demand = Path(folder) / "demand.json"
        for factor in (1, 0.9, 0.8):
            for case in json.loads((REFERENCE / "paper_fleet_optima.json").read_text())["cases"][::every]:
                demand.write_text(json.dumps([factor * value for value in case["demand_gw"]]))
                theirs = measure(sys.executable, "-m", "scripts.peers.printed_miqp", demand, 1e-4, patience)
                yield compare(f"month {case['central_month']} × {factor}", 1e-4, ["--demand", demand], theirs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pglib", type=Path, metavar="DIR", help="with rts_gmlc*.json, ca*.json, ferc*.json and hard/")
    parser.add_argument("--only", choices=["paper", "pglib", "hard", "ferc"])
    parser.add_argument("--traces", type=Path, metavar="DIR", help="keep Egret's costs and bounds over time there")
    parser.add_argument("--limit", type=float, default=600, help="seconds for the ferc case")
    parser.add_argument("--patience", type=float, default=200, help="seconds for SCIP; cutting it off flatters it")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take each Nth of the paper's 8 envelopes")
    args = parser.parse_args()
    if args.traces:
        args.traces.mkdir(parents=True, exist_ok=True)
    if args.only in (None, "paper"):
        report("SCIP / streamsizer", statistics.geometric_mean(paper_ratios(args.patience, args.every)), least=20)
    if not args.pglib:
        return
    ratios = []
    if args.only in (None, "pglib", "hard") and (hard := sorted(args.pglib.glob("hard/*.json"))):
        ratios += [egret_ratio(case, args.traces) for case in hard]
        report("Egret / streamsizer, on the hard days", statistics.geometric_mean(ratios), least=3)
        report("The least of those", min(ratios), least=1)
    if args.only in (None, "pglib"):
        others = [*sorted(args.pglib.glob("rts_gmlc*.json")), *sorted(args.pglib.glob("ca*.json"))]
        ratios += [egret_ratio(case, args.traces) for case in others]
        report("Egret / streamsizer, on all cases", statistics.geometric_mean(ratios), least=3)
    for case in args.pglib.glob("ferc*.json") if args.only in (None, "ferc") else ():
        ours = measure(*STREAMSIZER, "solve", "--fleet", case, "--gap", 0.01, "--time-limit", args.limit, "--json")
        print(f"{case.stem}: {ours}")
        report("first schedule, s", ours.first, most=60)
        report("gap, %", 100 * ours.answer["gap"], most=1)
        report("minutes", ours.wall / 60, most=10)
        report("GiB", ours.memory, most=8)


if __name__ == "__main__":
    main()
