"""A result as a page. The service's live page and report.html are the same template."""

from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from streamsizer.commitment import PAPER_FLEET
from streamsizer.report.answer.trust import background, cost_proof
from streamsizer.report.text import cautions, schedule_rows
from streamsizer.stream.results.dossier import Dossier
from streamsizer.stream.setup import Setup

TEMPLATES = Environment(
    loader=PackageLoader("streamsizer.report"), autoescape=True, undefined=StrictUndefined, trim_blocks=True
)
TEMPLATES.filters["utc"] = lambda seconds: f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%d %H:%M} UTC"


def report_html(dossier: Dossier, live: dict[str, Any] | None = None) -> str:
    """`live` has what only the service knows: its `rejections`, `revisions` and `downloads`."""
    result, schedule = dossier.result, dossier.result.schedule
    return TEMPLATES.get_template("stream.html").render(
        result=result,
        cautions=cautions(result),
        summary=list(background(result)),
        charts=_charts(dossier),
        cost=cost_proof(schedule) if schedule else None,
        rows=schedule_rows(schedule, result.slot_minutes, result.times, most_units=30) if schedule else [],
        live=live,
        drawn_with=f"matplotlib {version('matplotlib')}",
    )


def _charts(dossier: Dossier) -> dict[str, str]:
    from streamsizer.report import charts

    result = dossier.result
    settings, drawn = result.settings, {}
    if (schedule := result.schedule) is not None:
        drawn["Output"] = charts.stacked_output(schedule.units, schedule.covers, result.unit, result.slot_minutes)
        drawn["Units that are on"] = charts.commitment(schedule.units, result.slot_minutes)
    if settings.rule == "rolling":
        return drawn
    samples, plan = dossier.samples, Setup.of(settings, result.fleet or PAPER_FLEET).plan
    minima, complexities = plan.minima(), []
    for sample in samples:
        minima.add(-sample.need)
        complexities.append(minima.complexity)
    path = tuple(complexities[: result.progress.samples])
    drawn["Complexity against the thresholds"] = charts.staircase(path, plan.looks, result.certificate is not None)
    setters = [samples[position] for position in minima.support]
    if setters:
        days = tuple((sample.id, tuple(sample.need.tolist())) for sample in setters)
        title = f"The {'margin' if settings.forecast else 'envelope'} and the days that set it"
        drawn[title] = charts.envelope(days, result.unit, result.slot_minutes)
    return drawn
