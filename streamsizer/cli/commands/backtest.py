"""backtest."""

import json
from argparse import Namespace

from streamsizer.cli.console import Exit, progress, show
from streamsizer.cli.inputs import load_config, read_files, require_file_forecasts
from streamsizer.demand.profile import date_of
from streamsizer.report.backtest import backtest_svg, backtest_text
from streamsizer.report.folder import prepare_folder, write_folder
from streamsizer.stream.backtest import history_samples, summarise, trials


def backtest(args: Namespace) -> int:
    config = load_config(args)
    options = config.chosen(args.stream)
    setup = config.setup(options)
    require_file_forecasts(options)
    if args.out:
        prepare_folder(args.out)
    past = read_files(args, options, setup.fleet.unit)
    days = past.days.profiles
    if args.shuffle is None and all(date_of(day.id) for day in days):
        days = sorted(days, key=lambda day: day.id)
    samples = history_samples(setup, days, past.forecasts)
    with progress() as update:
        found = list(trials(setup, samples, args.every, args.horizon, lambda *count: update("Backtesting", *count)))
    summary = summarise(found, options.epsilon)
    if not found:
        message = (
            f"A start needs {setup.plan.worst_case} days for its worst case and {args.horizon} to be judged on, but "
            f"there are {len(samples)}. Give more history, a shorter --horizon or a larger --epsilon."
        )
        show(args, {**summary, "message": message}, message)
        return Exit.NOT_YET
    show(args, summary, backtest_text(found, summary, options.epsilon, args.horizon))
    if args.out:
        detail = json.dumps({**summary, "trials": [trial._asdict() for trial in found]}, indent=1)
        chart = backtest_svg(found, options.epsilon, args.horizon)
        write_folder(args.out, {"backtest.json": lambda: detail, "backtest.svg": lambda: chart})
    return Exit.DONE
