"""Redraw the figures of Gallo et al. from a file of hourly demand, on every core."""

import argparse
import json
import multiprocessing
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from rich.console import Console
from rich.progress import track

from scripts.paper import figures, studies
from streamsizer.demand.files.loading import load_tables
from streamsizer.demand.files.options import ReadOptions
from streamsizer.demand.files.reader import read_days
from streamsizer.demand.units import convert
from streamsizer.report.drawing import STYLE


def in_parallel(title: str, study: Callable[..., Any], tasks: Sequence[tuple[Any, ...]]) -> tuple[list[Any], float]:
    began = time.perf_counter()
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        futures = [pool.submit(study, *task) for task in tasks]
        for future in track(as_completed(futures), title, len(futures), console=Console(stderr=True)):
            future.result()
    return [future.result() for future in futures], time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="about ten years, of a size that the paper's fleet can serve")
    parser.add_argument("--out", type=Path, default=Path("experiments"), metavar="DIR")
    parser.add_argument("--runs", type=int, default=100, help="of the sizing study")
    args = parser.parse_args()
    args.out.mkdir(parents=True, exist_ok=True)
    read = read_days(load_tables([args.file], ReadOptions()), ReadOptions(default_unit="GW"))
    weekdays = [day for day in read.profiles if np.is_busday(day.id)]
    days, months = (
        convert(np.array([day.values for day in weekdays]), read.unit, "GW"),
        np.array([int(day.id[5:7]) for day in weekdays]),
    )

    def halves(centre: int, reach: int) -> tuple[Any, Any]:
        """Every second weekday is used, and the others are held out."""
        chosen = days[(months - centre + reach) % 12 <= 2 * reach]
        return chosen[::2], chosen[1::2]

    windows, seconds = in_parallel("12 windows", studies.window, [halves(month, 1) for month in range(1, 13)])
    runs, _ = in_parallel("Sizing runs", studies.sizing, [(*halves(7, 2), seed) for seed in range(args.runs)])
    with matplotlib.rc_context(STYLE | {"text.parse_math": True}):
        drawn = {"sizes": figures.sizes(), "demand": figures.demand(days, months)}
        for name, figure in (drawn | {"windows": figures.windows(windows), "sizing": figures.sizing(runs)}).items():
            figure.savefig(args.out / f"{name}.png", dpi=80)
    plain = [{key: value for key, value in row.items() if key not in ("output", "leaders")} for row in windows]
    (args.out / "figures.json").write_text(json.dumps({"windows_seconds": seconds, "windows": plain, "sizing": runs}))
    print(f"The 12 windows took {seconds:.0f} s. The figures and their numbers are in {args.out}.")


if __name__ == "__main__":
    main()
