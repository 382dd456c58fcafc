"""What is allowed in a fleet, but probably not meant."""

import re
from collections.abc import Iterator, Mapping

from streamsizer.commitment.fleet import Fleet
from streamsizer.commitment.problem import Problem, Schedule, slot_label
from streamsizer.commitment.slotted import restate_unit

_NOTABLE_SURPLUS = 0.01  # of the peak
_WEATHER = re.compile(
    r"(?<![a-z])(solar\w*|(rt)?pv|photovoltai\w+|fotovoltai\w+|(on|off)?wind(farm|park|power|turbine|kraft)?"
    r"|e[oó]lic[ao]|[eé]olien(ne)?|solaire|(on|off)shore)(?![a-z])",
    re.I,
)


def weather_warnings(fleet: Fleet, kinds: Mapping[str, str]) -> Iterator[str]:
    """`kinds` is what a file says of each unit's fuel or type."""
    for unit in fleet.units:
        if unit.available is None and _WEATHER.search(f"{unit.name} {kinds.get(unit.name, '')}"):
            yield (
                f"the unit {unit.name!r} looks like solar or wind, but is taken as able to give {unit.maximum:g} "
                f"{fleet.unit} at any hour. Give what it can deliver in each slot as `available`"
            )


def fleet_warnings(fleet: Fleet, slot_minutes: float) -> Iterator[str]:
    if fleet.name == "made-up plants":
        yield "these are still the made-up plants that `init` wrote. Put in yours, and change the fleet's `name`"
    if not any(unit.quadratic_cost or unit.linear_cost or unit.fixed_cost or unit.cost_curve for unit in fleet.units):
        yield "no unit has a running cost, so the choice among them is arbitrary. Give each its linear_cost"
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
        'If the plants must come down to the demand, pass --balance follow, or set balance = "follow".'
    )
