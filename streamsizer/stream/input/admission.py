"""What becomes of a profile, or a forecast, that is offered to a stream."""

from streamsizer.demand.profile import DemandError, Profile, Vector, date_of, same_values
from streamsizer.demand.units import convert
from streamsizer.stream.entries import Demand, Entry, Filtered, Forecast, Held, History, Offered, Withdrawn
from streamsizer.stream.faults import Rejected
from streamsizer.stream.settings import Settings
from streamsizer.stream.setup import Setup


def admit(profile: Profile, forecast: bool, setup: Setup, history: History, opened: int) -> Offered | None:
    """What to journal, or None for a duplicate. `opened` is the entry that began the collection."""
    day, values, settings = profile.id, _in_fleet_unit(profile, setup), setup.settings
    if forecast and not settings.takes_forecasts:
        raise Rejected("forecast", 'this stream takes no forecasts; set forecast = "feed"')
    rivals = _rivals(history.about(day), forecast, opened)
    for entry in rivals:
        # What was withdrawn or held back must not return with a redelivery, but it makes way for a correction.
        earlier = offered_in(entry)
        if earlier is not None and same_values(earlier.values, values):
            return None
    if any(map(stands, rivals)):
        raise Rejected("conflict", f"{day} came before with other values; the first stands until it is retracted")
    return _classified(day, values, forecast, settings)


def offered_in(entry: Entry) -> Offered | None:
    """The values that an entry holds, even if they have been withdrawn."""
    match entry.fact:
        case (Offered() as offered) | Withdrawn(offered):
            return offered
    return None


def stands(entry: Entry) -> bool:
    return isinstance(entry.fact, Demand | Filtered | Forecast)


def is_forecast(entry: Entry) -> bool:
    return isinstance(offered_in(entry), Forecast)


def _in_fleet_unit(profile: Profile, setup: Setup) -> Vector:
    settings, unit = setup.settings, setup.fleet.unit
    if profile.values.size != settings.slots:
        raise Rejected("length", f"{profile.id} has {profile.values.size} values, not {settings.slots}")
    return convert(profile.values, profile.unit or settings.unit or unit, unit, settings.slot_minutes)


def _rivals(known: list[Entry], forecast: bool, opened: int) -> list[Entry]:
    alike = [entry for entry in known if is_forecast(entry) == forecast]
    if forecast and len(alike) == len(known):
        # A new collection takes no forecast from the old one, so one for a day that is still to come may be sent again.
        return [entry for entry in alike if entry.seq > opened]
    return alike


def _classified(day: str, values: Vector, forecast: bool, settings: Settings) -> Offered:
    if settings.forecast == "previous-day" and date_of(day) is None:
        raise Rejected("id", f"the id {day!r} is not a date such as 2024-07-01, which a previous-day forecast needs")
    try:
        left_out = settings.calendar.excludes_id(day)
    except DemandError as error:
        raise Rejected("id", str(error)) from None
    fault = settings.implausible(values)
    if forecast and fault:
        raise Rejected("implausible", f"the forecast for {day} {fault}")
    if forecast:
        return Forecast(day, values)
    if left_out:
        return Filtered(day, values)
    return Held(day, values) if fault else Demand(day, values)
