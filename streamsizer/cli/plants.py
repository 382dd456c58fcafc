"""--outage and --follows."""

from argparse import Namespace
from datetime import date, timedelta

from streamsizer.cli.console import say
from streamsizer.commitment import Fleet
from streamsizer.commitment.problem import Ending
from streamsizer.report.solved import ending_in
from streamsizer.stream.faults import InputError, suggestion


def outages_asked(args: Namespace, fleet: Fleet) -> dict[str, float]:
    """For each plant that is named, the most that it can give."""
    most = {}
    for given in getattr(args, "outage", None) or ():
        name, limit = (given, "0") if given in fleet.names or "=" not in given else given.rsplit("=", 1)
        if name not in fleet.names:
            raise InputError(f"--outage {given!r}: the fleet has no unit {name!r}{suggestion(name, fleet.names)}")
        try:
            most[name] = float(limit)
        except ValueError:
            most[name] = -1.0
        if not 0 <= most[name] < 1e15:
            raise InputError(f"--outage {given!r}: after = comes the most that the unit can give, in {fleet.unit}")
    return most


def start_asked(args: Namespace, fleet: Fleet, day: date | None = None) -> Ending | None:
    if getattr(args, "follows", None) is None:
        return None
    ending, its_day = ending_in(args.follows, fleet.unit)
    if day is not None and its_day not in (None, str(day - timedelta(1))):
        raise InputError(f"--follows {args.follows} is for {its_day}, which is not the day before {day}; see --for")
    strangers = [unit.name for unit in fleet.units if unit.name not in ending.units]
    if len(strangers) == len(fleet.units):
        raise InputError(f"--follows {args.follows} has none of this fleet's units")
    if strangers:
        say(f"Warning: {args.follows} does not have {', '.join(strangers)}; they start as the fleet says, or else off.")
    return ending
