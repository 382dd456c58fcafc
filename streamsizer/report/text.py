"""A result for the terminal."""

import textwrap
from collections.abc import Sequence

import numpy as np

from streamsizer.commitment import Schedule
from streamsizer.demand.profile import Profile, Skipped
from streamsizer.report.tables import clock_labels
from streamsizer.stream.document import Result

_MOST_UNIT_COLUMNS = 8


def result_text(result: Result) -> str:
    lines = [result.message, *(f"Caution: {caution}" for caution in cautions(result)), *summary(result)]
    parts = [
        f"{result.stream}: {result.status.upper()}{', PAST' if result.past else ''}",
        *(textwrap.fill(line, 100, break_on_hyphens=False) for line in lines),
    ]
    if shown := result.schedule or result.best_effort:
        parts.append(schedule_text(shown, result.unit, result.slot_minutes, result.times))
    return "\n\n".join(parts)


_CAVEATS = {
    "dependent": "These days are not independent, so the stated confidence does not apply. What helps: widening "
    "(--after widen), certifying forecast errors (--forecast), and a backtest on your history (streamsizer backtest).",
    "retracted": "A profile was retracted from this collection. The guarantee holds only if its values were "
    "real errors.",
    "alarm": "The alarm has rung: for a spell, days exceeded the schedule far more often than the guarantee allows.",
    "ceiling": "Demand has passed the ceiling within the window, so no cover could have met it, and the promise does "
    "not speak of that day. Check that the fleet is whole, and the demand right.",
    "overdrawn": "Corrected days, or history that came late, exceeded more covers than the budget had room for. The "
    "promise applies again once they have left the window.",
    "shuffled": "The days were shuffled. The guarantee is about a day picked at random from among them, and not about "
    "the days to come.",
}


def cautions(result: Result) -> list[str]:
    return [*(_CAVEATS[caveat] for caveat in result.caveats), *result.warnings]


def summary(result: Result) -> list[str]:
    """What is known, in plain paragraphs."""
    lines, counts = [], result.counts
    certificate = result.certificate
    if certificate is not None and (budget := certificate.budget) is not None and budget.judged:
        lines.append(
            f"In all, {budget.exceeded} of {budget.judged} judged days exceeded their cover, with "
            f"{percent(budget.headroom)} of headroom and {budget.guard_days} guard days. {budget.backtested} of those "
            "days are history, judged against the covers that they would have had."
        )
        if certificate.held_back:
            lines.append(f"{certificate.held_back} days were held back as implausible, and are not judged.")
    if certificate is not None and certificate.independence is not None:
        days = f"{certificate.samples} profiles"
        used = (
            f"All {days} were used"
            if certificate.rule == "fixed"
            else f"The {certificate.rule} rule stopped after {days}"
        )
        held = f", and {certificate.held_back} more were held back as implausible" if certificate.held_back else ""
        lines.append(
            f"{used}; {certificate.complexity} of them set the worst case{held}. A day exceeds the schedule if its "
            "demand is above the output in any slot. The guarantee is for days drawn independently, and from the same "
            f"conditions as these. Independence was {certificate.independence.verdict} "
            f"(p = {certificate.independence.p_value:.3g})."
        )
        if certificate.basis == "forecast-error":
            margin = result.widened or certificate.envelope
            waiting = " The next forecast gets a schedule." if result.forecast is None else ""
            lines.append(
                f"The margin over the forecast is {min(margin):.4g} to {max(margin):.4g} {result.unit}.{waiting}"
            )
    if (listed := result.support_list) is not None:
        lines.append(
            f"For comparison: the optimum needs only {len(listed.ids)} profiles ({', '.join(listed.ids)}), which "
            f"would give ε = {listed.epsilon:.4f} if the optimum is unique."
        )
    if result.since and result.since.days:
        widened = f" It has been widened to cover the first {result.data.profiles} profiles." if result.widened else ""
        lines.append(
            f"Since the stop, {result.since.exceeded} of {result.since.days} days exceeded the schedule.{widened}"
        )
    if (unread := result.unread) is not None:
        lines.append(
            f"{unread.days} more days were left unread, and {unread.exceeded} of them exceed the "
            f"{'margin' if result.settings.forecast else 'schedule'}. --after widen takes them in."
        )
    if result.shuffle is not None:
        lines.append(f"The days were shuffled with the seed {result.shuffle}.")
    dates = result.estimate
    if dates and dates.worst_case:
        lines.append(
            f"If every day comes in, the next look is on {dates.next_look}, a certificate is likely on {dates.likely}, "
            f"and it is certain by {dates.worst_case}."
        )
    reasons = ", ".join(f"{reason} {count}" for reason, count in result.rejections.items())
    why = f" ({reasons})" if reasons else ""
    lines.append(
        f"Accepted {counts.accepted}, left out by the calendar {counts.filtered}, duplicates {counts.duplicate}, "
        f"rejected {counts.rejected}{why}."
    )
    return lines


def percent(share: float | None) -> str:
    return "undefined" if share is None else f"{100 * share:.1f} %"


def cost_sentence(schedule: Schedule) -> str:
    return f"Cost {schedule.cost:,.2f}, proven within {schedule.gap * 100:.2g} % of the least possible."


def schedule_rows(
    schedule: Schedule, slot_minutes: float, times: Sequence[str] | None = None, most_units: int = _MOST_UNIT_COLUMNS
) -> list[list[str]]:
    """A header, then a row per slot. The units are those of the expected dispatch, if there is one."""
    units, digits = schedule.expected or schedule.units, 3 if max(map(abs, schedule.covers)) < 1000 else 1

    def figures(values: Sequence[float]) -> list[str]:
        return [f"{value:.{digits}f}" for value in values]

    columns = [("time", clock_labels(len(schedule.covers), slot_minutes, times))]
    if schedule.expected:
        total = np.sum([unit.power for unit in units], axis=0).tolist()
        columns += [("expected", figures(total)), ("cover", figures(schedule.covers))]
    else:
        columns += [("demand", figures(schedule.covers)), ("output", figures(schedule.output()))]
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


def schedule_text(schedule: Schedule, unit: str, slot_minutes: float, times: Sequence[str] | None = None) -> str:
    day = f" for {schedule.day}" if schedule.day else ""
    if schedule.unserved is None:
        title = f"Schedule{day}, in {unit}. {cost_sentence(schedule)}"
    else:
        title = f"Best effort{day}, in {unit}. It does not meet the demand, and is not certified."
    return f"{title}\n\n{table(schedule_rows(schedule, slot_minutes, times))}"


def table(rows: Sequence[Sequence[object]]) -> str:
    """Aligned columns that are never wrapped or cut, with control characters made visible."""
    cells = [list(map(_printable, row)) for row in rows]
    first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
    return "\n".join("  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in cells)


def _printable(cell: object) -> str:
    text = str(cell)
    return text if text.isprintable() else repr(text)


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
