"""A result for the terminal."""

import textwrap
from collections.abc import Iterable, Sequence

import numpy as np

from streamsizer.commitment import Outcome, Problem, Schedule
from streamsizer.report.answer.lead import BEST_EFFORT, answer_of, passed, solved_headline, standing
from streamsizer.report.answer.moves import Moves, distinct_labels, moves_of, starting_state
from streamsizer.report.answer.phrases import decimals_for, fixed, listed
from streamsizer.report.answer.trust import CAVEATS, background, cost_proof, intake
from streamsizer.report.columns import printable, table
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
        parts.append(_moves_text(answer.moves, standing(result), result.follows))
        if with_table:
            parts.append(_dispatch_text(shown, result.unit, result.slot_minutes, result.times))
    if result.schedule:
        notes.insert(0, cost_proof(result.schedule))
    parts.append(_wrapped([*notes, intake(result), f"Status of {result.stream}: {result.status}."]))
    return "\n\n".join(parts)


def solved_text(problem: Problem, outcome: Outcome) -> str:
    fleet, minutes, shown = problem.fleet, problem.slot_minutes, outcome.schedule or outcome.best_effort
    if outcome.schedule:
        lead = [outcome.message, solved_headline(outcome.schedule, fleet, minutes), cost_proof(outcome.schedule)]
    else:
        lead = [f"No schedule. {outcome.message}"]
    parts = [_wrapped(lead)]
    if shown:
        preface = None if outcome.schedule else BEST_EFFORT
        parts.append(_moves_text(moves_of(shown, fleet, minutes, None), preface, None))
        parts.append(_dispatch_text(shown, fleet.unit, minutes, None))
    return "\n\n".join(parts)


def cautions(result: Result) -> list[str]:
    return [*(CAVEATS[caveat] for caveat in result.caveats), *result.warnings]


def _wrapped(lines: Iterable[str | None]) -> str:
    return "\n".join(textwrap.fill(printable(line), _WIDTH, break_on_hyphens=False) for line in lines if line)


def _moves_text(moves: Moves, preface: str | None, follows: str | None) -> str:
    """With no `preface`, the headline has already named a few moves."""
    lines = [preface, starting_state(moves, follows)]
    if preface or not moves.are_few:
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


def streams_text(results: Sequence[Result]) -> str:
    rows: list[Sequence[object]] = [("stream", "status", "day", "profiles", "next look", "likely by", "rejected")]
    for result in results:
        status = ", ".join([result.status, *result.caveats, *(["past"] if result.past else [])])
        counts = result.progress.samples, result.progress.next_look or "-"
        likely = result.estimate.likely if result.estimate and result.estimate.likely else "-"
        rows.append((result.stream, status, result.day or "-", *counts, likely, result.counts.rejected))
    warnings = [printable(f"{result.stream}: {warning}") for result in results for warning in result.warnings]
    return "\n".join([table(rows), *warnings]) if results else "There are no streams yet."
