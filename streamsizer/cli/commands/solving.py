"""solve."""

from argparse import Namespace

from streamsizer.cli.console import EXITS, progress, say, show
from streamsizer.cli.inputs import load_config
from streamsizer.cli.running import run
from streamsizer.demand.files.single import read_single
from streamsizer.report.text import schedule_text
from streamsizer.service.solves.isolation import solve_apart
from streamsizer.stream.faults import InputError
from streamsizer.stream.results.warnings import out_of_range


def solve(args: Namespace) -> int:
    config = load_config(args)
    options = config.chosen(args.stream)
    fleet, own_demand = config.fleet_file(options.fleet)
    if args.demand is not None:
        demand = read_single(args.demand, options.reading(fleet.unit), "slots" not in options.model_fields_set)
        problem = config.problem(options, tuple(demand.tolist()), 1440 / demand.size)
    elif own_demand is not None:
        problem = config.problem(options, own_demand, 60).model_copy(update={"exact": True})
    else:
        raise InputError("give --demand FILE, or a --fleet that is a pglib-uc case with a demand of its own")
    if warning := out_of_range(max(problem.demand), max(problem.demand), fleet):
        say(f"Warning: {warning}")
    with progress() as update:
        update("Solving", 0, None)
        outcome = run(solve_apart(problem, options.settings, lambda best: update(f"Gap {best.gap:.2%}", 0, None)))
    text = schedule_text(outcome.schedule, fleet.unit, problem.slot_minutes) if outcome.schedule else outcome.message
    show(args, outcome.model_dump(mode="json") | {"unit": fleet.unit, "slot_minutes": problem.slot_minutes}, text)
    return EXITS[outcome.status]
