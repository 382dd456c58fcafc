"""What a stream notices about its feed: which days are missing, and which look like a mix-up of units."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from itertools import islice

from streamsizer.demand.calendar import Calendar
from streamsizer.demand.profile import Vector, date_of

WINDOW = 366  # days before the newest in which gaps are looked for
_KEPT = 30
_SUSPECT = 200  # a factor that no weather explains


@dataclass(slots=True)
class Arrivals:
    began: float | None = None
    last_demand: float | None = None
    last_accepted: float | None = None
    last_forecast: float | None = None
    first: int = 0
    newest: int = 0
    """Ordinals of dates; 0 until a day with a date has come."""
    seen: int = 0
    """Bit n stands for the day n days before the newest."""
    given_up: list[str] = field(default_factory=list)
    usual_peak: float = 0.0
    latest_peak: float = 0.0
    highest_peak: float = 0.0
    suspects: list[tuple[str, float]] = field(default_factory=list)

    def note_day(self, day_id: str) -> None:
        if day_id in self.given_up:
            self.given_up.remove(day_id)
        if (day := date_of(day_id)) is None:
            return
        ordinal = day.toordinal()
        self.first = min(self.first or ordinal, ordinal)
        if ordinal > self.newest:
            self.seen = (self.seen << min(ordinal - self.newest, WINDOW)) & ((1 << WINDOW) - 1)
            self.newest = ordinal
        if self.newest - ordinal < WINDOW:
            self.seen |= 1 << (self.newest - ordinal)

    def give_up(self, day_id: str) -> None:
        self.given_up = [*self.given_up[1 - _KEPT :], day_id]

    def missing(self, calendar: Calendar) -> list[str]:
        """The latest days that the calendar takes and that have not come whole, in date order."""
        days = {day for day in self.given_up if not calendar.excludes_id(day)}
        days.update(day.isoformat() for day in islice(self._gaps(calendar), _KEPT))
        return sorted(days)[-_KEPT:]

    def _gaps(self, calendar: Calendar) -> Iterator[date]:
        holes = ~self.seen & ((1 << min(self.newest - self.first, WINDOW)) - 1)
        while holes:
            lowest_bit = holes & -holes
            holes -= lowest_bit
            day = date.fromordinal(self.newest - lowest_bit.bit_length() + 1)
            if not calendar.excludes(day):
                yield day

    def note_size(self, day_id: str, values: Vector, capacity: float) -> None:
        numbers = values.tolist()
        peak, usual = max(max(numbers), -min(numbers)), self.usual_peak
        self.latest_peak, self.highest_peak = peak, max(peak, self.highest_peak)
        expected = usual or capacity / 4
        if expected > 0 and peak > _SUSPECT * expected:
            self.suspects = [*self.suspects[-4:], (day_id, peak / (usual or capacity))]
            if peak > capacity:
                return
        elif 0 < peak < usual / _SUSPECT:
            self.suspects = [*self.suspects[-4:], (day_id, peak / usual)]
            return
        self.usual_peak = peak or usual
