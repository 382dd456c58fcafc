"""A stream's state as its result document."""

from collections.abc import Mapping
from decimal import ROUND_CEILING, Context, Decimal

from streamsizer import __version__
from streamsizer.stream.document import Certificate, Counts, Data, Progress, Result
from streamsizer.stream.state import Stream


def describe(stream: Stream, tallies: Mapping[str, int]) -> Result:
    """`tallies` counts what left no entry: "duplicate", and each reason for a rejection."""
    state, settings = stream.state, stream.setup.settings
    now = state.collection
    rejections = {reason: count for reason, count in tallies.items() if reason != "duplicate"}
    progress = _progress(stream)
    return Result(
        stream=stream.name,
        collection=now.number,
        revision=state.revision,
        unit=stream.setup.fleet.unit,
        slot_minutes=settings.slot_minutes if 1440 % settings.slots else 1440 // settings.slots,
        status=stream.status,
        message=_message(stream, progress),
        caveats=(),
        progress=progress,
        counts=Counts(
            accepted=state.accepted,
            duplicate=tallies.get("duplicate", 0),
            filtered=state.filtered,
            rejected=sum(rejections.values()),
        ),
        rejections=rejections,
        certificate=now.certificate,
        schedule=now.outcome.schedule if now.outcome else None,
        infeasibility=now.outcome.infeasibility if now.outcome else None,
        data=now.data or Data(profiles=progress.samples, digest=now.digest),
        settings=settings,
        fleet=stream.setup.fleet if now.certificate else None,
        version=__version__,
    )


def guarantee(certificate: Certificate) -> str:
    """The promise in one sentence, rounded so that it never says more than was proven."""
    risk = Context(prec=3, rounding=ROUND_CEILING).create_decimal(repr(certificate.epsilon)).scaleb(2)
    doubt = Decimal(repr(certificate.beta)).scaleb(2)
    confidence = f"{(100 - doubt).normalize():f} %" if doubt >= Decimal("1e-7") else f"1 − {certificate.beta!r}"
    return (
        f"With confidence {confidence}, a new day exceeds this schedule "
        f"with probability at most {risk.normalize():f} %."
    )


def _progress(stream: Stream) -> Progress:
    plan, certificate = stream.setup.plan, stream.state.collection.certificate
    seen = certificate or stream.minima
    return Progress(
        samples=seen.samples,
        complexity=seen.complexity,
        next_look=None if certificate else plan.next_look(seen.samples),
        worst_case=plan.worst_case if plan.looks else seen.samples,
    )


def _message(stream: Stream, progress: Progress) -> str:
    now, status = stream.state.collection, stream.status
    if now.certificate is None:
        if progress.next_look is None:
            return "No profile to certify with."
        return (
            f"Not enough data yet: {progress.samples} profiles so far, "
            f"with the next look at {progress.next_look} and at most {progress.worst_case} needed."
        )
    if status == "solving":
        return f"Enough data after {progress.samples} profiles; solving for the schedule."
    if now.outcome is not None and status in ("infeasible", "failed"):
        return now.outcome.message
    return guarantee(now.certificate)
