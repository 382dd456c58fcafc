"""What a result tells an operator, in sentences."""

from decimal import ROUND_CEILING, Context, Decimal

from streamsizer.stream.document import Certificate, Progress
from streamsizer.stream.settings import Settings
from streamsizer.stream.state import Stream


def message(stream: Stream, day: str, progress: Progress) -> str:
    collection, answer, status = stream.collection, stream.answer(day), stream.status(day)
    if collection.certificate is None:
        if progress.next_look is None:
            return "No profile to certify with."
        return (
            f"Not enough data yet: {progress.samples} profiles so far, "
            f"with the next look at {progress.next_look} and at most {progress.worst_case} needed."
        )
    if status == "revoked" and (watch := collection.watch):
        return (
            f"Revoked, because the schedule is failing now ({watch.violations} of the {watch.samples} days "
            "since the stop exceeded it): renew to collect afresh, or set after to widen to cover those days."
        )
    if status == "solving":
        which = "a new schedule" if answer else "the schedule"
        wanted = f"{which} of {day}" if day else which
        return f"Enough data after {progress.samples} profiles; solving for {wanted}."
    if answer is not None and status in ("infeasible", "failed"):
        return f"For {day}: {answer.outcome.message}" if day else answer.outcome.message
    return guarantee(collection.certificate, stream.setup.settings)


def guarantee(certificate: Certificate, settings: Settings) -> str:
    """The promise in one sentence, rounded so that it never says more than was proven."""
    risk = Context(prec=3, rounding=ROUND_CEILING).create_decimal(repr(certificate.epsilon)).scaleb(2)
    doubt = Decimal(repr(certificate.beta)).scaleb(2)
    confidence = f"{(100 - doubt).normalize():f} %" if doubt >= Decimal("1e-7") else f"1 − {certificate.beta!r}"
    day = "a new day within the plausible range" if settings.plausible else "a new day"
    cover = "its forecast plus this margin" if certificate.basis == "forecast-error" else "this schedule"
    claim = f"{day} exceeds {cover} with probability at most {risk.normalize():f} %"
    if certificate.independence.verdict == "rejected":
        return (
            f"The days are not independent, so the stated confidence does not apply; if they were, then with "
            f"confidence {confidence} {claim}."
        )
    return f"With confidence {confidence}, {claim}."
