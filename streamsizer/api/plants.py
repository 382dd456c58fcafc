"""The outages that a run is told of, and the schedule that it follows."""

import logging
from collections.abc import Sequence
from datetime import date, timedelta
from pathlib import Path

from streamsizer.commitment import Fleet
from streamsizer.commitment.carrying import ending_of
from streamsizer.commitment.problem import Ending
from streamsizer.report.solved import ending_in
from streamsizer.stream.document import Result
from streamsizer.stream.faults import InputError, suggestion

log = logging.getLogger(__name__)


def outages_asked(outages: Sequence[str] | None, fleet: Fleet) -> dict[str, float]:
    """From texts of the form UNIT or UNIT=MOST: for each plant that is named, the most that it can give."""
    most = {}
    for given in outages or ():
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


def start_asked(follows: Path | Result | None, fleet: Fleet, day: date | None = None) -> Ending | None:
    if follows is None:
        return None
    if isinstance(follows, Result):
        place, ending, its_day = "the result in --follows", _ending_of_result(follows, fleet), follows.day
    else:
        place, (ending, its_day) = f"--follows {follows}", ending_in(follows, fleet.unit)
    if day is not None and its_day not in (None, str(day - timedelta(1))):
        raise InputError(f"{place} is for {its_day}, which is not the day before {day}; see --for")
    strangers = [unit.name for unit in fleet.units if unit.name not in ending.units]
    if len(strangers) == len(fleet.units):
        raise InputError(f"{place} has none of this fleet's units")
    if strangers:
        log.warning("%s does not have %s; they start as the fleet says, or else off.", place, ", ".join(strangers))
    return ending


def _ending_of_result(result: Result, fleet: Fleet) -> Ending:
    schedule = result.schedule or result.best_effort
    if schedule is None or (problem := result.problem(schedule)) is None:
        raise InputError(f"the result in --follows is {result.status}, and has no schedule to follow")
    if result.unit != fleet.unit:
        raise InputError(f"the result in --follows is in {result.unit}, but this fleet is in {fleet.unit}")
    return ending_of(problem, schedule)
