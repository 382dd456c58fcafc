"""A result as a page."""

from collections.abc import Sequence

from jinja2 import Environment, PackageLoader

from streamsizer.report.text import schedule_rows, summary
from streamsizer.stream.document import Result
from streamsizer.stream.evidence import Sample

TEMPLATES = Environment(loader=PackageLoader("streamsizer.report"), autoescape=True)


def report_html(result: Result, samples: Sequence[Sample]) -> str:
    rows = schedule_rows(result.schedule, result.slot_minutes) if result.schedule else []
    return TEMPLATES.get_template("report.html").render(result=result, summary=summary(result), rows=rows)
