"""What becomes of a profile, or a forecast, that is offered to a stream."""

from streamsizer.demand.profile import DemandError, Profile, Vector, date_of, same_values
from streamsizer.demand.units import convert
from streamsizer.stream.clock import as_usual, slots_of
from streamsizer.stream.faults import Rejected
from streamsizer.stream.journal.entries import Demand, Entry, Filtered, Forecast, Held, History, Offered, Withdrawn
from streamsizer.stream.setup import Setup


def admit(
    profile: Profile, forecast: bool, setup: Setup, history: History, opened: int, again: bool = False
) -> Offered | None:
    """What to journal, or None for a duplicate.

    `opened` is the entry that began the collection, and `again` says that this may be a redelivery.
    """
    offered = classify(profile, forecast, setup)
    known = history.about(profile.id)
    rivals = [entry for entry in known if offered_in(entry) and is_forecast(entry) == forecast]
    replaces = forecast and not any(isinstance(entry.fact, Demand | Filtered) for entry in known)
    if replaces:
        # A new collection takes no forecast from the old one, so one for a day that is still to come may be sent again.
        rivals = [entry for entry in rivals if entry.seq > opened]
    if replaces and not again:
        # A forecast that was replaced can be put back.
        standing = [entry for entry in rivals if stands(entry)]
        rivals = [entry for entry in rivals if not stands(entry)] + standing[-1:]
    for earlier in filter(None, map(offered_in, rivals)):
        # What was withdrawn or held back must not return with a redelivery, but it makes way for a correction.
        if same_values(earlier.values, offered.values):
            return None
    if not replaces and any(map(stands, rivals)):
        raise Rejected(
            "conflict", f"{profile.id} came before with other values; the first stands until it is retracted"
        )
    return offered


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


def classify(profile: Profile, forecast: bool, setup: Setup) -> Offered:
    """What it is in itself, whatever came before."""
    settings, dated = setup.settings, date_of(profile.id)
    if forecast and dated and profile.values.size != settings.slots:
        slots = slots_of(dated, settings)
        if len(slots) == profile.values.size:
            profile = profile._replace(values=as_usual(profile.values, slots, settings.slots))
    day, values = profile.id, _in_fleet_unit(profile, setup)
    assumed_unit = None if profile.unit else settings.unit or setup.fleet.unit
    if forecast and not settings.takes_forecasts:
        raise Rejected("forecast", 'this stream takes no forecasts; set forecast = "feed"')
    if settings.needs_dates and date_of(day) is None:
        raise Rejected("id", f"the id {day!r} is not a date such as 2024-07-01, which this stream's forecast needs")
    try:
        left_out = settings.day_filter.excludes_id(day)
    except DemandError as error:
        raise Rejected("id", str(error)) from None
    fault = settings.implausible(values)
    if forecast and fault:
        raise Rejected("implausible", f"the forecast for {day} {fault}")
    if forecast:
        return Forecast(day, values, assumed_unit)
    if left_out:
        return Filtered(day, values, assumed_unit)
    return Held(day, values, assumed_unit) if fault else Demand(day, values, assumed_unit)
