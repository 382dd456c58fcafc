"""A result as a page. The service's live page and report.html are the same template."""

from collections.abc import Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from streamsizer.report.text import cautions, cost_sentence, schedule_rows, summary
from streamsizer.scenario import Plan
from streamsizer.scenario.minima import RunningMinima
from streamsizer.stream.document import Result
from streamsizer.stream.evidence import Sample

TEMPLATES = Environment(
    loader=PackageLoader("streamsizer.report"), autoescape=True, undefined=StrictUndefined, trim_blocks=True
)
TEMPLATES.filters["utc"] = lambda seconds: f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%d %H:%M} UTC"


def report_html(result: Result, samples: Sequence[Sample], live: dict[str, Any] | None = None) -> str:
    """`live` has what only the service knows: its `rejections`, `revisions` and `downloads`."""
    schedule = result.schedule
    return TEMPLATES.get_template("stream.html").render(
        result=result,
        cautions=cautions(result),
        summary=summary(result),
        charts=_charts(result, samples),
        cost=cost_sentence(schedule) if schedule else None,
        rows=schedule_rows(schedule, result.slot_minutes, most_units=30) if schedule else [],
        live=live,
        drawn_with=f"matplotlib {version('matplotlib')}",
    )


def _charts(result: Result, samples: Sequence[Sample]) -> dict[str, str]:
    from streamsizer.report import charts

    settings, drawn = result.settings, {}
    if (schedule := result.schedule) is not None:
        drawn["Output"] = charts.stacked_output(schedule.units, schedule.covers, result.unit, result.slot_minutes)
        drawn["Units that are on"] = charts.commitment(schedule.units, result.slot_minutes)
    minima, complexities = RunningMinima(settings.slots), []
    for sample in samples:
        minima.add(-sample.need)
        complexities.append(minima.complexity)
    target = settings.slots, settings.epsilon, settings.beta
    looks = () if settings.rule == "fixed" else Plan.named(settings.rule, *target).looks
    path = tuple(complexities[: result.progress.samples])
    drawn["Complexity against the thresholds"] = charts.staircase(path, looks, result.certificate is not None)
    setters = [samples[position] for position in minima.support]
    if setters:
        days = tuple((sample.id, tuple(sample.need.tolist())) for sample in setters)
        title = f"The {'margin' if settings.forecast else 'envelope'} and the days that set it"
        drawn[title] = charts.envelope(days, result.unit, result.slot_minutes)
    return drawn
