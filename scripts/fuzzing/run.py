"""Damaged files must be read or refused: no traceback, no hang, and no more memory than the cap.

A case depends only on the seed and its number, so `--first N --cases 1 --keep DIR` makes it again.
"""

import argparse
import random
import re
import resource
import signal
import traceback
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import psutil

from scripts.fuzzing.samples import samples
from streamsizer.demand.calendar import time_zone
from streamsizer.demand.days import Slotting
from streamsizer.demand.files.loading import tables_of
from streamsizer.demand.files.options import ReadOptions
from streamsizer.demand.files.reader import read_days
from streamsizer.demand.profile import DemandError
from tests.support.formats import zipped

MEMORY = 2 * 2**30
CPU_SECONDS = 20
TOKEN = re.compile(rb"[\w.:+-]+")
WORDS = [
    *(b"", b"0", b"-1", b"1", b"25", b"99", b"1e308", b"1e999", b"nan", b"9" * 18, b"9" * 5000, b"x" * 5000),
    *(b"0001-01-01T00:00Z", b"9999-12-31T23:59Z", b"2024-02-30", b"20240701", b"24:00", b"FFFFFFFF", b"PT0M", b"PT1M"),
    *(b"100", b"200", b"300", b"400", b"900", b"V", b"A03", b"null", b"[]", b"{}", b"Total", b"time", b"kWh"),
    *(word.encode() for word in ("²", "٣", "\u2028", "\u017f")),
]
MARKS = [bytes([byte]) for byte in b',;\t| \n\r"<>/&[]{}:.-\0\xff'] + [b"\n\n", b"<a>" * 3000, b"[" * 3000]
OPTIONS = [
    *[ReadOptions()] * 4,
    ReadOptions(slotting=Slotting(zone=time_zone("America/New_York"))),
    ReadOptions(slotting=Slotting(counter=True)),
    ReadOptions(sum_over="series"),
    ReadOptions(column=("demand",), date_order="mdy"),
]


class Hang(BaseException):
    """Not an Exception, so that no parser takes it for a fault of the file."""


def damaged(data: bytes, other: bytes, rng: random.Random) -> bytes:
    at = rng.randrange(min(len(data), rng.choice([80, 800, 10**6])) + 1)
    lines = data.split(b"\n")
    line, length = rng.randrange(len(lines)), rng.choice([1, 1, 2, 30])
    match rng.randrange(9):
        case 0:
            return data[:at]
        case 1:
            return data[:at] + rng.randbytes(1) + data[at + 1 :]
        case 2:
            return data[:at] + rng.choice(MARKS) + data[at + rng.choice([0, 1, 9]) :]
        case 3:
            return b"\n".join(lines[:line] + lines[line + length :])
        case 4:
            return b"\n".join(lines[:line] + rng.choices(lines, k=length) + lines[line:])
        case 5:
            return b"\n".join(lines[:line] + other.split(b"\n")[:length] + lines[line:])
    token = TOKEN.search(data, at)
    if token is None:
        return data
    if rng.random() < 0.2:
        return data.replace(token[0], rng.choice(WORDS)[:40])
    return data[: token.start()] + rng.choice(WORDS) + data[token.end() :]


def case(sound: dict[str, bytes], rng: random.Random) -> tuple[str, bytes, ReadOptions]:
    name = rng.choice(list(sound))
    data = sound[name]
    for _ in range(rng.choice([1, 1, 2, 4])):
        data = damaged(data, rng.choice(list(sound.values())), rng)
    if rng.random() < 0.1:
        data = zipped({"a": data, "b": sound[name]})
    return name, data, rng.choice(OPTIONS)


def outcome(data: bytes, options: ReadOptions) -> str:
    signal.setitimer(signal.ITIMER_PROF, CPU_SECONDS)
    try:
        days = read_days(tables_of(data, "file", options), options)
    except DemandError:
        return "refused"
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    assert all(day.values.size == 24 and np.isfinite(day.values).all() for day in days.profiles)
    return "read"


def _hang(*_: object) -> None:
    raise Hang


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=100_000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--keep", type=Path, help="a folder for the files that fail")
    args = parser.parse_args()
    sound, counts, faults = samples(), Counter[str](), set[tuple[str, int | None]]()
    cap = psutil.Process().memory_info().vms + MEMORY
    resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
    signal.signal(signal.SIGPROF, _hang)
    warnings.simplefilter("error", RuntimeWarning)
    for number in range(args.first, args.first + args.cases):
        name, data, options = case(sound, random.Random(f"{args.seed} {number}"))
        try:
            counts[outcome(data, options)] += 1
        except (Exception, Hang) as error:
            counts["failed"] += 1
            last = traceback.extract_tb(error.__traceback__)[-1]
            if (last.filename, last.lineno) not in faults:
                faults.add((last.filename, last.lineno))
                print(f"Case {number}, from {name!r}:\n{traceback.format_exc(-3):.2000}", flush=True)
            if args.keep:
                (args.keep / f"{args.seed}-{number}").write_bytes(data)
    print(f"{counts['read']} read, {counts['refused']} refused, {counts['failed']} failed")
    return int(bool(faults))


if __name__ == "__main__":
    raise SystemExit(main())
