"""Which units start and stop when."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from streamsizer.commitment import Fleet, Schedule
from streamsizer.report.answer.phrases import counted, listed
from streamsizer.report.tables import clock_labels

_MOST_SPELLED_OUT = 4


class Moment(NamedTuple):
    time: str
    starts: list[str]
    stops: list[str]


class Moves(NamedTuple):
    moments: list[Moment]
    on_before: list[str]
    """The units that run as the day begins."""
    always_on: list[str]
    always_off: list[str]
    cyclic: bool
    """The fleet gives no initial state, so the day starts as it ends."""

    @property
    def are_few(self) -> bool:
        return sum(len(moment.starts) + len(moment.stops) for moment in self.moments) <= _MOST_SPELLED_OUT


def moves_of(schedule: Schedule, fleet: Fleet, slot_minutes: float, times: Sequence[str] | None) -> Moves:
    """Of the thermal units: the other plants are not started or stopped."""
    moments = [Moment(label, [], []) for label in distinct_labels(len(schedule.covers), slot_minutes, times)]
    runs = {run.name: run.on for run in schedule.units}
    on_before, always_on, always_off = [], [], []
    for unit in fleet.units:
        on = runs[unit.name]
        states = [unit.initial.on if unit.initial else on[-1], *on]
        if states[0]:
            on_before.append(unit.name)
        if all(states):
            always_on.append(unit.name)
        elif not any(states):
            always_off.append(unit.name)
        for moment, was, now in zip(moments, states, on, strict=False):
            if now != was:
                (moment.starts if now else moment.stops).append(unit.name)
    moments = [moment for moment in moments if moment.starts or moment.stops]
    return Moves(moments, on_before, always_on, always_off, cyclic=fleet.units[0].initial is None)


def distinct_labels(slots: int, slot_minutes: float, times: Sequence[str] | None) -> list[str]:
    """A time that the clock shows twice, on the day when it goes back, comes with its offset."""
    labels = clock_labels(slots, slot_minutes, times)
    shown = Counter(labels)
    if times is None:
        return labels
    return [
        f"{label} (UTC{time[16:]})" if shown[label] > 1 else label for label, time in zip(labels, times, strict=True)
    ]


def instruction(moves: Moves) -> str:
    """To follow a colon."""
    if not moves.moments:
        if not moves.always_on:
            return "no unit runs."
        running = listed(moves.always_on) if len(moves.always_on) <= 4 else counted(len(moves.always_on), "unit")
        return f"keep {running} on all day, with no start or stop."
    if not moves.are_few:
        starts = sum(len(moment.starts) for moment in moves.moments)
        stops = sum(len(moment.stops) for moment in moves.moments)
        return f"{counted(starts, 'start')} and {counted(stops, 'stop')}, the first at {moves.moments[0].time}."
    steps, last = [], list[str]()
    for moment in moves.moments:
        for verb, names in (("start", moment.starts), ("stop", moment.stops)):
            if names:
                pronoun = "it" if len(names) == 1 else "them"
                steps.append(f"{verb} {pronoun if names == last else listed(names)} at {moment.time}")
                last = names
    return f"{', '.join(steps)}."


def starting_state(moves: Moves, follows: str | None) -> str:
    running = listed(moves.on_before) if 0 < len(moves.on_before) <= 8 else counted(len(moves.on_before), "unit")
    if follows:
        source = "as the day before leaves them"
    else:
        source = "as it ends, since the fleet gives no initial state" if moves.cyclic else "as the fleet says"
    return f"The day starts with {running if moves.on_before else 'no unit'} on, {source}."
