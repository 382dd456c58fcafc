"""The charts of a collection: how near it is to its stop, and the days that set its envelope."""

from collections.abc import Sequence

from streamsizer.commitment import PAPER_FLEET
from streamsizer.report.page.plot import Plot, Tick, position, round_values, time_ticks
from streamsizer.report.tables import clock_labels
from streamsizer.scenario import Look
from streamsizer.stream.document import Result
from streamsizer.stream.evidence import Sample
from streamsizer.stream.setup import Setup

_MOST_STEPS = 400


def collection_plots(result: Result, samples: Sequence[Sample]) -> dict[str, Plot]:
    if not samples:
        return {}
    plan = Setup.of(result.settings, result.fleet or PAPER_FLEET).plan
    minima, complexities = plan.minima(), []
    for sample in samples:
        minima.add(-sample.need)
        complexities.append(minima.complexity)
    plots = {"Progress towards the stop": _staircase(complexities[: result.progress.samples], plan.looks, result)}
    if setters := [samples[index].need.tolist() for index in minima.support]:
        title = f"The {'margin' if result.settings.forecast else 'envelope'}, and the days that set it"
        plots[title] = _envelope(setters, title, result)
    return plots


def _staircase(complexities: list[int], looks: Sequence[Look], result: Result) -> Plot:
    last = max(round(1.2 * len(complexities)), result.progress.next_look or 0, 2)
    counts = range(1, last + 1, 1 + last // _MOST_STEPS)
    seen = [complexities[count - 1] if count <= len(complexities) else None for count in counts]
    allowed = [max((look.max_complexity for look in looks if look.samples <= count), default=None) for count in counts]
    ticks = [Tick(position(count, last), f"{count:g}") for count in round_values(0, 0.95 * last, least_step=1)]
    highest = max(value or 0 for value in (6, *seen, *allowed))
    plot = Plot.spanning([0, highest], "Complexity against its thresholds", "complexity, by profiles seen", ticks)
    plot.add_line(seen, "cover", "Profiles that set the envelope")
    if any(allowed):
        plot.add_line(allowed, "forecast", "A look stops at or below")
    return plot


def _envelope(days: list[list[float]], title: str, result: Result) -> Plot:
    ticks = time_ticks(clock_labels(len(days[0]), result.slot_minutes, None))
    plot = Plot.spanning((value for day in days for value in day), title, result.unit, ticks)
    for day in days:
        plot.add_line(day, "faint", "One of those days")
    plot.add_line([max(slot) for slot in zip(*days, strict=True)], "cover", "The highest in each slot")
    return plot
