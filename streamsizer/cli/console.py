"""Standard output for the answer, standard error for all else, and the exit status."""

import io
import json
import logging
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from enum import IntEnum
from typing import Any


class Exit(IntEnum):
    DONE = 0
    FAULT_FOUND = 1
    BAD_INPUT = 2
    NOT_YET = 3
    INFEASIBLE = 4
    FAILED = 5
    DOUBTFUL = 6


EXITS = {
    "solved": Exit.DONE,
    "certified": Exit.DONE,
    "collecting": Exit.NOT_YET,
    "solving": Exit.NOT_YET,
    "infeasible": Exit.INFEASIBLE,
    "failed": Exit.FAILED,
    "revoked": Exit.DOUBTFUL,
}


def show(args: Namespace, document: Any, text: str) -> None:
    if args.json:
        print(json.dumps(document, allow_nan=False))
    elif text:
        print(text)


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


class _Log(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # Not a StreamHandler, since a progress bar replaces sys.stderr to keep itself below the text.
        with suppress(OSError):  # a full disk must not turn a warning into a crash
            say(self.format(record))


class _Text(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        # What a publisher wrote must not be able to forge a line, or steer the terminal.
        return "".join(
            letter if letter.isprintable() else repr(letter)[1:-1] for letter in super().formatMessage(record)
        )


class _Json(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        fields = {"time": time, "level": record.levelname.lower(), "message": record.getMessage()}
        fields |= {
            key: getattr(record, key) for key in ("stream", "revision", "status", "reason") if hasattr(record, key)
        }
        if record.exc_info:
            fields["error"] = self.formatException(record.exc_info)
        return json.dumps(fields)


def start_logging(args: Namespace) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    serving, handler = args.command == "serve", _Log()
    layout = "%(asctime)s %(levelname)s %(message)s" if serving else "Warning: %(message)s"
    handler.setFormatter(_Json() if serving and args.log_format == "json" else _Text(layout))
    for name, level in (("streamsizer", logging.INFO if serving else logging.WARNING), ("uvicorn", logging.ERROR)):
        logger = logging.getLogger(name)
        logger.handlers, logger.propagate = [handler], False
        logger.setLevel(level)


@contextmanager
def progress() -> Iterator[Callable[[str, float, float | None], None]]:
    """Yields a function of the stage, the work done and its total. Off a terminal, each new stage is one line."""
    if not sys.stderr.isatty():
        stages = set()

        def announce(stage: str, done: float, total: float | None) -> None:
            if stage not in stages:
                stages.add(stage)
                say(f"{stage}…")

        yield announce
        return

    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TextColumn("{task.fields[count]}")
    with Progress(*columns, TimeElapsedColumn(), console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=None, count="")

        def update(stage: str, done: float, total: float | None) -> None:
            bar.tasks[0].total = total
            bar.update(task, description=stage, completed=done, count=f"{done:g} of {total:g}" if total else "")

        yield update
