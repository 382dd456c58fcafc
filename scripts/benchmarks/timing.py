"""What the benchmarks share."""

import statistics
import subprocess
import sys
import time
from collections.abc import Sequence

STREAMSIZER = [sys.executable, "-m", "streamsizer"]


def medians(commands: Sequence[Sequence[str]], rounds: int) -> list[float]:
    """Seconds for each whole process. They take turns, so that a busy moment hits all alike; round one warms up."""
    seconds: list[list[float]] = [[] for _ in commands]
    for _ in range(rounds + 1):
        for command, taken in zip(commands, seconds, strict=True):
            began = time.perf_counter()
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            taken.append(time.perf_counter() - began)
    return [statistics.median(taken[1:]) for taken in seconds]


def report(what: str, ratio: float, *, most: float | None = None, least: float | None = None) -> None:
    met = ratio <= most if most is not None else ratio >= (least or 0)
    target = f"at most {most:g}" if most is not None else f"at least {least:g}"
    print(f"{what}: {ratio:.2f} (target {target}: {'met' if met else 'MISSED'})", flush=True)
