"""The charts of power over a day."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from streamsizer.commitment import Schedule
from streamsizer.commitment.problem import UnitSchedule
from streamsizer.report.answer.phrases import amount
from streamsizer.report.page.palette import Group
from streamsizer.report.page.plot import Plot, time_ticks
from streamsizer.report.tables import clock_labels
from streamsizer.stream.document import Result


class Measured(NamedTuple):
    """A day's demand, on its real slots."""

    values: Sequence[float | None]
    labels: Sequence[str]
    is_whole: bool


def stacked(
    result: Result, schedule: Schedule, runs: Sequence[UnitSchedule], groups: list[Group], measured: Measured | None
) -> Plot:
    """What is given is stacked above zero, and what stores take below it."""
    power = {run.name: np.array(run.power) for run in runs}
    layers = [(group, np.array([power[name] for name in group.names])) for group in groups]
    stores = {run.name for run in runs if run.energy}
    # The steadiest at the bottom, and stores on top.
    layers.sort(key=lambda layer: (layer[0].names[0] in stores, -np.count_nonzero(layer[1].max(axis=0) > 0)))
    given = np.cumsum([np.zeros(len(schedule.covers)), *(each.clip(min=0).sum(axis=0) for _, each in layers)], axis=0)
    taken = np.cumsum([np.zeros(len(schedule.covers)), *(each.clip(max=0).sum(axis=0) for _, each in layers)], axis=0)
    extremes = [0.0, *given[-1], *taken[-1], *schedule.covers, *(result.forecast or ()), *_known(measured)]
    description = f"Each plant's output through the day, under a cover of up to {amount(max(schedule.covers))}"
    ticks = time_ticks(clock_labels(len(schedule.covers), result.slot_minutes, result.times))
    plot = Plot.spanning(map(float, extremes), f"{description} {result.unit}", result.unit, ticks)
    for number, (group, _) in enumerate(layers):
        plot.add_band(given[number].tolist(), given[number + 1].tolist(), group.colour, group.label)
        plot.add_band(taken[number + 1].tolist(), taken[number].tolist(), group.colour, group.label)
    if schedule.unserved and runs is schedule.units:
        plot.add_band(np.subtract(schedule.covers, schedule.unserved).tolist(), schedule.covers, "short", "Unserved")
    _add_lines(plot, schedule.covers, result.forecast, measured)
    return plot


def so_far(measured: Measured, result: Result | None, unit: str) -> Plot:
    """`result` is that of the measured day, if it has one."""
    covers, forecast = _covers(result), result.forecast if result else None
    values = [*_known(measured), *(covers or ()), *(forecast or ())]
    plot = Plot.spanning(values, "Today's demand so far", unit, time_ticks(measured.labels))
    _add_lines(plot, covers, forecast, measured)
    return plot


def how_it_went(measured: Measured, result: Result | None, unit: str) -> str:
    known = [(slot, value) for slot, value in enumerate(measured.values) if value is not None]
    if measured.is_whole:
        slot, value = max(known, key=lambda pair: pair[1])
        opening = f"Demand peaked at {amount(value)} {unit} at {measured.labels[slot]}"
    else:
        slot, value = known[-1]
        opening = f"The latest demand is {amount(value)} {unit}, in the slot from {measured.labels[slot]}"
    if (covers := _covers(result)) is None:
        return f"{opening}."
    slot, value = max(known, key=lambda pair: pair[1] - covers[pair[0]])
    if value > covers[slot]:
        excess = f"{amount(value - covers[slot], 3)} {unit}"
        return f"{opening}. It passed its cover, by {excess} at {measured.labels[slot]}."
    return f"{opening}. It {'stayed' if measured.is_whole else 'has stayed'} within its cover."


def _covers(result: Result | None) -> tuple[float, ...] | None:
    shown = result.schedule or result.best_effort if result else None
    return shown.covers if shown else None


def _known(measured: Measured | None) -> list[float]:
    return [value for value in measured.values if value is not None] if measured else []


def _add_lines(
    plot: Plot, covers: Sequence[float] | None, forecast: Sequence[float] | None, measured: Measured | None
) -> None:
    if measured:
        plot.add_line(measured.values, "demand", "Demand" if measured.is_whole else "Demand so far")
    if covers:
        plot.add_line(covers, "cover", "Cover")
    if forecast:
        plot.add_line(forecast, "forecast", "Forecast")
