"""The chart of who is on."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from streamsizer.commitment import Fleet, Schedule
from streamsizer.report.answer.moves import Moves
from streamsizer.report.page.palette import Group
from streamsizer.report.page.plot import outline, position

MOST_ROWS = 24


class Row(NamedTuple):
    name: str
    colour: int
    outline: str
    words: str
    """What the row shows."""


class Timeline(NamedTuple):
    groups: list[Row]
    """Of a large fleet: how many of each group are on."""
    units: list[Row]
    """Of a large fleet, only those that start or stop."""


def timeline_of(schedule: Schedule, fleet: Fleet, moves: Moves, groups: list[Group], labels: Sequence[str]) -> Timeline:
    on = {run.name: run.on for run in schedule.units[: len(fleet.units)]}
    colours = {name: group.colour for group in groups for name in group.names}
    if len(on) <= MOST_ROWS:
        return Timeline([], [_unit_row(name, colours[name], on[name], labels) for name in on])
    moving = dict.fromkeys(name for moment in moves.moments for name in (*moment.starts, *moment.stops))
    return Timeline(
        [_group_row(group, [on[name] for name in group.names]) for group in groups if group.names[0] in on],
        [_unit_row(name, colours[name], on[name], labels) for name in moving],
    )


def _unit_row(name: str, colour: int, on: Sequence[bool], labels: Sequence[str]) -> Row:
    corners, spells, slot, edges = [], [], 0, [*labels, "24:00"]
    for is_on, run in groupby(on):
        end = slot + len(list(run))
        if is_on:
            left, right = position(slot, len(on)), position(end, len(on))
            corners.append(f"{left:g}% 100%,{left:g}% 0,{right:g}% 0,{right:g}% 100%")
            spells.append(f"{edges[slot]}–{edges[end]}")
        slot = end
    words = "all day" if all(on) else ", ".join(spells) or "off"
    return Row(name, colour, ",".join(corners) or "0 0", words)


def _group_row(group: Group, runs: list[tuple[bool, ...]]) -> Row:
    counts = [sum(slot) for slot in zip(*runs, strict=True)]
    tops = [100 - position(count, len(runs)) for count in counts]
    span = "–".join(map(str, sorted({min(counts), max(counts)})))
    return Row(group.label, group.colour, outline(tops, [100] * len(tops)), f"{span} of {len(runs)}")
