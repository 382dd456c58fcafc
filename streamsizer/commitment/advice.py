"""What is allowed in a fleet, but probably not meant."""

from collections.abc import Iterator

from streamsizer.commitment.fleet import Fleet
from streamsizer.commitment.slotted import restate_unit


def fleet_warnings(fleet: Fleet, slot_minutes: float) -> Iterator[str]:
    for unit in fleet.units:
        slotted = restate_unit(unit, slot_minutes / 60)
        if slotted.start_cap < 0 and not unit.must_run:
            fate = "runs all day or not at all" if unit.initial is None else "stays off once it is off"
            yield (
                f"the unit {unit.name!r} can never start, and so {fate}: in one slot it can reach "
                f"{slotted.start_cap + unit.minimum:g}, below its minimum {unit.minimum:g}. See startup_limit"
            )
        elif slotted.stop_cap < 0 and not unit.must_run:
            yield f"the unit {unit.name!r} can never stop: its minimum is too high to fall from. See shutdown_limit"
