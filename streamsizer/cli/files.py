"""profiles and simulate."""

from argparse import Namespace

from streamsizer.cli.console import Exit, show
from streamsizer.cli.inputs import load_config, read_days
from streamsizer.demand import simulation
from streamsizer.report.tables import profiles_csv


def profiles(args: Namespace) -> int:
    config = load_config(args)
    options = config.chosen(args.stream)
    found, skipped = read_days(args, options, config.setup(options).fleet.unit)
    document = {
        "unit": found[0].unit if found else None,
        "profiles": [{"id": day.id, "values": day.values.tolist()} for day in found],
        "skipped": [day._asdict() for day in skipped],
    }
    show(args, document, f"{len(found)} profiles")
    return Exit.DONE


def simulate(args: Namespace) -> int:
    slots = load_config(args).chosen(args.stream).slots
    days = list(
        simulation.simulate(
            args.count, args.seed, slots=slots, dependence=args.dependence, drift=args.drift, start=args.start
        )
    )
    document = {"unit": "GW", "profiles": [{"id": day.id, "values": day.values.tolist()} for day in days]}
    show(args, document, profiles_csv(((day.id, day.values) for day in days), slots).rstrip("\n"))
    return Exit.DONE
