"""How far a result can be trusted, and what it rests on."""

import math
from collections.abc import Iterator
from decimal import Decimal

from streamsizer.commitment import Schedule
from streamsizer.report.answer.phrases import amount, counted, percent, percent_at_most
from streamsizer.stream.document import BudgetState, Certificate, Result
from streamsizer.stream.results.wording import guarantee, rolling_terms

CAVEATS = {
    "dependent": "One day's demand resembles the last. Plan by the rolling rule (streamsizer plan), whose promise "
    "holds for any sequence of days, or measure this rule on your history (streamsizer backtest).",
    "retracted": "A profile was retracted from this collection. The guarantee holds only if its values were "
    "real errors; if they were not, start afresh (streamsizer renew).",
    "alarm": "The alarm has rung: for a spell, days exceeded the schedule far more often than the guarantee allows. "
    "If demand has changed for good, start afresh (streamsizer renew).",
    "ceiling": "On at least one day of the record, demand passed the ceiling: the most that the fleet can give, or the "
    "top of the plausible range. The promise does not speak of such days. Check that the fleet is whole, and the "
    "demand right.",
    "overdrawn": "Corrected days, or history that came late, exceeded more covers than the budget had room for. Keep "
    "a reserve of your own until they have left the window, when the promise applies again.",
    "shuffled": "The days were shuffled. The guarantee is about a day picked at random from among them; for the days "
    "to come, use streamsizer plan.",
}


def assurance(result: Result) -> list[str]:
    """What the schedule covers, and how often a day may exceed that."""
    certificate = result.certificate
    if certificate is None or result.status != "certified":
        return []
    budget = certificate.budget
    promise = _record(budget, certificate) if budget else guarantee(certificate, result.settings)
    return list(filter(None, [_cover(result), promise, _since_the_stop(result)]))


def _cover(result: Result) -> str | None:
    if result.schedule is None or is_guard_day(result):
        return None
    covers = result.schedule.covers
    if result.forecast is None:
        return f"Covers a demand of up to {amount(max(covers))} {result.unit}."
    expected = math.fsum(result.forecast)
    if expected <= 0 or min(result.forecast) < 0:
        return f"Covers the forecast and its margin, up to {amount(max(covers))} {result.unit}."
    margin = math.fsum(covers) / expected - 1
    return f"Covers the forecast {'plus' if margin >= 0 else 'less'} {amount(100 * abs(margin), 2)} %."


def _since_the_stop(result: Result) -> str | None:
    if result.since is None or not result.since.days:
        return None
    widened = f" It has been widened to cover the first {result.data.profiles} profiles." if result.widened else ""
    since = f"{result.since.exceeded} of {counted(result.since.days, 'day')}"
    return f"Since the stop, {since} exceeded the schedule.{widened}"


def is_guard_day(result: Result) -> bool:
    return bool(result.certificate and result.certificate.budget and result.certificate.budget.guard)


def most_exceeding(budget: BudgetState, certificate: Certificate) -> int:
    """Of the days of one window."""
    return math.floor(Decimal(repr(certificate.epsilon)) * budget.window)


def _record(budget: BudgetState, certificate: Certificate) -> str:
    most, days = most_exceeding(budget, certificate), min(budget.judged, budget.window)
    if not days:
        return f"No day has been judged yet; at most {most} of any {budget.window} can exceed their cover."
    record = f"{budget.exceeded_in_window} of the last {counted(days, 'day')} exceeded their cover"
    if budget.overdrawn:
        return f"{record}, and the promise of at most {most} in {budget.window} does not apply at present."
    return f"{record}; at most {most} {'can' if days == budget.window else f'of any {budget.window} can'}."


def cost_proof(schedule: Schedule) -> str:
    if schedule.gap > 0.05:  # the gap is a share of this cost, which matters once the two are far apart
        return f"A schedule that is up to {percent_at_most(schedule.gap)} cheaper has not been ruled out."
    return f"The cost is proven within {percent_at_most(schedule.gap)} of the least possible."


def background(result: Result) -> Iterator[str]:
    """The rest of what is known, in plain paragraphs."""
    if (certificate := result.certificate) is not None:
        if certificate.budget is not None:
            yield from _of_the_budget(result, certificate, certificate.budget)
        if certificate.independence is not None:
            yield from _of_the_collection(result, certificate)
    if (listed := result.support_list) is not None:
        yield (
            f"For comparison: the optimum needs only {counted(len(listed.ids), 'profile')} ({', '.join(listed.ids)}), "
            f"which would give ε = {listed.epsilon:.4f} if the optimum is unique."
        )
    if (unread := result.unread) is not None:
        yield (
            f"{unread.days} more {'day was' if unread.days == 1 else 'days were'} left unread, and {unread.exceeded} "
            f"of them exceed the {'margin' if result.settings.forecast else 'schedule'}. --after widen takes them in."
        )
    if result.shuffle is not None:
        yield f"The seed of the shuffle was {result.shuffle}."


def _of_the_budget(result: Result, certificate: Certificate, budget: BudgetState) -> Iterator[str]:
    if not budget.overdrawn:
        yield f"{rolling_terms(certificate, budget, result.settings)}."
    if budget.judged:
        headroom = "" if budget.headroom is None else f"{percent(budget.headroom)} of headroom and "
        yield (
            f"In all, {budget.exceeded} of {counted(budget.judged, 'judged day')} exceeded their cover, with "
            f"{headroom}{counted(budget.guard_days, 'guard day')}. History accounts for {budget.backtested:,} of "
            "those days, each judged against the cover that it would have had."
        )
    if budget.unjudged:
        yield f"Never judged, for want of their demand: {counted(budget.unjudged, 'day')}."
    if certificate.held_back:
        yield f"Held back as implausible, and not judged: {counted(certificate.held_back, 'day')}."


def _of_the_collection(result: Result, certificate: Certificate) -> Iterator[str]:
    days = counted(certificate.samples, "profile")
    used = f"It rests on {days}" if certificate.rule == "fixed" else f"The {certificate.rule} rule stopped after {days}"
    held = f", with {certificate.held_back} more held back as implausible" if certificate.held_back else ""
    assert certificate.independence is not None
    p_value = certificate.independence.p_value
    found = "p < 0.001" if p_value < 0.001 else f"p = {p_value:.2g}"
    yield (
        f"{used}; {certificate.complexity} of them set the worst case{held}. A day exceeds the schedule if its "
        "demand is above the output in any slot. The guarantee is for days drawn independently, and from the same "
        f"conditions as these. The test of independence gave {found}; 0.01 or less fails."
    )
    if certificate.basis == "forecast-error":
        margin = result.widened or certificate.envelope
        yield f"The margin over the forecast is {amount(min(margin))} to {amount(max(margin))} {result.unit}."


def intake(result: Result) -> str:
    counts = result.counts
    reasons = ", ".join(f"{reason} {count}" for reason, count in result.rejections.items())
    others = {"left out by the calendar": counts.filtered, "duplicates": counts.duplicate, "rejected": counts.rejected}
    parts = [f"Accepted {counts.accepted:,}", *(f"{what} {count:,}" for what, count in others.items() if count)]
    return f"{', '.join(parts)}{f' ({reasons})' if reasons else ''}."
