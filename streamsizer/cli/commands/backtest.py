"""backtest."""

import json
from argparse import Namespace

from streamsizer.cli.console import Exit, progress, show
from streamsizer.cli.inputs import load_config, read_files, require_file_forecasts
from streamsizer.demand.profile import date_of
from streamsizer.report.backtest import backtest_svg, backtest_text
from streamsizer.report.backtest_rolling import rolling_svg, rolling_text
from streamsizer.report.folder import Files, prepare_folder, sample_files, write_folder
from streamsizer.scenario import Plan
from streamsizer.stream.backtest import fed_stream, roll, summarise, trials
from streamsizer.stream.days import NO_DAY
from streamsizer.stream.setup import Setup
from streamsizer.stream.state import Stream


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
    stream = fed_stream(setup, days, past.forecasts)
    if options.rule == "rolling":
        return _rolling(args, stream, has_ceiling="fleet" in options.model_fields_set or options.plausible is not None)
    samples = stream.evidence()
    with progress() as update:
        found = list(trials(setup, samples, args.every, args.horizon, lambda *count: update("Backtesting", *count)))
    summary = summarise(found, options.epsilon)
    if not found:
        message = (
            f"A start needs {setup.plan.worst_case} days for its worst case and {args.horizon} to be judged on, but "
            f"there are {len(samples)}. {_what_would_fit(setup, len(samples), args.horizon)}"
        )
        show(args, {**summary, "message": message}, message)
        return Exit.NOT_YET
    show(args, summary, backtest_text(found, summary, options.epsilon, args.horizon))
    if args.out:
        detail = json.dumps({**summary, "trials": [trial._asdict() for trial in found]}, indent=1)
        chart = backtest_svg(found, options.epsilon, args.horizon)
        write_folder(args.out, {"backtest.json": lambda: detail, "backtest.svg": lambda: chart})
    return Exit.DONE


def _what_would_fit(setup: Setup, samples: int, horizon: int) -> str:
    settings, cures = setup.settings, []
    if samples > setup.plan.worst_case:
        cures.append(f"--horizon {samples - setup.plan.worst_case}")
    for epsilon in (0.15, 0.2, 0.25, 0.3, 0.4, 0.5):
        plan = Plan.named(settings.rule, settings.slots, epsilon, settings.beta, settings.discard)
        if plan.worst_case + horizon <= samples:
            cures.append(f"--epsilon {epsilon}")
            break
    cures.append("--rule rolling, which needs about six weeks")
    return f"What would fit: {'; '.join(cures)}."


def _rolling(args: Namespace, stream: Stream, has_ceiling: bool) -> int:
    settings, unit = stream.setup.settings, stream.setup.fleet.unit
    rolled = roll(stream, has_ceiling)
    summary = rolled.summary()
    if not rolled.judged:
        progress = stream.statement(NO_DAY).progress
        needed = max(progress.worst_case + settings.lead, progress.samples + 1)
        message = (
            f"There are {progress.samples} days, and {needed} in a row would fit: the first of them warm the rule up."
        )
        show(args, {**summary, "message": message}, message)
        return Exit.NOT_YET
    if args.out:
        files: Files = {
            "backtest.json": lambda: json.dumps(summary | {"unit": unit}, indent=1),
            "backtest.svg": lambda: rolling_svg(rolled, unit),
        }
        write_folder(args.out, files | sample_files(lambda: rolled.judged, settings, unit))
    show(args, summary, rolling_text(rolled, summary))
    return Exit.DONE
