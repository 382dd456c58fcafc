"""profiles and simulate."""

from argparse import Namespace

from streamsizer.cli.console import Exit, say, show
from streamsizer.cli.inputs import load_config
from streamsizer.demand import simulation
from streamsizer.demand.decoding import places_of
from streamsizer.demand.profile import Skipped
from streamsizer.report.days import days_text
from streamsizer.service.ingest.history import read_past


def profiles(args: Namespace) -> int:
    config = load_config(args)
    options = config.chosen(args.stream)
    past = read_past(args.files, options, config.fleet_file(options.fleet).fleet.unit, args.shuffle)
    past.require_days(places_of(args.files))
    days = past.days
    reasons = [options.day_filter.excludes_id(day.id) for day in days.profiles]
    taken = [day for day, reason in zip(days.profiles, reasons, strict=True) if not reason]
    left = [Skipped(day.id, f"is {reason}") for day, reason in zip(days.profiles, reasons, strict=True) if reason]
    if not taken:
        say(f"Warning: the calendar leaves out every day; {' '.join(left[0])}.")
    document = {
        "unit": days.unit,
        "profiles": [
            {"id": day.id, "values": day.values.tolist(), "bridged_minutes": days.bridged.get(day.id, 0.0)}
            for day in taken
        ],
        "skipped": [day._asdict() for day in days.skipped + left],
        "inferred": days.notes,
    }
    show(
        args, document, "" if args.json else days_text(days.notes, taken, days.skipped + left, days.unit, days.bridged)
    )
    return Exit.DONE


def simulate(args: Namespace) -> int:
    from streamsizer.report.tables import profiles_csv

    slots = load_config(args).chosen(args.stream).slots
    days = list(
        simulation.simulate(
            args.count, args.seed, slots=slots, dependence=args.dependence, drift=args.drift, start=args.start
        )
    )
    document = {"unit": "GW", "profiles": [{"id": day.id, "values": day.values.tolist()} for day in days]}
    show(args, document, profiles_csv(((day.id, day.values) for day in days), slots).rstrip("\n"))
    return Exit.DONE
