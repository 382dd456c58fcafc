"""Derive a result again from its profiles, with no solver."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np

from streamsizer.commitment import Problem, check_schedule
from streamsizer.demand.profile import DemandError
from streamsizer.scenario import Plan, ScenarioError, Sizer, a_posteriori
from streamsizer.stream.document import Certificate, Result
from streamsizer.stream.evidence import Sample, chain
from streamsizer.stream.rules.certification import certify


def verify(result: Result, samples: Sequence[Sample]) -> list[str]:
    """Every fault found. The result holds if there is none."""
    if result.certificate is None or result.fleet is None:
        return [f"there is no certificate to verify: the status is {result.status}"]
    if not samples or any(sample.demand.size != result.settings.slots for sample in samples):
        return [f"the profiles do not have the {result.settings.slots} slots of the settings"]
    try:
        return [
            *_data(result, samples),
            *_certificate(result, result.certificate, samples),
            *_schedule(result, samples),
        ]
    except (DemandError, ScenarioError) as error:
        return [str(error)]


def _data(result: Result, samples: Sequence[Sample]) -> Iterator[str]:
    if len(samples) != result.data.profiles:
        yield f"there are {len(samples)} profiles, but the result rests on {result.data.profiles}"
    if reduce(chain, samples, "") != result.data.digest:
        yield "the profiles do not have the digest that the result states: they were changed or reordered"
    for day, count in Counter(sample.id for sample in samples).items():
        if count > 1:
            yield f"the profile {day} is counted {count} times"
        if reason := result.settings.calendar.excludes_id(day):
            yield f"the profile {day} is {reason}"
    for sample in samples:
        if fault := result.settings.implausible(sample.demand):
            yield f"the profile {sample.id} {fault}"


def _certificate(result: Result, stated: Certificate, samples: Sequence[Sample]) -> Iterator[str]:
    settings, stop = result.settings, len(samples)
    if settings.rule != "fixed":
        sizer = Sizer(Plan.named(settings.rule, settings.slots, settings.epsilon, settings.beta))
        stop = next((sizer.samples for sample in samples if sizer.add(-sample.need)), 0)
    if not stop:
        yield f"the {settings.rule} rule does not stop within these {len(samples)} profiles"
        return
    derived = certify(settings, samples[:stop], stated.held_back)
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
    if ("dependent" in result.caveats) != (derived.independence.verdict == "rejected"):
        yield "the caveats do not agree with the independence check"


def _schedule(result: Result, samples: Sequence[Sample]) -> Iterator[str]:
    assert result.fleet is not None and result.certificate is not None
    settings, schedule = result.settings, result.schedule
    if (result.unit, result.slot_minutes) != (result.fleet.unit, settings.slot_minutes):
        yield "the unit or the slot length is not that of the fleet and the settings"
    covers = np.max([sample.need for sample in samples], axis=0)
    if (result.widened or result.certificate.envelope) != tuple(covers.tolist()):
        yield "the envelope in force is not that of the profiles"
    if schedule is None:
        # A margin is certified before there is a forecast to schedule for.
        if not settings.forecast or result.forecast or result.status not in ("certified", "revoked"):
            yield f"there is no schedule to verify: the status is {result.status}"
        return
    dated, has_forecast = settings.forecast is not None, len(result.forecast or ()) == settings.slots
    if has_forecast != dated or bool(schedule.day) != dated:
        yield "the schedule's day and forecast do not agree with the settings"
        return
    demand = tuple((covers + (result.forecast or 0)).tolist())
    yield from check_schedule(Problem(fleet=result.fleet, demand=demand, slot_minutes=settings.slot_minutes), schedule)
