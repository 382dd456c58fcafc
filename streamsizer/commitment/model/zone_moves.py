"""What a unit's ramps imply for its zones. The rest of the model has it already, but not in its linear relaxation.

Without these rows the relaxation spends the day in a blend of two zones between which the unit could never move.
"""

from itertools import pairwise
from typing import Any

from pyomo.core import quicksum

from streamsizer.commitment.model.variables import Model, Run
from streamsizer.commitment.slotted import SlottedUnit

_HAIR = 1e-6  # of the unit's size: a ramp that is as wide as a gap, but for rounding, crosses it


def limit_zone_moves(model: Model) -> None:
    for run in model.runs:
        if len(run.unit.zones) > 1 and len(run.slots) > 1 and run.unit.span:
            _limit_moves(model, run)


def _limit_moves(model: Model, run: Run) -> None:
    unit = run.unit
    for t in _followers(run):
        _come_from_within_reach(model, run, t, t - 1, unit.rise, unit.start_cap, run.start[t])
        _come_from_within_reach(model, run, t - 1, t, unit.fall, unit.stop_cap, run.stop[t])
    groups = _closed_groups(unit)
    for group in groups[1:]:
        for t in run.slots[1:]:
            model.require(_within(run, t, group) == _within(run, t - 1, group))
    if len(groups) > 1:
        for group in groups:
            _ramp_within(model, run, group)


def _followers(run: Run) -> range:
    """The slots that follow another. On a cyclic day the first follows the last."""
    return run.slots[1:] if run.unit.past else run.slots


def _closed_groups(unit: SlottedUnit) -> list[range]:
    """The zones, cut at each gap that the unit can pass in no way: by a ramp, a start or a stop."""
    cuts = [0]
    for zone in range(1, len(unit.zones)):
        no_way_up = _lowest_within(unit, zone, unit.rise) == zone and not _reaches(unit, unit.start_cap, zone)
        no_way_down = _lowest_within(unit, zone, unit.fall) == zone and not _reaches(unit, unit.stop_cap, zone)
        # A cyclic day has as many moves up as down, so to bar one way is to bar both.
        if (no_way_up and no_way_down) if unit.past else (no_way_up or no_way_down):
            cuts.append(zone)
    return [range(*ends) for ends in pairwise([*cuts, len(unit.zones)])]


def _reaches(unit: SlottedUnit, above: float, zone: int) -> bool:
    return above + _HAIR * (unit.low + unit.span) >= unit.zones[zone][0]


def _lowest_within(unit: SlottedUnit, zone: int, ramp: float) -> int:
    """The lowest zone that is at most a ramp below this one."""
    return next(lower for lower, (_, end) in enumerate(unit.zones) if _reaches(unit, end + ramp, zone))


def _within(run: Run, t: int, zones: range) -> Any:
    return quicksum(run.zones[t][zone][0] for zone in zones) if run.zones[t] else 0


def _come_from_within_reach(model: Model, run: Run, t: int, other: int, ramp: float, cap: float, switch: Any) -> None:
    """To be in a zone or above it in slot t, a unit is at most a ramp lower in the other slot, or it switches."""
    unit, count = run.unit, len(run.unit.zones)
    for zone in range(1, count):
        lowest, from_off = _lowest_within(unit, zone, ramp), _reaches(unit, cap, zone)
        here = _within(run, t, range(zone, count))
        if lowest > 0:
            model.require(here <= _within(run, other, range(lowest, count)) + (switch if from_off else 0))
        elif not from_off and not isinstance(switch, int):
            model.require(here <= run.on[t] - switch)


def _ramp_within(model: Model, run: Run, group: range) -> None:
    """Each group keeps to the ramps by itself, so that a blend cannot lend one group the ramp of another."""
    unit = run.unit
    floor = unit.zones[group[0]][0]
    width = unit.zones[group[-1]][1] - floor
    above = [
        quicksum((unit.zones[zone][0] - floor) * zones[zone][0] + zones[zone][1] for zone in group) if zones else 0
        for zones in run.zones
    ]
    for t in _followers(run):
        start, stop = (run.start[t], run.stop[t]) if group[0] == 0 else (0, 0)
        stays = _within(run, t, group) - start
        if unit.rise < width:
            model.require(above[t] - above[t - 1] <= unit.rise * stays + min(unit.start_cap, width) * start)
        if unit.fall < width:
            model.require(above[t - 1] - above[t] <= unit.fall * stays + min(unit.stop_cap, width) * stop)
