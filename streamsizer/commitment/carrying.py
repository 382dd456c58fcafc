"""From the end of one schedule to the start of the next."""

from streamsizer.commitment.fleet import Fleet, Initial, Storage, Unit
from streamsizer.commitment.problem import Ending, Problem, Schedule, Stored, UnitSchedule

_LONG_AGO = 1e6  # hours


def ending_of(problem: Problem, schedule: Schedule) -> Ending:
    covering = {run.name: run for run in schedule.units}
    expected = {run.name: run for run in schedule.expected or ()}
    units, stores = {}, {}
    for unit in problem.fleet.units:
        run, other = covering[unit.name], expected.get(unit.name)
        hours = _last_spell(unit, run, problem.slot_minutes / 60)
        expected_power = other.power[-1] if other else None
        units[unit.name] = Initial(on=run.on[-1], hours=hours, power=run.power[-1], expected_power=expected_power)
    for store in problem.fleet.storage:
        energy, other = covering[store.name].energy, expected.get(store.name)
        assert energy is not None
        stores[store.name] = Stored(
            energy=energy[-1], expected_energy=other.energy[-1] if other and other.energy else None
        )
    return Ending(units=units, stores=stores)


def started_from(ending: Ending, fleet: Fleet) -> Fleet:
    """A unit that was not there keeps its own initial state, or has long been off."""
    units = tuple(_unit_from(ending.units.get(unit.name), unit) for unit in fleet.units)
    storage = tuple(_store_from(ending.stores.get(store.name), store) for store in fleet.storage)
    return fleet.model_copy(update={"units": units, "storage": storage})


def _last_spell(unit: Unit, run: UnitSchedule, slot_hours: float) -> float:
    """For how long the unit has been as it is in the last slot."""
    for back, on in enumerate(reversed(run.on)):
        if on != run.on[-1]:
            return back * slot_hours
    if unit.initial is None:
        return _LONG_AGO  # a cyclic day stands for every day before it
    before = unit.initial.hours if unit.initial.on == run.on[-1] else 0.0
    return min(before + len(run.on) * slot_hours, _LONG_AGO)


def _unit_from(initial: Initial | None, unit: Unit) -> Unit:
    initial = initial or unit.initial or Initial(on=unit.must_run)
    # A unit that must run comes back from an outage when it is available, as its owner says.
    if unit.must_run and not initial.on:
        initial = initial.model_copy(update={"hours": max(initial.hours, unit.min_down)})
    return unit.model_copy(update={"initial": initial})


def _store_from(stored: Stored | None, store: Storage) -> Storage:
    if stored is None:
        return store

    def within(energy: float | None) -> float | None:
        return None if energy is None else min(max(energy, 0.0), store.energy)

    # What it must hold at the end stays the fleet's, or one full evening would bind every later day.
    final = store.initial if store.final is None else store.final
    start = {"initial": within(stored.energy), "expected_initial": within(stored.expected_energy), "final": final}
    return store.model_copy(update=start)
