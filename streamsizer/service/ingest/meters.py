"""Live readings: journalled as they come, and made into days once they have settled."""

import logging
import math
import sqlite3
import time
from collections.abc import Callable
from datetime import tzinfo

import numpy as np

from streamsizer.demand.counters import is_running_total
from streamsizer.demand.days import USUAL_MAX_GAP, assemble
from streamsizer.demand.profile import Profile
from streamsizer.demand.readings import DAY, JITTER, Readings, day_date, day_hours, inwards, iso_stamp, utc_offset
from streamsizer.demand.units import convert, is_energy, power_unit
from streamsizer.service.store.journalled import JournalledStream
from streamsizer.service.store.meter_journal import OpenDay
from streamsizer.service.store.streams import StreamStore
from streamsizer.stream.faults import Rejected
from streamsizer.stream.input.payloads import Parsed, Reading
from streamsizer.stream.journal.entries import Demand, Filtered, Held, Missed, Withdrawn
from streamsizer.stream.settings import Settings

log = logging.getLogger(__name__)

# Readings out of order can look like a whole day at a coarser step, so a day must first be quiet for a moment.
_SETTLE = 2.0
# A backlog may come in any order, so a day that is past its grace is still given this long after its last reading.
_LAST_CALL = 10.0
_COUNTED = {Demand, Filtered}
_CONVINCING_HOURS = 6  # of readings in a day, before its stamps are believed to show how far the feed has come


