"""Derive a result again from its profiles, with no solver, and without the code that runs a stream."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np

from streamsizer.commitment import PAPER_FLEET, check_schedule
from streamsizer.demand.profile import Vector, date_of
from streamsizer.scenario import Budget, Sizer, a_posteriori
from streamsizer.stream.clock import on_slots, slots_of
from streamsizer.stream.document import Certificate, Result
from streamsizer.stream.evidence import Sample, chain
from streamsizer.stream.results.wording import guarantee
from streamsizer.stream.rules.certification import certify
from streamsizer.stream.setup import Setup


def verify(result: Result, samples: Sequence[Sample]) -> list[str]:
    """Every fault found. The result holds if there is none."""
    if result.certificate is None or result.fleet is None:
        if result.status == "collecting" and result.schedule is None:
            return list(_data(result, samples))
        return [f"the status is {result.status}, but there is no certificate or no fleet"]
    if any(sample.demand.size != result.settings.slots for sample in samples):
        return [f"the profiles do not have the {result.settings.slots} slots of the settings"]
    try:
        if result.certificate.budget is not None:
            return [*_data(result, samples), *_status(result, result.certificate), *_rolling(result, samples)]
        return [
            *_data(result, samples),
            *_pairs(result, samples),
            *_status(result, result.certificate),
            *_certificate(result, result.certificate, samples),
            *_schedule(result, samples),
        ]
    except ValueError as error:  # edited fields that contradict one another
        return [str(error)]


def _data(result: Result, samples: Sequence[Sample]) -> Iterator[str]:
    if len(samples) != result.data.profiles:
        yield f"there are {len(samples)} profiles, but the result rests on {result.data.profiles}"
    if reduce(chain, samples, "") != result.data.digest:
        yield "the profiles do not have the digest that the result states: they were changed or reordered"
    for day, count in Counter(sample.id for sample in samples).items():
        if count > 1:
            yield f"the profile {day} is counted {count} times"
        if reason := result.settings.day_filter.excludes_id(day):
            yield f"the profile {day} is {reason}"
    for sample in samples:
        if fault := result.settings.implausible(sample.demand):
            yield f"the profile {sample.id} {fault}"


def _pairs(result: Result, samples: Sequence[Sample]) -> Iterator[str]:
    """A previous-day forecast is the demand of the day before in the calendar, and of no other."""
    if result.settings.forecast != "previous-day":
        return
    demand = {sample.id: sample.demand.tobytes() for sample in samples}
    known = set(demand.values())
    for sample in samples:
        day = date_of(sample.id)
        before = str(day and result.settings.day_filter.day_before(day))
        forecast = b"" if sample.forecast is None else sample.forecast.tobytes()
        # After a gap the day before is no sample, and the forecast is known to be wrong only if it is another's.
        is_anothers = before not in demand and forecast in known and len(known) == len(samples)
        if is_anothers or demand.get(before, forecast) != forecast:
            yield f"the forecast for {sample.id} is not the demand of {before}, the day before it"


def _status(result: Result, certificate: Certificate) -> Iterator[str]:
    if result.status == "certified" and result.message != guarantee(certificate, result.settings):
        yield "the message is not the certificate's promise"
    if result.status == "revoked" and "alarm" not in result.caveats:
        yield "the status is revoked, but the alarm has not rung"
    if result.status == "collecting" or (result.schedule and result.status in ("infeasible", "failed")):
        yield f"the status is {result.status}, which the certificate and the schedule belie"


def _rolling(result: Result, judged: Sequence[Sample]) -> Iterator[str]:
    """Judge each cover again, and work out the budget from the verdicts."""
    assert result.certificate is not None and result.certificate.budget is not None and result.fleet is not None
    stated, budget = result.certificate.budget, Budget(result.settings.epsilon)
    verdicts, overdrawn, latest = [], [], ""
    for day in judged:
        assert day.cover is not None
        verdicts.append(bool((day.demand > day.cover).any()))
        budget.judge(verdicts[-1], reserved=not day.guard, late=day.id < latest)
        overdrawn.append(budget.balance < 0)
        latest = max(latest, day.id)
    derived = {
        "window": budget.window,
        "burst": float(budget.burst),
        "balance": float(budget.balance),
        "judged": len(judged),
        "exceeded": sum(verdicts),
        "exceeded_in_window": sum(verdicts[-budget.window :]),
        "overdrawn": any(overdrawn[-budget.window :]),
        "guard_days": sum(day.guard for day in judged),
    }
    for name, truth in derived.items():
        if getattr(stated, name) != truth:
            yield f"certificate.budget.{name} is stated as {getattr(stated, name)}, but the covers give {truth}"
    if stated.overdrawn != ("overdrawn" in result.caveats):
        yield "the caveats do not agree with the budget"
    if result.certificate.epsilon != result.settings.epsilon:
        yield "certificate.epsilon is not that of the settings"
    if result.schedule or result.best_effort:
        yield from _meets(result, np.array(result.certificate.envelope), rounding=1e-12)


def _meets(result: Result, margin: Vector, rounding: float) -> Iterator[str]:
    """The schedule is for the forecast plus the margin, or for the envelope, on the slots of its day."""
    schedule, day = result.schedule or result.best_effort, date_of(result.day or "")
    assert schedule is not None
    if day is not None and margin.size == result.settings.slots:
        margin = np.array(on_slots(margin.tolist(), slots_of(day, result.settings)))
    forecast = np.zeros(margin.size) if result.forecast is None else np.array(result.forecast)
    if not margin.size == forecast.size == len(schedule.covers):
        yield "the schedule, the forecast and the envelope do not all have the slots of the day"
    elif abs(forecast + margin - schedule.covers).max() > rounding * (abs(forecast).max() + abs(margin).max()):
        yield "the schedule was solved for another demand"
    elif problem := result.problem(schedule):
        yield from check_schedule(problem, schedule, best_effort=result.schedule is None)


def _certificate(result: Result, stated: Certificate, samples: Sequence[Sample]) -> Iterator[str]:
    settings, stop = result.settings, len(samples)
    setup = Setup.of(settings, result.fleet or PAPER_FLEET)
    if settings.rule != "fixed":
        sizer = Sizer(setup.plan)
        stop = next((sizer.samples for sample in samples if sizer.add(-sample.need)), 0)
    if not stop:
        yield f"the {settings.rule} rule does not stop within these {len(samples)} profiles"
        return
    derived = certify(setup, samples[:stop], stated.held_back)
    for (name, claim), (_, truth) in zip(stated, derived, strict=True):
        # Another machine's special functions may differ in the last digits.
        if not (math.isclose(claim, truth, rel_tol=1e-10) if name == "epsilon" else claim == truth):
            yield f"certificate.{name} is stated as {claim!r:.80}, but the profiles give {truth!r:.80}"
    if (result.progress.samples, result.progress.complexity) != (derived.samples, derived.complexity):
        yield "progress does not agree with the certificate"
    if (listed := result.support_list) is not None:
        bound = a_posteriori(derived.samples, min(len(listed.ids), derived.samples), settings.beta)
        if not set(listed.ids) <= set(derived.support) or not math.isclose(listed.epsilon, bound, rel_tol=1e-10):
            yield "the support list is not among the dominating profiles, or its bound is not that of its length"
    if ("dependent" in result.caveats) != derived.dependent:
        yield "the caveats do not agree with the independence check"


def _schedule(result: Result, samples: Sequence[Sample]) -> Iterator[str]:
    assert result.fleet is not None and result.certificate is not None
    settings, schedule = result.settings, result.schedule
    if (result.unit, result.slot_minutes) != (result.fleet.unit, settings.slot_minutes):
        yield "the unit or the slot length is not that of the fleet and the settings"
    later = [sample.need for sample in samples[result.certificate.samples :]]
    covers = np.max([np.array(result.certificate.envelope), *later], axis=0)
    if (result.widened or result.certificate.envelope) != tuple(covers.tolist()):
        yield "the envelope in force is not that of the profiles"
    if schedule is None and result.best_effort is None:
        # A margin is certified before there is a forecast to schedule for.
        if result.status == "certified" and (not settings.forecast or result.forecast):
            yield "the status is certified, but there is no schedule"
        return
    dated = settings.forecast is not None
    if (result.forecast is not None) != dated or bool(result.day) != dated:
        yield "the schedule's day and forecast do not agree with the settings"
        return
    yield from _meets(result, covers, rounding=0)
