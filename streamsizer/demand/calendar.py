"""Which days a stream takes."""

from collections.abc import Container, Iterator
from dataclasses import dataclass
from datetime import date
from functools import cache
from itertools import filterfalse
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from streamsizer.demand.profile import DemandError, date_of


@dataclass(frozen=True)
class Calendar:
    days: str = "all"
    months: tuple[int, ...] = ()
    holidays: str | None = None

    @property
    def filters(self) -> bool:
        return self.days != "all" or bool(self.months) or self.holidays is not None

    def excludes(self, day: date) -> str | None:
        """Why the day is left out, or None if it is taken."""
        if self.days != "all" and (day.weekday() < 5) != (self.days == "weekdays"):
            return f"not one of the {self.days}"
        if self.months and day.month not in self.months:
            return "not in the chosen months"
        if self.holidays and day in public_holidays(self.holidays):
            return f"a holiday in {self.holidays}"
        return None

    def days_after(self, day: date) -> Iterator[date]:
        """Those that are taken, for the next hundred years."""
        last = min(day.toordinal() + 36_525, date.max.toordinal())
        return filterfalse(self.excludes, map(date.fromordinal, range(day.toordinal() + 1, last + 1)))

    def day_before(self, day: date) -> date | None:
        """The last one before it that is taken."""
        first = max(day.toordinal() - 732, 0)
        return next(filterfalse(self.excludes, map(date.fromordinal, range(day.toordinal() - 1, first, -1))), None)

    def excludes_id(self, profile_id: str) -> str | None:
        if not self.filters:
            return None
        if (day := date_of(profile_id)) is None:
            raise DemandError(f"the id {profile_id!r} is not a date such as 2024-07-01, which the day filter needs")
        return self.excludes(day)


@cache
def public_holidays(place: str) -> Container[date]:
    import holidays

    country, _, region = place.partition("-")
    try:
        return holidays.country_holidays(country, subdiv=region or None)
    except NotImplementedError:
        raise DemandError(f"no holidays are known for {place!r}; use an ISO code such as ES or DE-BY") from None


def time_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise DemandError(f"{name!r} is not a time zone; use a name such as Europe/Madrid or UTC") from None
