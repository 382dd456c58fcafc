"""backtest."""

from argparse import Namespace

from streamsizer.api.backtests import backtest_of
from streamsizer.api.runs import Run
from streamsizer.cli.console import Exit, progress, show
from streamsizer.cli.inputs import flags_given, read_files
from streamsizer.report.folder import write_folder


def backtest(args: Namespace) -> int:
    run = Run("backtest", flags_given(args))
    past = read_files(args, run.options, run.setup.fleet.unit)
    with progress() as update:
        found = backtest_of(run, past, update)
    if not found.enough_data:
        show(args, {**found.summary, "message": found.message}, found.message)
        return Exit.NOT_YET
    if run.out:
        write_folder(run.out, found.files)
    show(args, found.summary, found.message)
    return Exit.DONE
