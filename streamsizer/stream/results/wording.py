"""What a result tells an operator, in sentences."""

from decimal import ROUND_CEILING, Context, Decimal

from streamsizer.stream.document import Certificate, Feed, Progress
from streamsizer.stream.rules.collection import Collection
from streamsizer.stream.settings import Settings


def message(now: Collection, progress: Progress, settings: Settings) -> str:
    if now.certificate is None:
        if progress.next_look is None:
            return "No profile to certify with."
        return (
            f"Not enough data yet: {progress.samples} profiles so far, "
            f"with the next look at {progress.next_look} and at most {progress.worst_case} needed."
        )
    if now.status == "revoked" and now.watch:
        return (
            f"Revoked, because the schedule is failing now ({now.watch.violations} of the {now.watch.samples} days "
            "since the stop exceeded it): renew to collect afresh, or set after to widen to cover those days."
        )
    if now.status == "solving":
        return (
            f"Enough data after {progress.samples} profiles; solving for {'a new' if now.outcome else 'the'} schedule."
        )
    if now.outcome is not None and now.status in ("infeasible", "failed"):
        day = now.answered.day if now.answered else None
        return f"For {day}: {now.outcome.message}" if day else now.outcome.message
    return guarantee(now.certificate, settings)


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


def mix_up(day: str, ratio: float) -> str:
    size = f"{ratio:.3g} times" if ratio > 1 else f"1/{1 / ratio:.3g} of"
    return (
        f"The peak of {day} is about {size} what is usual, which looks like a unit mix-up (a factor of 1000). "
        "Check the unit; a wrong profile can be retracted."
    )


def feed_warnings(feed: Feed) -> list[str]:
    warnings = (
        [f"The feed is silent: nothing has come since {feed.last_heard:%Y-%m-%d %H:%M} UTC."] if feed.silent else []
    )
    if feed.missing_days:
        earlier = " and earlier ones" * (len(feed.missing_days) > 5)
        warnings.append(f"Days are missing: {', '.join(reversed(feed.missing_days[-5:]))}{earlier}.")
    return warnings
