"""What is allowed in a fleet, but probably not meant."""

from collections.abc import Iterator

from streamsizer.commitment.fleet import Fleet
from streamsizer.commitment.problem import Problem, Schedule, slot_label
from streamsizer.commitment.slotted import restate_unit

_NOTABLE_SURPLUS = 0.01  # of the peak


def fleet_warnings(fleet: Fleet, slot_minutes: float) -> Iterator[str]:
    for unit in fleet.units:
        slotted = restate_unit(unit, slot_minutes / 60)
        if slotted.start_cap < 0 and not unit.must_run:
            fate = "runs all day or not at all" if unit.initial is None else "stays off once it is off"
            yield (
                f"the unit {unit.name!r} can never start, and so {fate}: in one slot it can reach "
                f"{slotted.start_cap + unit.minimum:g}, below its minimum {unit.minimum:g}. See startup_limit"
            )
        elif unit.must_run and unit.initial and not unit.initial.on and slotted.start_cap < 0:
            yield f"the unit {unit.name!r} must run, but it is off at the start and can never start. See startup_limit"
        elif unit.must_run and unit.initial and not unit.initial.on and unit.initial.hours < unit.min_down:
            yield f"the unit {unit.name!r} must run, but stays off at the start until it has been off for min_down"
        elif slotted.stop_cap < 0 and not unit.must_run:
            yield f"the unit {unit.name!r} can never stop: its minimum is too high to fall from. See shutdown_limit"


def surplus_warning(problem: Problem, schedule: Schedule) -> str | None:
    """Covering the demand allows any output above it, which a grid cannot take."""
    if problem.exact or problem.fleet.balance == "follow":
        return None
    surplus = [output - cover for output, cover in zip(schedule.output(), schedule.covers, strict=True)]
    notable = _NOTABLE_SURPLUS * max(*schedule.covers, 0)
    slots = [slot for slot, amount in enumerate(surplus) if amount > notable]
    if not slots:
        return None
    worst = max(slots, key=surplus.__getitem__)
    return (
        f"Output is above the demand that it covers in {len(slots)} of {len(surplus)} slots, "
        f"by up to {surplus[worst]:.4g} {problem.fleet.unit} at {slot_label(worst, problem.slot_minutes)}. "
        'If the plants must come down to the demand, set balance = "follow" in the fleet.'
    )
