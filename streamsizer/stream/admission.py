"""What becomes of a profile, or a forecast, that is offered to a stream."""

from typing import Literal

from streamsizer.demand.profile import DemandError, Profile, Vector, date_of, same_values
from streamsizer.demand.units import convert
from streamsizer.stream.entries import Entry
from streamsizer.stream.faults import Rejected
from streamsizer.stream.setup import Setup
from streamsizer.stream.state import Stream

Verdict = Literal["profile", "forecast", "filtered", "held", "duplicate"]
STANDING = ("profile", "filtered", "forecast")


def in_fleet_unit(profile: Profile, setup: Setup) -> Vector:
    settings, unit = setup.settings, setup.fleet.unit
    if profile.values.size != settings.slots:
        raise Rejected("length", f"{profile.id} has {profile.values.size} values, not {settings.slots}")
    return convert(profile.values, profile.unit or settings.unit or unit, unit, settings.slot_minutes)


def is_forecast(entry: Entry) -> bool:
    return entry.kind == "forecast" or (entry.kind == "withdrawn" and entry.detail == "forecast")


def admit(day: str, values: Vector, forecast: bool, stream: Stream) -> Verdict:
    settings, known = stream.setup.settings, stream.history.with_id(day)
    if forecast and not settings.takes_forecasts:
        raise Rejected("forecast", 'this stream takes no forecasts; set forecast = "feed"')
    # What was withdrawn or held back must not return with a redelivery, but it makes way for a correction.
    earlier = [entry for entry in known if is_forecast(entry) == forecast]
    if forecast and len(earlier) == len(known):
        # A new collection takes no forecast from the old one, so one for a day that is still to come may be sent again.
        earlier = [entry for entry in earlier if entry.seq > stream.collection.opened]
    if any(entry.values is not None and same_values(entry.values, values) for entry in earlier):
        return "duplicate"
    if any(entry.kind in STANDING for entry in earlier):
        raise Rejected("conflict", f"{day} came before with other values; the first stands until it is retracted")
    if settings.forecast == "previous-day" and date_of(day) is None:
        raise Rejected("id", f"the id {day!r} is not a date such as 2024-07-01, which a previous-day forecast needs")
    try:
        filtered = settings.calendar.excludes_id(day)
    except DemandError as error:
        raise Rejected("id", str(error)) from None
    if forecast and (fault := settings.implausible(values)):
        raise Rejected("implausible", f"the forecast for {day} {fault}")
    return "forecast" if forecast else "filtered" if filtered else "held" if settings.implausible(values) else "profile"
