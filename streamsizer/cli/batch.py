"""replay, certify, solve and verify."""

from argparse import Namespace

from streamsizer.cli.console import Exit, progress, show
from streamsizer.cli.inputs import load_config, read_files, require_file_forecasts
from streamsizer.cli.results import EXITS, present, track
from streamsizer.cli.running import run
from streamsizer.commitment import Problem
from streamsizer.demand.files.single import read_single
from streamsizer.report.folder import prepare_folder, verify_folder
from streamsizer.report.text import schedule_text
from streamsizer.service import replay as source
from streamsizer.service.isolation import solve_apart
from streamsizer.stream.describe import progress_of
from streamsizer.stream.setup import Setup
from streamsizer.stream.state import Stream


def replay(args: Namespace) -> int:
    return _play(args, fixed=False)


def certify(args: Namespace) -> int:
    return _play(args, fixed=True)


def _play(args: Namespace, fixed: bool) -> int:
    config = load_config(args)
    options = config.chosen(args.stream)
    setup = config.setup(options)
    if fixed:
        setup = Setup.of(setup.settings.model_copy(update={"rule": "fixed"}), setup.fleet)
    if args.out:
        prepare_folder(args.out)
    require_file_forecasts(options)
    messages = read_files(args, options, setup.fleet.unit).messages()
    name = args.stream or next(iter(config.names), args.command)
    play_on = "after" in options.model_fields_set
    with progress() as update:

        def on_change(stream: Stream) -> None:
            track(update, stream.now.status, progress_of(stream))

        result, samples = run(source.replay(name, setup, messages, play_on=play_on, on_change=on_change))
    return present(args, result, samples)


def solve(args: Namespace) -> int:
    config = load_config(args)
    options = config.chosen(args.stream)
    setup, any_length = config.setup(options), "slots" not in options.model_fields_set
    demand = tuple(read_single(args.demand, options.reading(setup.fleet.unit), any_length).tolist())
    problem = Problem(fleet=setup.fleet, demand=demand, slot_minutes=1440 / len(demand))
    with progress() as update:
        update("Solving", 0, None)
        outcome = run(solve_apart(problem, setup.settings, lambda best: update(f"Gap {best.gap:.2%}", 0, None)))
    text = outcome.schedule and schedule_text(outcome.schedule, problem.fleet.unit, problem.slot_minutes)
    about = {"unit": problem.fleet.unit, "slot_minutes": problem.slot_minutes}
    show(args, outcome.model_dump(mode="json") | about, text or outcome.message)
    return EXITS[outcome.status]


def verify(args: Namespace) -> int:
    result, faults = verify_folder(args.folder)
    if result is None or faults:
        text = "\n".join([f"{args.folder} does NOT verify:", *(f"- {fault}" for fault in faults[:20])])
    else:
        text = (
            f"{args.folder} verifies: its {result.data.profiles} profiles give this certificate"
            f"{', and the schedule meets the demand and every limit at the stated cost' * bool(result.schedule)}.\n"
            f"{result.message}"
        )
    show(args, {"verified": not faults, "faults": faults}, text)
    return Exit.FAULT_FOUND if faults else Exit.DONE
