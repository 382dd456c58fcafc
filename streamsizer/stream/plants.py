"""One day's problem: its cover on its real slots, and the fleet as it stands that day."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime, time, timedelta

from streamsizer.commitment import Fleet, Outcome, Problem
from streamsizer.commitment.carrying import ending_of, started_from
from streamsizer.demand.profile import date_of
from streamsizer.stream.clock import Slot, on_slots, slots_of
from streamsizer.stream.days import Job
from streamsizer.stream.journal.entries import Outage
from streamsizer.stream.rules.cover import Values
from streamsizer.stream.settings import Settings
from streamsizer.stream.setup import Setup

_SERIES = {"units": ("available",), "renewables": ("minimum", "maximum"), "imports": ("maximum", "price")}


def problem_of(job: Job, setup: Setup) -> Problem:
    cover, day, settings = job.cover, date_of(job.day), setup.settings
    problem = _one_day(day, cover.values, cover.forecast, job.outages, setup)
    if job.start is not None:
        problem = problem.model_copy(update={"fleet": started_from(job.start, problem.fleet)})
    if day is not None and settings.carries_over and not settings.day_filter.excludes(day + timedelta(1)):
        values, forecast = cover.ahead or (cover.values, cover.forecast)
        problem = problem.model_copy(
            update={"ahead": _one_day(day + timedelta(1), values, forecast, job.outages, setup)}
        )
    return problem


def with_ending(outcome: Outcome, problem: Problem, settings: Settings) -> Outcome:
    """The outcome as it is journalled. Plants follow the best effort where there is no schedule."""
    followed = outcome.schedule or outcome.best_effort
    if followed is None or not settings.carries_over:
        return outcome
    return outcome.model_copy(update={"ending": ending_of(problem, followed)})


def bearing_on(day: date, outages: Iterable[Outage], settings: Settings) -> tuple[Outage, ...]:
    """With carry-over, a day must also prepare for the outages of the next."""
    start = datetime.combine(day, time(), settings.slotting.zone)
    end = start + timedelta(2 if settings.carries_over else 1)
    return tuple(outage for outage in outages if _overlaps(outage, start, end))


def with_outages(problem: Problem, most: dict[str, Sequence[float]]) -> Problem:
    """`most` has, for some plants, the most that each can give in each slot."""
    fleet = problem.fleet
    if not most:
        return problem

    def capped(name: str, series: float | tuple[float, ...]) -> tuple[float, ...]:
        return tuple(map(min, problem.per_slot(series), most[name]))

    fleet = _by_slot(problem, range(len(problem.demand)))
    problem = problem.model_copy(update={"fleet": fleet})
    changed = {}
    for kind, keys in (("units", ("available",)), ("renewables", ("minimum", "maximum")), ("imports", ("maximum",))):
        plants = list(getattr(fleet, kind))
        for index, plant in enumerate(plants):
            if plant.name in most:
                limits = {key: plant.maximum if getattr(plant, key) is None else getattr(plant, key) for key in keys}
                plants[index] = plant.model_copy(
                    update={key: capped(plant.name, limit) for key, limit in limits.items()}
                )
        changed[kind] = tuple(plants)
    # A store has one limit for the whole day, so it takes the least.
    changed["storage"] = tuple(
        store.model_copy(update={"power": min(store.power, *most.get(store.name, [store.power]))})
        for store in fleet.storage
    )
    return problem.model_copy(update={"fleet": fleet.model_copy(update=changed)})


def _one_day(
    day: date | None, values: Values, forecast: Values | None, outages: Sequence[Outage], setup: Setup
) -> Problem:
    settings, fleet = setup.settings, setup.fleet
    forecast = forecast if fleet.balance == "follow" else None
    problem = Problem(fleet=fleet, demand=values, forecast=forecast, slot_minutes=settings.slot_minutes)
    if day is None:
        return problem
    slots = slots_of(day, settings)
    if len(slots) != settings.slots:
        problem = Problem(
            fleet=_by_slot(problem, [slot.usual for slot in slots]),
            demand=on_slots(values, slots),
            forecast=on_slots(forecast, slots) if forecast else None,
            slot_minutes=settings.slot_minutes,
        )
    return with_outages(problem, _availability(outages, slots))


def _by_slot(problem: Problem, usual: Sequence[int]) -> Fleet:
    """The fleet with a value for each of these slots in every list."""

    def listed(series: float | tuple[float, ...] | None) -> float | tuple[float, ...] | None:
        if not isinstance(series, tuple):
            return series
        values = problem.per_slot(series)
        return tuple(values[slot] for slot in usual)

    changed: dict[str, object] = {"reserve": listed(problem.fleet.reserve), "series_minutes": None}
    for kind, keys in _SERIES.items():
        plants = getattr(problem.fleet, kind)
        changed[kind] = tuple(
            plant.model_copy(update={key: listed(getattr(plant, key)) for key in keys}) for plant in plants
        )
    return problem.fleet.model_copy(update=changed)


def _availability(outages: Sequence[Outage], slots: list[Slot]) -> dict[str, Sequence[float]]:
    """An outage binds every slot that it touches, and of several the strictest holds."""
    most: dict[str, list[float]] = {}
    for outage in outages:
        for index, slot in enumerate(slots):
            if _overlaps(outage, slot.start, slot.end):
                limits = most.setdefault(outage.unit, [float("inf")] * len(slots))
                limits[index] = min(limits[index], outage.available)
    return dict(most)


def _overlaps(outage: Outage, start: datetime, end: datetime) -> bool:
    def comparable(moment: datetime) -> datetime:
        """On a stream with no time zone, a time stands as its own clock showed it."""
        if start.tzinfo is None:
            return moment.replace(tzinfo=None)
        return moment if moment.tzinfo else moment.replace(tzinfo=start.tzinfo)

    if outage.end == outage.start:
        return False  # called off
    return comparable(outage.start) < end and (outage.end is None or comparable(outage.end) > start)
