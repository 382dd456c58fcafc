"""A result for the terminal."""

import textwrap
from collections.abc import Sequence

from streamsizer.commitment import Schedule
from streamsizer.commitment.problem import slot_label
from streamsizer.stream.document import Result

_MOST_UNIT_COLUMNS = 8


def result_text(result: Result) -> str:
    parts = [f"{result.stream}: {result.status.upper()}", *(textwrap.fill(line, 100) for line in summary(result))]
    if result.schedule is not None:
        parts.append(schedule_text(result.schedule, result.unit, result.slot_minutes))
    return "\n\n".join(parts)


def summary(result: Result) -> list[str]:
    """What is known and promised, in plain paragraphs."""
    lines, counts = [result.message], result.counts
    if (certificate := result.certificate) is not None:
        stop = "All" if certificate.rule == "fixed" else f"The {certificate.rule} rule stopped after"
        lines.append(
            f"{stop} {certificate.samples} profiles{' were used' * (certificate.rule == 'fixed')}; "
            f"{certificate.complexity} of them set the worst case. A day exceeds the schedule if its demand is above "
            "the output in any slot. The guarantee is for days drawn independently, and from the same conditions "
            "as these."
        )
    reasons = ", ".join(f"{reason} {count}" for reason, count in result.rejections.items())
    lines.append(
        f"Accepted {counts.accepted}, left out by the calendar {counts.filtered}, duplicates {counts.duplicate}, "
        f"rejected {counts.rejected}{f' ({reasons})' * bool(reasons)}."
    )
    return lines


def cost_sentence(schedule: Schedule) -> str:
    return f"Cost {schedule.cost:,.2f}, proven within {schedule.gap * 100:.2g} % of the least possible."


def schedule_rows(schedule: Schedule, slot_minutes: float, most_units: int = _MOST_UNIT_COLUMNS) -> list[list[str]]:
    """A header, then a row per slot."""
    shown = schedule.units if len(schedule.units) <= most_units else ()
    digits = 3 if max(map(abs, schedule.covers)) < 1000 else 1
    rows = [["time", "demand", "output", *([unit.name for unit in shown] or ["units on"])]]
    for t, (covers, output) in enumerate(zip(schedule.covers, schedule.output(), strict=True)):
        powers = [f"{unit.power[t]:.{digits}f}" if unit.on[t] else "off" for unit in shown]
        running = [str(sum(unit.on[t] for unit in schedule.units))]
        rows.append([slot_label(t, slot_minutes), f"{covers:.{digits}f}", f"{output:.{digits}f}", *(powers or running)])
    return rows


def schedule_text(schedule: Schedule, unit: str, slot_minutes: float) -> str:
    title = f"Schedule{f' for {schedule.day}' * bool(schedule.day)}, in {unit}. {cost_sentence(schedule)}"
    return f"{title}\n\n{table(schedule_rows(schedule, slot_minutes))}"


def table(rows: Sequence[Sequence[object]]) -> str:
    """Aligned columns that are never wrapped or cut, with control characters made visible."""
    cells = [[text if (text := str(cell)).isprintable() else repr(text) for cell in row] for row in rows]
    first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
    return "\n".join("  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in cells)


def streams_text(results: Sequence[Result]) -> str:
    rows: list[Sequence[object]] = [("stream", "status", "profiles", "next look", "at most", "rejected")]
    for result in results:
        status, progress = ", ".join([result.status, *result.caveats]), result.progress
        counts = progress.samples, progress.next_look or "", progress.worst_case, result.counts.rejected
        rows.append((result.stream, status, *counts))
    return table(rows) if results else "There are no streams yet."
