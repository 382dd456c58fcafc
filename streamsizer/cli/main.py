"""The entry point: runs a command, and turns what goes wrong into one message and an exit status."""

import gc
import importlib
import os
import sys
from argparse import Namespace
from collections.abc import Sequence

from streamsizer.cli.console import Exit, say, show, start_logging
from streamsizer.cli.parser import build_parser, idle_flags


def program() -> int:
    """`main`, as a process of its own."""
    # Imports and files make many objects and hardly a cycle, so frequent collections find nothing. Nor does a last one.
    gc.set_threshold(200_000)
    try:
        return main()
    finally:
        gc.freeze()


def main(argv: Sequence[str] | None = None) -> int:
    args = build_parser().parse_args(argv)
    start_logging(args)
    for flag in idle_flags(args):
        say(f"Warning: {flag} does nothing in `{args.command}`.")
    module, function = args.run
    try:
        status: int = getattr(importlib.import_module(f"streamsizer.cli.commands.{module}"), function)(args)
        sys.stdout.flush()
    except KeyboardInterrupt:
        say("Interrupted.")
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except Exception as error:
        return _explain(error, args)
    return status


def _explain(error: Exception, args: Namespace) -> int:
    import sqlite3

    from streamsizer.demand.profile import DemandError
    from streamsizer.scenario import ScenarioError
    from streamsizer.service.mqtt.connection import BrokerError
    from streamsizer.service.store.damage import Damaged, is_damage
    from streamsizer.stream.faults import InputError

    if not isinstance(error, InputError | DemandError | ScenarioError | BrokerError | OSError | sqlite3.Error):
        raise error
    if is_damage(error):
        error = Damaged("the journal", error)
    place = "the journal: " if isinstance(error, sqlite3.Error) else ""
    say(f"streamsizer: {place}{error}")
    if not isinstance(error, BrokerError):
        return Exit.BAD_INPUT
    show(args, {"status": "failed", "message": str(error)}, "")
    return Exit.FAILED
