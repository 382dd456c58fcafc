"""A file holds a running total exactly if the user says so."""

import numpy as np

from streamsizer.demand.counters import is_running_total
from streamsizer.demand.days import Slotting
from streamsizer.demand.files.tables.table import Table
from streamsizer.demand.profile import Vector
from streamsizer.demand.readings import DAY, Readings
from streamsizer.demand.units import is_energy

_RISING = "its values keep rising, as a meter's running total does"
_OVERRULE = "If each is really the demand of its own step, pass --no-counter"
_NEEDS_STAMPS = "--counter needs a row for each reading, with its time"


def check_readings(table: Table, readings: Readings, unit: str, slotting: Slotting) -> None:
    if slotting.counter:
        if not is_energy(unit):
            raise table.refusal(f"--counter needs a unit of energy, not {unit}; state one, as in --unit kWh")
        table.notes.append("a running total, read by its differences")
    elif "series" in table.labels:
        return  # its format states what the values are
    elif slotting.counter is None and is_running_total(readings.seen_from(slotting.zone), unit):
        raise table.refusal(f"{_RISING}. Pass --counter to read their differences. {_OVERRULE}")


def check_rows(table: Table, rows: Vector, unit: str, slotting: Slotting) -> None:
    """For a table with a row of values for each day."""
    if slotting.counter:
        raise table.refusal(f"{_NEEDS_STAMPS}. {_OVERRULE}")
    if slotting.max_gap:
        table.notes.append("--max-gap-minutes has no effect, as each row is a whole day")
    times = np.arange(rows.size) * DAY / rows.shape[1]
    if slotting.counter is None and is_running_total(Readings.of(times, np.zeros(rows.size), rows.ravel()), unit):
        raise table.refusal(f"{_RISING}, but {_NEEDS_STAMPS}. {_OVERRULE}")
