"""solve."""

from argparse import Namespace

from streamsizer.api.plants import outages_asked, start_asked
from streamsizer.cli.console import EXITS, progress, say, show
from streamsizer.cli.inputs import load_config
from streamsizer.cli.running import run
from streamsizer.commitment import Outcome, Problem, Schedule
from streamsizer.commitment.advice import surplus_warning
from streamsizer.commitment.carrying import started_from
from streamsizer.demand.files.single import read_single
from streamsizer.report.folder import prepare_folder, solved_files, write_folder
from streamsizer.report.solved import SolvedDocument
from streamsizer.report.text import solved_text
from streamsizer.service.solves.isolation import checked, solve_apart
from streamsizer.stream.faults import InputError
from streamsizer.stream.plants import with_outages
from streamsizer.stream.results.warnings import out_of_range


def solve(args: Namespace) -> int:
    config = load_config(args)
    options = config.chosen(args.stream)
    file, fleet = config.fleet_file(options.fleet), config.fleet(options)
    if args.demand is not None:
        demand = read_single(args.demand, options.reading(fleet.unit), "slots" not in options.model_fields_set)
        problem = config.problem(options, tuple(demand.tolist()), 1440 / demand.size)
    elif file.demand is not None:
        problem = config.problem(options, file.demand, file.slot_minutes)
        problem = problem.model_copy(update={"exact": options.balance != "cover"})
    else:
        raise InputError("give --demand FILE, or a --fleet with a demand of its own: pglib-uc, PyPSA or MATPOWER")
    slots = len(problem.demand)
    problem = with_outages(problem, {name: [most] * slots for name, most in outages_asked(args.outage, fleet).items()})
    if start := start_asked(args.follows, fleet):
        problem = problem.model_copy(update={"fleet": started_from(start, problem.fleet)})
    if args.out:
        prepare_folder(args.out)
    warnings = config.fleet_warnings(options, problem.slot_minutes)
    if warning := out_of_range(max(problem.demand), max(problem.demand), fleet):
        say(f"Warning: {warning}")
    best: Schedule | None = None
    try:
        with progress() as update:

            def note(schedule: Schedule) -> None:
                nonlocal best
                best = schedule
                update(f"Gap {schedule.gap:.2%}", 0, None)

            update("Solving", 0, None)
            outcome = run(solve_apart(problem, options.settings, note))
    except KeyboardInterrupt:
        if best is not None:
            message = f"The solve was interrupted. This is the best schedule so far, with a gap of {best.gap:.2%}."
            _present(
                args, problem, checked(problem, Outcome(status="solved", message=message, schedule=best)), warnings
            )
        raise
    _present(args, problem, outcome, warnings)
    return EXITS[outcome.status]


def _present(args: Namespace, problem: Problem, outcome: Outcome, warnings: list[str]) -> None:
    unit, minutes = problem.fleet.unit, problem.slot_minutes
    surplus = surplus_warning(problem, outcome.schedule) if outcome.schedule else None
    if surplus:
        say(f"Warning: {surplus}")
    if args.out:
        write_folder(
            args.out, solved_files(SolvedDocument(**dict(outcome), unit=unit, slot_minutes=minutes, problem=problem))
        )
    document = outcome.model_dump(mode="json") | {"unit": unit, "slot_minutes": minutes}
    show(args, document | {"warnings": [*warnings, surplus] if surplus else warnings}, solved_text(problem, outcome))
