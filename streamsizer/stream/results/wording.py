"""What a result tells an operator, in sentences."""

import math
from decimal import ROUND_CEILING, Context, Decimal

from streamsizer.scenario import Budget
from streamsizer.stream.document import BudgetState, Certificate
from streamsizer.stream.rules.rule import Statement
from streamsizer.stream.settings import Settings
from streamsizer.stream.state import Stream

# How three warnings begin. A report tells them from the rest by that, since they belong to its answer.
PASSED = "This result is out of date:"
GUARD_DAY = "This is a guard day,"
NO_SCHEDULE = "There is no schedule for"


def message(stream: Stream, day: str, statement: Statement) -> str:
    answer, status, progress = stream.answer(day), stream.status(day), statement.progress
    if statement.certificate is None:
        if progress.next_look is None:
            return "No profile to certify with."
        if stream.setup.settings.rule == "rolling":
            missing = progress.next_look - progress.samples
            wanted = "1 more day is" if missing == 1 else f"{missing} more days are"
            so_far = "1 day" if progress.samples == 1 else f"{progress.samples} days"
            return f"Not enough history yet: {so_far} so far, and {wanted} needed for a first schedule."
        return (
            f"Not enough data yet: {progress.samples} profile{'' if progress.samples == 1 else 's'} so far, "
            f"with the next look at {progress.next_look} and at most {progress.worst_case} needed."
        )
    if status == "revoked" and (since := statement.since):
        return (
            f"Revoked, because the schedule is failing now ({since.exceeded} of the {since.days} days "
            "since the stop exceeded it): renew to collect afresh, or set after to widen to cover those days."
        )
    if status == "solving":
        which = "a new schedule" if answer else "the schedule"
        wanted = f"{which} of {day}" if day else which
        return f"Enough data after {progress.samples} profiles; solving for {wanted}."
    if answer is not None and status in ("infeasible", "failed"):
        return f"For {day}: {answer.outcome.message}" if day else answer.outcome.message
    return guarantee(statement.certificate, stream.setup.settings)


def guarantee(certificate: Certificate, settings: Settings) -> str:
    """The promise in one sentence, rounded so that it never says more than was proven."""
    if certificate.budget is not None:
        return _rolling_promise(certificate, certificate.budget, settings)
    doubt = Decimal(repr(certificate.beta)).scaleb(2)
    confidence = f"{(100 - doubt).normalize():f} %" if doubt >= Decimal("1e-7") else f"1 − {certificate.beta!r}"
    day = "a new day within the plausible range" if settings.plausible else "a new day"
    cover = "its forecast plus this margin" if certificate.basis == "forecast-error" else "this schedule"
    claim = f"{day} exceeds {cover} with probability at most {_risk(certificate)}"
    if certificate.dependent:
        return (
            f"The days are not independent, so the stated confidence does not apply; if they were, then with "
            f"confidence {confidence} {claim}."
        )
    return f"With confidence {confidence}, {claim}."


def _risk(certificate: Certificate) -> str:
    risk = Context(prec=3, rounding=ROUND_CEILING).create_decimal(repr(certificate.epsilon)).scaleb(2)
    return f"{risk.normalize():f} %"


def rolling_terms(certificate: Certificate, budget: BudgetState, settings: Settings) -> str:
    ceiling = "the plausible range" if settings.plausible else "what the fleet can give"
    return (
        f"Of any {budget.window} or more judged days in a row, at most {_risk(certificate)} exceed their cover, "
        f"unless demand passes {ceiling}"
    )


def _rolling_promise(certificate: Certificate, budget: BudgetState, settings: Settings) -> str:
    promise, share = rolling_terms(certificate, budget, settings), _risk(certificate)
    if not budget.judged:
        return f"{promise}; no day has been judged yet."
    record = f"{budget.exceeded_in_window} of the last {min(budget.judged, budget.window)}"
    if budget.overdrawn:
        return (
            f"The budget was overdrawn, so the promise of at most {share} does not apply to the present window: "
            f"{record} judged days exceeded their cover."
        )
    return f"{promise}; {record} did, and {budget.unjudged} in all went unjudged."


def guard_day(budget: BudgetState, settings: Settings) -> str:
    # Each day that awaits its demand holds a reservation, so guards recur until there is room for them all.
    wanted = min(settings.lead, budget.burst)
    if budget.balance < wanted:
        wait = math.ceil((wanted - budget.balance) / float(Budget(settings.epsilon).refill) - 1e-9)
        cause = "too many days have exceeded their cover lately"
        end = f"after {wait} more {'day is' if wait == 1 else 'days are'} judged, and thin out before then"
    else:
        cause, end = "the budget was taken up by days that still awaited their demand", "once those are judged"
    return f"{GUARD_DAY} whose cover is the ceiling, because {cause}. Guard days should end {end}."
