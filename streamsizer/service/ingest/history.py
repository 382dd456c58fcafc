"""Demand files as a stream's input: each day's forecast, if a column has one, and then its actuals."""

import gc
import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from streamsizer.config.options import StreamOptions
from streamsizer.demand.files.loading import load_tables
from streamsizer.demand.files.reader import Days, read_days
from streamsizer.demand.files.selection import forecast_columns
from streamsizer.demand.files.tables.table import Table
from streamsizer.demand.profile import DemandError, Profile, shuffled
from streamsizer.stream.faults import InputError

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Past:
    days: Days
    forecasts: dict[str, Profile]
    shuffle: int | None = None
    forecast_columns: tuple[str, ...] = ()
    """Those whose names say that they hold a forecast."""

    def require_days(self, place: str) -> None:
        if not self.days.profiles:
            reasons = "; ".join(" ".join(day) for day in self.days.skipped[:3])
            more = f"; and {len(self.days.skipped) - 3} more are skipped" if len(self.days.skipped) > 3 else ""
            raise DemandError(f"{place}: no day is whole. {reasons}{more}")

    def messages(self) -> Iterator[tuple[str, Profile]]:
        """Each with the kind of its topic. The forecast for the first day after the actuals comes last."""
        for day in self.days.offered:
            if day.id in self.forecasts:
                yield "forecast", self.forecasts[day.id]
            yield "profile", day
        last = max((day.id for day in self.days.profiles), default="")
        yield from [("forecast", day) for day in self.forecasts.values() if day.id > last][:1]


@contextmanager
def _no_collections() -> Iterator[None]:
    """Reading makes millions of lists and no cycles, and the garbage collector would walk them again and again."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


@_no_collections()
def read_past(paths: Sequence[Path], options: StreamOptions, fleet_unit: str, shuffle: int | None = None) -> Past:
    return past_of(load_tables(paths, options.reading(fleet_unit)), options, fleet_unit, shuffle)


def past_of(tables: Sequence[Table], options: StreamOptions, fleet_unit: str, shuffle: int | None = None) -> Past:
    if shuffle is not None and options.needs_dates:
        raise InputError("--shuffle cannot be combined with this rule or forecast, which needs the days in date order")
    how = options.reading(fleet_unit)
    column = (options.forecast or "").partition(":")[2]
    days = read_days(tables, replace(how, other_column=column or None))
    for idle in days.idle_flags:
        log.warning("%s", idle)
    for day in days.profiles:
        options.day_filter.excludes_id(day.id)  # raises for an id that the day filter cannot judge
    if shuffle is not None:
        days.offered = days.profiles = shuffled(days.profiles, shuffle)
    elif options.needs_dates:
        days.offered.sort(key=lambda day: day.id)
    forecasts = read_days(tables, replace(how, column=(column,))) if column else Days(days.unit)
    if days.unit_assumed and not days.unit_named and not forecasts.unit_named:
        # They go on as they came, so that the stream that takes them decides their unit.
        days.offered = [day._replace(unit=None) for day in days.offered]
        forecasts.profiles = [day._replace(unit=None) for day in forecasts.profiles]
    elif forecasts.unit_assumed and not forecasts.unit_named and not days.unit_assumed:
        # A forecast with no unit of its own is in that of the demand beside it.
        forecasts.profiles = [day._replace(unit=days.unit) for day in forecasts.profiles]
    past = Past(days, {day.id: day for day in forecasts.profiles}, shuffle, forecast_columns(tables[0]))
    if column and (lacking := [day.id for day in days.profiles if day.id not in past.forecasts]):
        days.notes.append(f"{len(lacking)} days have no whole forecast, the first {lacking[0]}.")
    return past
