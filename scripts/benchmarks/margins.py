"""The rolling rule on real series, beside three peers on the same forecasts, and against the reference method."""

import argparse
import csv
import json
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path
from statistics import fmean, geometric_mean

import numpy as np

from scripts.benchmarks.timing import STREAMSIZER, medians, report
from scripts.peers.margins import Array, adaptive_conformal, conformal_pid, hourly_quantiles

EPSILON = 0.1
LEAD = 2
YEAR = 365
SPAIN = "spain_hourly.csv"
REFERENCE = Path(__file__).parents[2] / "tests" / "reference" / "rolling.json"

# Each conformal peer runs with several steps, and also aimed at about the rate that the rolling rule spends.
PEERS: dict[str, Callable[..., Array]] = {"hourly quantiles": partial(hourly_quantiles, epsilon=EPSILON)}
for aim in (EPSILON, 0.065):
    for step in (0.002, 0.005, 0.02):
        PEERS[f"adaptive conformal, aim {aim}, step {step}"] = partial(adaptive_conformal, epsilon=aim, step=step)
    for step in (0.01, 0.03, 0.1):
        PEERS[f"conformal PID, aim {aim}, step {step}"] = partial(conformal_pid, epsilon=aim, step=step)


@dataclass(frozen=True)
class Record:
    rate: float
    worst_year: float
    headroom: float
    guard_share: float


def judge(covers: Array, actuals: Array, guard: list[bool]) -> Record:
    covered = ~np.isnan(covers).any(axis=1)
    margin = covered & ~np.array(guard)
    exceeded = ((actuals > covers).any(axis=1) & margin)[covered | guard]
    worst = np.convolve(exceeded, np.ones(YEAR), "valid").max() / YEAR
    return Record(exceeded.mean(), worst, covers[margin].sum() / actuals[margin].sum() - 1, fmean(guard))


def backtest(data: Path, name: str, source: str) -> list[str]:
    options = ["--rule", "rolling", "--unit", "MW", "--calendar", "ES" if name == SPAIN else "US", "--json"]
    if source == "operator":
        options += ["--forecast", "column:forecast_mw"]
    return [*STREAMSIZER, "backtest", str(data / name), *options]


def read(path: Path) -> tuple[list[dict[str, str]], Array]:
    with path.open(newline="") as file:
        rows = list(csv.DictReader(file))
    return rows, np.array([[float(row[f"h{hour:02}"] or "nan") for hour in range(24)] for row in rows])


def compare(command: list[str]) -> tuple[dict[str, Record], float]:
    """The record of each method, all worked out here from the covers; and the forecast's error."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "out"
        subprocess.run([*command, "--out", str(out)], check=True, stdout=subprocess.DEVNULL)
        rows, covers = read(out / "covers.csv")
        actuals, forecasts = (read(out / name)[1] for name in ("profiles.csv", "forecasts.csv"))
    dates = [date.fromisoformat(row["id"]) for row in rows]
    records = {"rolling": judge(covers, actuals, [row["kind"] == "guard" for row in rows])}
    for name, peer in PEERS.items():
        records[name] = judge(peer(dates, forecasts, actuals, lead=LEAD), actuals, [False] * len(rows))
    return records, float(np.abs(actuals - forecasts).sum() / np.abs(actuals).sum())


def show(name: str, record: Record, headroom: str) -> None:
    figures = f"rate {record.rate:.3f}, worst year {record.worst_year:.3f}, guard days {record.guard_share:.2%}"
    print(f"  {name:42} {figures}, headroom {headroom}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help=f"the folder with {SPAIN} and series/")
    data = parser.parse_args().data
    records, ratios = defaultdict(list), defaultdict(list)
    for name, sources in json.loads(REFERENCE.read_text()).items():
        for source, reference in sources.items():
            compared, error = compare(backtest(data, name, source))
            print(f"{name}, {source} forecast: error {error:.4f}")
            print(f"  the reference: error {reference['forecast_error']}, headroom {reference['headroom']}")
            for method, record in compared.items():
                show(method, record, f"{record.headroom:.3f}")
                records[method].append(record)
                ratios[method].append(record.headroom / reference["headroom"])

    print("All runs: the mean rate, the worst of the rest, and the geometric mean of headroom over the reference's")
    overall = {}
    for method, runs in records.items():
        worst_year, guard_share = max(run.worst_year for run in runs), max(run.guard_share for run in runs)
        overall[method] = Record(
            fmean(run.rate for run in runs), worst_year, geometric_mean(ratios[method]), guard_share
        )
        show(method, overall[method], f"{overall[method].headroom:.3f}")
    report("headroom / reference, geometric mean", overall["rolling"].headroom, most=0.9)
    report("headroom / reference, largest", max(ratios["rolling"]), most=1.05)
    report("worst year / epsilon", overall["rolling"].worst_year / EPSILON, most=1)
    report("guard days, largest per cent", 100 * overall["rolling"].guard_share, most=1)

    reading = [*STREAMSIZER, "profiles", str(data / SPAIN), "--json"]
    tested, was_read = medians([backtest(data, SPAIN, "builtin"), reading], rounds=3)
    print(f"{SPAIN}: backtest {tested:.2f} s, reading {was_read:.2f} s")
    report("backtest / reading", tested / was_read, most=3)


if __name__ == "__main__":
    main()
