"""Which days can be provided for, once the demand is known up to a day."""

from datetime import date, timedelta
from itertools import islice, takewhile

from streamsizer.stream.settings import Settings

_NEAREST = 3  # days to come that get a cover, so that far forecasts cannot use up the budget


def ripe_days(newest: date, settings: Settings) -> tuple[list[date], list[date]]:
    """The days after `newest` that wait for no further demand: those that must not use its own, and those that may."""
    calendar, lead = settings.day_filter, timedelta(settings.lead)
    following = next(calendar.days_after(newest), newest)
    ripe = list(takewhile(lambda day: day - lead < following, calendar.days_after(newest)))
    return [day for day in ripe if day - lead < newest], [day for day in ripe if day - lead >= newest]


def nearest_days(after: date, settings: Settings) -> list[date]:
    return list(islice(settings.day_filter.days_after(after), _NEAREST))
