"""Zoned cyclic fleets beside plain HiGHS, as whole processes: the time to a first schedule, and the last gap."""

import argparse
import json
import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from scripts.benchmarks.timing import STREAMSIZER, report

CASES = Path(__file__).parents[2] / "tests" / "fixtures" / "zoned"


class Figures(NamedTuple):
    """Infinite where there was no schedule."""

    first: float
    cost: float = math.inf
    lower_bound: float = -math.inf
    gap: float = math.inf

    def __str__(self) -> str:
        return f"first after {self.first:5.1f} s, cost {self.cost:9.2f}, gap {100 * self.gap:5.2f} %"


def measure(*command: object) -> Figures:
    """Both sides write a line that begins with "Gap" for each schedule."""
    with tempfile.TemporaryFile("w+") as out:
        began, first = time.perf_counter(), math.inf
        with subprocess.Popen(list(map(str, command)), stdout=out, stderr=subprocess.PIPE, text=True) as process:
            for line in process.stderr or ():
                if line.startswith("Gap"):
                    first = min(first, time.perf_counter() - began)
        out.seek(0)
        schedule = json.loads(out.read().splitlines()[-1])["schedule"]
    return Figures(first, schedule["cost"], schedule["lower_bound"], schedule["gap"]) if schedule else Figures(first)


def compare(fleet: Path, demand: Path, seconds: float) -> Figures:
    slots = len(json.loads(demand.read_text()))
    flags = ["--fleet", fleet, "--demand", demand, "--slots", slots, "--time-limit", seconds, "--json"]
    ours = measure(*STREAMSIZER, "solve", *flags)
    theirs = measure(sys.executable, "-m", "scripts.peers.plain_highs", fleet, demand, seconds)
    print(f"{fleet.stem:12} {ours}; HiGHS: {theirs}", flush=True)
    if max(ours.lower_bound, theirs.lower_bound) > min(ours.cost, theirs.cost) * (1 + 1e-6):
        raise SystemExit(f"one side's bound is above the other's cost: {ours!r}, against {theirs!r}")
    return ours


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=CASES, help="with NAME.json and NAME_demand.json")
    parser.add_argument("--seconds", type=float, default=60)
    args = parser.parse_args()
    demands = sorted(args.folder.glob("*_demand.json"))
    if not demands:
        parser.error(f"{args.folder} has no file named NAME_demand.json")
    found = [compare(each.with_stem(each.stem.removesuffix("_demand")), each, args.seconds) for each in demands]
    report("Slowest first schedule, s", max(each.first for each in found), most=10)
    report("Widest gap, %", 100 * max(each.gap for each in found), most=1)


if __name__ == "__main__":
    main()
