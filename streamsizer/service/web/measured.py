"""A day's demand as far as it has come, for the page to draw. Nothing is judged by it."""

from datetime import date

import numpy as np

from streamsizer.demand.counters import without_glitches
from streamsizer.demand.days import distinct, usual_step
from streamsizer.demand.readings import DAY, day_number
from streamsizer.demand.units import convert, power_unit
from streamsizer.report.page.dispatch import Measured
from streamsizer.service.store.journalled import JournalledStream
from streamsizer.stream.clock import slots_of
from streamsizer.stream.journal.entries import Demand
from streamsizer.stream.settings import Settings


def measured(journalled: JournalledStream, day: date, real_slots: bool = True) -> Measured | None:
    """Without `real_slots`, on those of an ordinary day, as a schedule that serves every day has them."""
    settings = journalled.stream.setup.settings
    whole = [entry.fact for entry in journalled.journal.about(str(day)) if isinstance(entry.fact, Demand)]
    values = whole[-1].values.tolist() if whole else _from_readings(journalled, day)
    if len(values) != settings.slots or all(value is None for value in values):
        return None
    slots = slots_of(day, settings if real_slots else Settings(slots=settings.slots))
    return Measured([values[slot.usual] for slot in slots], [f"{slot.start:%H:%M}" for slot in slots], bool(whole))


def _from_readings(journalled: JournalledStream, day: date) -> list[float | None]:
    setup, settings = journalled.stream.setup, journalled.stream.setup.settings
    if str(day) not in journalled.meter.open_names():
        return []
    readings, unit = journalled.meter.around(day_number(day), settings.stamps_end, neighbours=0)
    readings = distinct(readings)
    seconds = readings.positions % DAY
    if settings.counter:
        rises = np.diff(without_glitches(readings.values))
        rates = np.where(rises >= 0, rises, np.nan) * 3600 / np.diff(readings.instants).clip(1)
        seconds, power = seconds[:-1], convert(rates, power_unit(unit), setup.fleet.unit)
    else:
        step = settings.slotting.step or usual_step(np.sort(seconds))
        if unit != power_unit(unit) and step == DAY:
            return []  # one reading of energy does not say over what time it was taken
        power = convert(readings.values, unit, setup.fleet.unit, step / 60)
    slot_of, summary = seconds * settings.slots // DAY, np.max if settings.resample == "peak" else np.mean
    in_slots = (power[(slot_of == slot) & ~np.isnan(power)] for slot in range(settings.slots))
    return [float(summary(each)) if each.size else None for each in in_slots]
