"""A result as a page. The service's live page and report.html are the same template."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from streamsizer.report.answer import phrases
from streamsizer.report.answer.lead import answer_of, passed, standing
from streamsizer.report.answer.moves import Moves, distinct_labels, starting_state
from streamsizer.report.answer.provenance import provenance
from streamsizer.report.answer.trust import background, cost_proof, intake, most_exceeding
from streamsizer.report.answer.verdict import verdict_of
from streamsizer.report.page.dispatch import Measured, how_it_went, so_far, stacked
from streamsizer.report.page.palette import groups_of
from streamsizer.report.page.plot import time_ticks
from streamsizer.report.page.theory import collection_plots
from streamsizer.report.page.timeline import MOST_ROWS, timeline_of
from streamsizer.report.tables import clock_labels
from streamsizer.report.text import schedule_rows
from streamsizer.stream.document import Result
from streamsizer.stream.results.dossier import Dossier

TEMPLATES = Environment(
    loader=PackageLoader("streamsizer.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
TEMPLATES.filters.update(
    utc=lambda seconds: f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%d %H:%M} UTC",
    amount=phrases.amount,
    counted=phrases.counted,
    listed=phrases.listed,
    long_day=phrases.long_day,
    short_day=phrases.short_day,
)


@dataclass(frozen=True)
class Live:
    """What only the service knows."""

    root: str
    """The way from the page to the list of streams."""
    today: date | None
    leads: bool
    """No day was asked for."""
    earlier: str | None
    later: str | None
    downloads: dict[str, str]
    measured: Measured | None
    """The demand of the day that is shown."""
    measured_today: Measured | None
    """If that is another day."""
    result_today: Result | None
    rejections: Sequence[Any]
    revisions: Sequence[Any]


def report_html(dossier: Dossier, live: Live | None = None) -> str:
    """Without `live` it needs no script, network or clock."""
    result, answer = dossier.result, answer_of(dossier.result)
    certificate = result.certificate
    budget = certificate.budget if certificate else None
    return TEMPLATES.get_template("stream.html").render(
        result=result,
        live=live,
        root=live.root if live else "",
        verdict=verdict_of(result, live.today, live.leads) if live else verdict_of(result),
        answer=answer,
        passed=passed(result),
        standing=standing(result),
        day=_day(result, answer.moves, live.measured if live else None) if answer.moves else None,
        today=_today(live, result.unit) if live else None,
        budget=budget,
        most_exceeding=most_exceeding(budget, certificate) if budget and certificate else None,
        background=list(background(result)),
        intake=intake(result),
        theory={} if result.settings.rule == "rolling" else collection_plots(result, dossier.samples),
        facts=provenance(dossier),
    )


def _day(result: Result, moves: Moves, measured: Measured | None) -> dict[str, Any]:
    schedule, fleet = result.schedule or result.best_effort, result.fleet
    assert schedule is not None and fleet is not None
    groups, clock = groups_of(fleet), (len(schedule.covers), result.slot_minutes, result.times)
    dispatches = filter(None, (schedule.expected, schedule.units))
    return {
        "schedule": schedule,
        "colours": {name: group.colour for group in groups for name in group.names},
        "start": starting_state(moves, result.follows),
        "timeline": timeline_of(schedule, fleet, moves, groups, distinct_labels(*clock)),
        "ticks": time_ticks(clock_labels(*clock)),
        "plots": [stacked(result, schedule, runs, groups, measured) for runs in dispatches],
        "outcome": how_it_went(measured, result, result.unit) if measured else None,
        "rows": schedule_rows(schedule, result.slot_minutes, result.times, MOST_ROWS),
        "is_large": len(schedule.units) > MOST_ROWS,
        "cost_proof": cost_proof(schedule) if result.schedule else None,
    }


def _today(live: Live, unit: str) -> dict[str, Any] | None:
    if live.measured_today is None:
        return None
    parts = live.measured_today, live.result_today, unit
    return {"plot": so_far(*parts), "outcome": how_it_went(*parts)}