class Meters:
    def __init__(self, store: StreamStore, offer: Callable[[JournalledStream, Profile], None]) -> None:
        self._store, self._offer = store, offer
        started = time.monotonic()
        self._touched = {
            name: {day.number: started for day in journalled.meter.open_days()}
            for name, journalled in store.streams.items()
            if journalled.last_reading
        }
        self._due = dict.fromkeys(self._touched, started)
        """When each stream's open days are next worth a look."""

    def take(self, journalled: JournalledStream, parsed: Parsed) -> list[Rejected]:
        """Within a transaction. Returns the faults of those that were not taken."""
        faults = []
        for reading in parsed:
            if isinstance(reading, Rejected):
                faults.append(reading)
                continue
            try:
                self._take(journalled, reading)
            except Rejected as fault:
                faults.append(fault)
        return faults

    def _take(self, journalled: JournalledStream, reading: Reading) -> None:
        setup, meter = journalled.stream.setup, journalled.meter
        settings = setup.settings
        instant, local = _located(reading, settings.slotting.zone)
        day = int((local.wall + inwards(settings.stamps_end)) // DAY)
        unit, name = reading.unit or settings.unit or setup.fleet.unit, day_date(day).isoformat()
        if settings.counter and not is_energy(unit):
            raise Rejected("unit", f'a counter is a total of energy, not of {unit}; name its unit, as in unit = "kWh"')
        stamp = iso_stamp(reading.wall, reading.offset)
        if instant > time.time() + DAY:
            raise Rejected("future", f"{stamp} is in the future; check the meter's clock")
        journalled.last_reading = time.time()
        meter.note_heard(journalled.last_reading)
        earlier, kinds = meter.at(day, instant), {type(entry.fact) for entry in journalled.journal.about(name)}
        counted = bool(kinds & _COUNTED)
        if any(_same(reading.value, unit, *other) for other in earlier) or (counted and not earlier):
            journalled.journal.tally("duplicate")
            return
        if earlier and (counted or len(earlier) > 1 or not _may_repeat(reading, day, settings.slotting.zone)):
            raise Rejected("conflict", f"{stamp} came before with another value; the first stands")
        if Missed in kinds and not kinds & {Withdrawn, Held}:
            raise Rejected("late", f"{stamp} came after the grace period of {settings.grace_hours:g} hours")
        meter.keep(day, instant, local._replace(unit=unit))
        now = time.monotonic()
        self._touched.setdefault(journalled.name, {})[day] = now
        self._due[journalled.name] = min(self._due.get(journalled.name, math.inf), now + _settling(journalled))

    def due(self) -> list[str]:
        now = time.monotonic()
        return [name for name, moment in self._due.items() if moment <= now]

    def review(self, name: str) -> None:
        """Finish each open day that is whole, or past its grace."""
        try:
            self._review(name)
        except sqlite3.Error:
            raise
        except Exception:
            # A fault of ours with one stream's readings, which stay in the journal, must not stop the others.
            log.exception("%s: its readings met a fault in streamsizer", name, extra={"stream": name})
            self._due[name] = math.inf

    def _review(self, name: str) -> None:
        touched, now, again = self._touched[name], time.monotonic(), math.inf
        if name in self._store.streams:
            with self._store.transaction():
                journalled = self._store.edit(name)
                days = journalled.meter.open_days()
                clock = max(
                    [journalled.meter.newest_finished() or 0, *(d.last for d in days if d.hours >= _CONVINCING_HOURS)]
                )
                finished = []
                for day in days:
                    last = touched.get(day.number, 0)
                    overdue = clock > (day.number + 1) * DAY + 3600 * journalled.stream.setup.settings.grace_hours
                    if now < last + _settling(journalled):
                        again = min(again, last + _settling(journalled))
                    elif self._finish(journalled, day, overdue and now >= last + _LAST_CALL, now >= last + _SETTLE):
                        finished.append(day.number)
                    elif now < last + _SETTLE:
                        again = min(again, last + _SETTLE)
                    elif overdue:
                        again = min(again, last + _LAST_CALL)
                if finished:
                    journalled.meter.prune()
            for number in finished:
                touched.pop(number, None)
        self._due[name] = again

    def _finish(self, journalled: JournalledStream, day: OpenDay, give_up: bool, quiet: bool) -> bool:
        settings = journalled.stream.setup.settings
        max_gap = USUAL_MAX_GAP if settings.slotting.max_gap is None else settings.slotting.max_gap
        if not give_up and day.last - day.first < DAY - 2 * (60 * settings.slot_minutes + max_gap):
            return False
        readings, unit = journalled.meter.around(day.number, settings.stamps_end)
        if not give_up and not _is_over(day.number, readings, settings):
            return False
        made = next((each for each in assemble(readings, unit, settings.slotting) if each.number == day.number), None)
        outcome, bridged = (made.outcome, made.bridged_minutes) if made else (None, 0)
        if isinstance(outcome, Profile):
            if bridged and not quiet:  # what it lacks may be on its way
                return False
            if bridged:
                about = {"stream": journalled.name}
                log.info("%s: %s has %g minutes bridged.", journalled.name, outcome.id, bridged, extra=about)
            self._warn_of_total(journalled, readings, unit)
            self._offer(journalled, outcome)
            if not any(type(entry.fact) in _COUNTED for entry in journalled.journal.about(outcome.id)):
                journalled.meter.forget(day.number)
        elif outcome is not None and give_up:
            journalled.append(Missed(outcome.id, outcome.reason))
            log.warning(
                "%s: %s is skipped: it %s.",
                journalled.name,
                outcome.id,
                outcome.reason,
                extra={"stream": journalled.name},
            )
        elif not give_up:
            return False
        journalled.meter.close(day.number)
        return True

    def _warn_of_total(self, journalled: JournalledStream, readings: Readings, unit: str) -> None:
        notices, name = self._store.notices, journalled.name
        if journalled.stream.setup.settings.counter is not None:
            notices.clear("running_total", name)
        elif is_running_total(readings, unit):
            sentence = (
                f"The readings of {name} keep rising, as a running total does, but each counts as the demand of its "
                "own step. Set counter = true, and retract the days so far or renew; or, if that is right, set "
                "counter = false."
            )
            notices.post("running_total", sentence, name)


def _located(reading: Reading, zone: tzinfo | None) -> tuple[float, Reading]:
    """Its instant, and the reading on the clock of `zone`. This is `Readings.seen_from`, which is slow for just one."""
    if math.isnan(reading.offset):
        return reading.wall, reading
    instant = reading.wall - reading.offset
    if zone is None:
        return instant, reading
    offset = utc_offset(instant, zone, local=False)
    return instant, reading._replace(wall=instant + offset, offset=offset)


def _is_over(day: int, readings: Readings, settings: Settings) -> bool:
    """Whether the meter's next reading, at the pace that it keeps, would belong to a later day."""
    midnight, positions = (day + 1) * DAY, readings.positions
    if positions.max() >= midnight:
        return True
    if settings.counter:
        return False
    last = positions.argmax()
    if settings.max_gap_minutes and time.time() < readings.instants[last] + midnight - readings.wall[last]:
        return False  # one that reports on change keeps no pace, so the day must have ended on the clock too
    gaps = np.diff(np.unique(positions[positions >= midnight - DAY]))
    pace = min(float(np.median(gaps)) if gaps.size else DAY, settings.slotting.step or DAY)
    return bool(positions[last] + pace + (0 if readings.ending else 2 * JITTER) >= midnight)


def _settling(journalled: JournalledStream) -> float:
    return 0.0 if journalled.stream.setup.settings.step_minutes else _SETTLE


def _may_repeat(reading: Reading, day: int, zone: tzinfo | None) -> bool:
    """Whether a second value for this stamp can be the repeated hour of a clock change."""
    return math.isnan(reading.offset) and (
        reading.wall % DAY <= 4 * 3600 if zone is None else day_hours(day, zone) > 24
    )


def _same(value: float, unit: str, other: float, other_unit: str) -> bool:
    converted = convert(np.array([other]), power_unit(other_unit), power_unit(unit))[0]
    return is_energy(unit) == is_energy(other_unit) and math.isclose(value, converted, rel_tol=1e-12)
