"""A stream's stored days, as they are offered to a new collection."""

from streamsizer.demand.days import resample
from streamsizer.demand.profile import Profile
from streamsizer.demand.units import convert, is_energy, power_unit
from streamsizer.stream.faults import InputError
from streamsizer.stream.journal.entries import Forecast, Held, History, Offered, Opening
from streamsizer.stream.setup import Setup


def stored_days(history: History, new: Setup) -> list[tuple[Profile, bool]]:
    """Each profile, and whether it is a forecast, in the order in which they first came."""
    latest: dict[tuple[str, bool], tuple[Offered, Setup]] = {}
    for entry in history.after(0):
        match entry.fact:
            case Opening(digest):
                setup = history.setup(digest)
            case Forecast() as offered if new.settings.takes_forecasts:
                latest[offered.day, True] = offered, setup
            case Forecast():
                pass
            case Held() as offered:
                latest.setdefault((offered.day, False), (offered, setup))
            case Offered() as offered:
                latest[offered.day, False] = offered, setup
    return [(_as_sent(offered, old, new), forecast) for (_, forecast), (offered, old) in latest.items()]


def _as_sent(offered: Offered, old: Setup, new: Setup) -> Profile:
    """Values that named no unit are given back as they came, since the old guess at it may be the mistake."""
    slots = new.settings.slots
    if offered.values.size % slots:
        raise InputError(f"the stored days have {offered.values.size} slots, which cannot be made into {slots}")
    values = resample(offered.values, slots, new.settings.slotting.peak)
    if offered.assumed_unit is None:
        return Profile(offered.day, values, old.fleet.unit)
    values = convert(values, old.fleet.unit, power_unit(offered.assumed_unit))
    if is_energy(offered.assumed_unit):
        values = values * new.settings.slot_minutes / 60
    return Profile(offered.day, values)
