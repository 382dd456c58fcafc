"""What becomes of a profile that is offered to a stream."""

from typing import Literal

from streamsizer.demand.profile import DemandError, Profile, Vector, same_values
from streamsizer.demand.units import convert
from streamsizer.stream.entries import History
from streamsizer.stream.faults import Rejected
from streamsizer.stream.setup import Setup


def in_fleet_unit(profile: Profile, setup: Setup) -> Vector:
    settings, unit = setup.settings, setup.fleet.unit
    if profile.values.size != settings.slots:
        raise Rejected("length", f"{profile.id} has {profile.values.size} values, not {settings.slots}")
    return convert(profile.values, profile.unit or settings.unit or unit, unit, settings.slot_minutes)


def admit(day: str, values: Vector, setup: Setup, history: History) -> Literal["profile", "filtered", "duplicate"]:
    for earlier in history.with_id(day):
        if earlier.values is not None:
            if same_values(earlier.values, values):
                return "duplicate"
            raise Rejected("conflict", f"{day} came before with other values; the first stands")
    try:
        return "filtered" if setup.settings.calendar.excludes_id(day) else "profile"
    except DemandError as error:
        raise Rejected("id", str(error)) from None
