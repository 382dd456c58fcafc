"""A result for the terminal."""

import textwrap
from collections.abc import Iterable, Sequence

import numpy as np

from streamsizer.commitment import Outcome, Problem, Schedule
from streamsizer.demand.profile import Profile, Skipped
from streamsizer.report.answer.lead import answer_of, passed, solved_headline
from streamsizer.report.answer.moves import Moves, distinct_labels, moves_of, starting_state
from streamsizer.report.answer.phrases import decimals_for, fixed, listed
from streamsizer.report.answer.trust import CAVEATS, background, cost_proof
from streamsizer.stream.document import Result

_MOST_UNIT_COLUMNS = 8
_WIDTH = 100


def result_text(result: Result, with_table: bool = True) -> str:
    answer, shown = answer_of(result), result.schedule or result.best_effort
    joined = " ".join(answer.assurance)
    assurance = [joined] if len(joined) <= _WIDTH else answer.assurance
    lead = [answer.lacking, answer.headline, passed(result), *answer.reasons, *assurance]
    parts = [_wrapped(lead), *(_wrapped([f"Caution: {each}"]) for each in [*answer.caveats, *answer.warnings])]
    notes = list(background(result))
    if shown and answer.moves:
        parts.append(_moves_text(answer.moves, shown, result.follows))
        if with_table:
            parts.append(_dispatch_text(shown, result.unit, result.slot_minutes, result.times))
    if result.schedule:
        notes.insert(0, cost_proof(result.schedule))
    parts.append(_wrapped([*notes, f"Status of {result.stream}: {result.status}."]))
    return "\n\n".join(parts)


def solved_text(problem: Problem, outcome: Outcome) -> str:
    fleet, minutes, shown = problem.fleet, problem.slot_minutes, outcome.schedule or outcome.best_effort
    if outcome.schedule:
        lead = [solved_headline(outcome.schedule, fleet, minutes), cost_proof(outcome.schedule), outcome.message]
    else:
        lead = [f"No schedule. {outcome.message}"]
    parts = [_wrapped(lead)]
    if shown:
        parts.append(_moves_text(moves_of(shown, fleet, minutes, None), shown, None))
        parts.append(_dispatch_text(shown, fleet.unit, minutes, None))
    return "\n\n".join(parts)


def cautions(result: Result) -> list[str]:
    return [*(CAVEATS[caveat] for caveat in result.caveats), *result.warnings]


def _wrapped(lines: Iterable[str | None]) -> str:
    return "\n".join(textwrap.fill(_printable(line), _WIDTH, break_on_hyphens=False) for line in lines if line)


def _moves_text(moves: Moves, schedule: Schedule, follows: str | None) -> str:
    lines = [starting_state(moves, follows)]
    if schedule.unserved is not None:
        lines.insert(0, "This is the best effort. It does not meet the demand, and is not certified.")
    if schedule.unserved is not None or not moves.are_few:
        for moment in moves.moments:
            steps = (("start", moment.starts), ("stop", moment.stops))
            lines.append(f"{moment.time}  " + "; ".join(f"{verb} {listed(names)}" for verb, names in steps if names))
    return _wrapped(lines)


def _dispatch_text(schedule: Schedule, unit: str, slot_minutes: float, times: Sequence[str] | None) -> str:
    title = "Expected output" if schedule.expected else "Output"
    return f"{title}, in {unit}:\n{table(schedule_rows(schedule, slot_minutes, times))}"


def schedule_rows(
    schedule: Schedule, slot_minutes: float, times: Sequence[str] | None = None, most_units: int = _MOST_UNIT_COLUMNS
) -> list[list[str]]:
    """A header, then a row per slot. The units are those of the expected dispatch, if there is one."""
    units, digits = schedule.expected or schedule.units, decimals_for(max(map(abs, schedule.covers)))

    def figures(values: Sequence[float]) -> list[str]:
        return [fixed(value, digits) for value in values]

    columns = [("time", distinct_labels(len(schedule.covers), slot_minutes, times))]
    if schedule.expected:
        total = np.sum([unit.power for unit in units], axis=0).tolist()
        columns += [("expected", figures(total)), ("cover", figures(schedule.covers))]
    else:
        columns += [("cover", figures(schedule.covers)), ("output", figures(schedule.output()))]
    if schedule.unserved:
        columns.append(("unserved", figures(schedule.unserved)))
    if len(units) > most_units:
        columns.append(("units on", [str(count) for count in np.sum([unit.on for unit in units], axis=0)]))
    else:
        for unit in units:
            columns.append(
                (unit.name, [cell if on else "off" for cell, on in zip(figures(unit.power), unit.on, strict=True)])
            )
    return [[name for name, _ in columns], *map(list, zip(*(cells for _, cells in columns), strict=True))]


def table(rows: Sequence[Sequence[object]]) -> str:
    """Aligned columns that are never wrapped or cut, with control characters made visible."""
    cells = [list(map(_printable, row)) for row in rows]
    first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
    return "\n".join("  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in cells)


def _printable(cell: object) -> str:
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in str(cell))


def streams_text(results: Sequence[Result]) -> str:
    rows: list[Sequence[object]] = [
        ("stream", "status", "profiles", "next look", "at most", "likely by", "rejected", "warnings")
    ]
    for result in results:
        status, progress = (
            ", ".join([result.status, *result.caveats, *(["past"] if result.past else [])]),
            result.progress,
        )
        counts = progress.samples, progress.next_look or "", progress.worst_case
        likely = result.estimate.likely if result.estimate and result.estimate.likely else ""
        rows.append((result.stream, status, *counts, likely, result.counts.rejected, len(result.warnings) or ""))
    return table(rows) if results else "There are no streams yet."


def days_text(
    notes: Sequence[str], profiles: Sequence[Profile], skipped: Sequence[Skipped], unit: str, bridged: dict[str, float]
) -> str:
    """How files were read: what was inferred, the first and last days, and every skipped one."""
    shown = profiles if len(profiles) <= 10 else [*profiles[:5], *profiles[-5:]]
    rows = [[day.id, f"{day.values[0]:.6g}", f"{day.values.min():.6g}", f"{day.values.max():.6g}"] for day in shown]
    if len(shown) < len(profiles):
        rows.insert(5, ["…", "", "", ""])
    parts = ["\n".join(notes), f"{len(profiles)} profiles, in {unit}; --json gives every value."]
    if rows:
        parts.append(table([["id", "first slot", "lowest", "highest"], *rows]))
    if lines := [f"{day.id} has {bridged[day.id]:g} minutes bridged" for day in profiles if day.id in bridged]:
        parts.append("\n".join(lines))
    if skipped:
        parts.append(f"{len(skipped)} skipped:\n" + "\n".join(f"{day.id} {day.reason}" for day in skipped))
    return "\n\n".join(parts)
