"""What holds each plant back in the slots that a best effort misses, in the words of the fleet file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from streamsizer.commitment.fleet import Storage, Unit
from streamsizer.commitment.problem import Problem, Schedule, Shortfall, UnitSchedule, slot_label
from streamsizer.commitment.slotted import SlottedUnit, restate_unit

_NEAR = 1e-6  # of a plant's size


def binding_limits(problem: Problem, schedule: Schedule, shortfalls: Sequence[Shortfall]) -> tuple[str, ...]:
    """Each limit once, with the first slot in which it binds. Plants that are merely at full output come last."""
    first: dict[str, int] = {}
    at_maximum: dict[str, None] = {}
    for shortfall in shortfalls:
        for name, limit in _limits(problem, schedule, shortfall):
            if limit is None:
                at_maximum[name] = None
            else:
                first.setdefault(f"{name} {limit}", shortfall.slot)
    limits = [f"at {slot_label(slot, problem.slot_minutes)}, {limit}" for limit, slot in first.items()]
    if at_maximum:
        names = list(at_maximum)
        listed = ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
        limits.append(f"{listed} {'is at its' if len(names) == 1 else 'are at their'} maximum")
    return tuple(limits)


def _limits(problem: Problem, schedule: Schedule, shortfall: Shortfall) -> Iterator[tuple[str, str | None]]:
    """None for a plant that is at its maximum."""
    fleet, t, too_much = problem.fleet, shortfall.slot, shortfall.of == "surplus"
    expected = too_much and schedule.expected is not None  # the cover may be exceeded
    runs = {run.name: run for run in (expected and schedule.expected) or schedule.units}
    for unit in fleet.units:
        run = runs[unit.name]
        plant = _Plant(problem, unit, restate_unit(unit, problem.slot_minutes / 60), run, expected)
        if too_much:
            if run.power[t] > 0:
                yield unit.name, plant.why_not_less(t)
        elif shortfall.of == "reserve" and not unit.reserve:
            yield unit.name, "holds no reserve"
        else:
            yield unit.name, plant.why_not_more(t)
    for source in fleet.renewables:
        least = problem.per_slot(source.minimum)[t]
        if too_much and least:
            yield source.name, f"cannot be curtailed below its minimum {least:g}"
    for store in fleet.storage:
        yield store.name, _store_limit(store, runs[store.name], t, too_much)
    if not too_much:
        yield from ((link.name, None) for link in fleet.imports)


def _store_limit(store: Storage, run: UnitSchedule, t: int, too_much: bool) -> str:
    if (-run.power[t] if too_much else run.power[t]) >= store.power * (1 - _NEAR):
        return f"is at its power {store.power:g}"
    if too_much:
        return f"has no room left in its energy {store.energy:g}"
    final = store.initial if store.final is None else store.final
    start = "" if store.initial is None else f", having {store.initial:g} in its initial state"
    end = f", and must end with {final:g}" if final else ""
    return f"has no more energy to give{start}{end}"


@dataclass(frozen=True)
class _Plant:
    problem: Problem
    unit: Unit
    slotted: SlottedUnit
    run: UnitSchedule
    expected: bool

    def why_not_more(self, t: int) -> str | None:
        unit, power, most = self.unit, self.run.power[t], self.problem.most_of(self.unit)[t]
        if most == 0 < unit.maximum:
            return "has an outage"
        if not self.run.on[t]:
            return self._why_off(t)
        if self._near(power, most):
            return None if most == unit.maximum else f"is derated to {most:g}"
        began = t
        while began > t - len(self.run.on) and self._moves(began, self.slotted.rise):
            began -= 1
        if not self._was_on(began):
            if self._near(self._power(began), unit.minimum + self.slotted.start_cap):
                limit = self._setting("ramp_up" if unit.startup_limit is None or began < t else "startup_limit")
                inherited = unit.initial is not None and not any(self.run.on[:began])
                return f"is held to {limit} after its start{self._initial_state() if inherited else ''}"
        elif began < t:
            return f"is held to {self._setting('ramp_up')}{self._initial_state() if self._is_initial(began) else ''}"
        if unit.ramp_down is not None or unit.shutdown_limit is not None:
            return f"must come down in time, with {self._setting('ramp_down', 'shutdown_limit')}"
        return "is held back by its zones, or by the balance in other slots"

    def why_not_less(self, t: int) -> str:
        unit, past = self.unit, self.slotted.past
        if not self._near(self.run.power[t], unit.minimum):
            began = t
            while began > t - len(self.run.on) and self._moves(began, -self.slotted.fall):
                began -= 1
            if began < t:
                start = self._initial_state() if self._is_initial(began) else ""
                return f"is held to {self._setting('ramp_down')}{start}"
            return "is held up by its zones, or by its ramps to other slots"
        floor = f"cannot give less than its minimum {unit.minimum:g}"
        if unit.must_run:
            return f"must run, and {floor}"
        if past and past.on and t < past.held:
            return f"is kept on by {self._setting('min_up')}{self._initial_state()}, and {floor}"
        if self.slotted.stop_cap < 0:
            return f"can never stop, with {self._setting('ramp_down', 'shutdown_limit')}, and {floor}"
        if max(self.slotted.up, self.slotted.down) > 1:
            return f"{floor}, and has {self._setting('min_up', 'min_down')}"
        return floor

    def _why_off(self, t: int) -> str:
        past = self.slotted.past
        if past and not past.on and t < past.held:
            return f"is kept off by {self._setting('min_down')}{self._initial_state()}"
        if self.slotted.start_cap < 0:
            return f"can never start, with {self._setting('ramp_up', 'startup_limit')}"
        outages = [slot for slot, most in enumerate(self.problem.most_of(self.unit)) if most == 0]
        if outages:
            return f"is kept off around its outage by {self._setting('min_down', 'min_up', 'ramp_down')}"
        return f"stays off, with {self._setting('minimum', 'min_up', 'min_down')}"

    def _setting(self, *keys: str) -> str:
        given = [f"{key} = {getattr(self.unit, key):g}" for key in keys if getattr(self.unit, key)]
        return " and ".join(given) or keys[0]

    def _initial_state(self) -> str:
        initial = self.unit.initial
        assert initial is not None
        state = "on" if initial.on else "off"
        spell = f" for {initial.hours:g} h" if initial.hours < 1e6 else ""
        output = f", at {self._power(-1):g}" if initial.on and initial.power is not None else ""
        return f" from its initial state ({state}{spell}{output})"

    def _is_initial(self, t: int) -> bool:
        return t < 0 and self.unit.initial is not None

    def _power(self, t: int) -> float:
        initial = self.unit.initial
        if initial is None or t >= 0:
            return self.run.power[t]
        power = initial.expected_power if self.expected and initial.expected_power is not None else initial.power
        return float("nan") if power is None else power

    def _was_on(self, t: int) -> bool:
        """In the slot before."""
        return self.unit.initial.on if self.unit.initial and t <= 0 else self.run.on[t - 1]

    def _moves(self, t: int, step: float) -> bool:
        """Whether it came to slot t by this step, running."""
        return not self._is_initial(t) and self._was_on(t) and self._near(self._power(t), self._power(t - 1) + step)

    def _near(self, power: float, other: float) -> bool:
        return abs(power - other) <= _NEAR * self.unit.maximum
