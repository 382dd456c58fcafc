"""One unit's constraints and costs, in the tight forms surveyed by Knueven, Ostrowski and Watson (2020)."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

from pyomo.core import quicksum

from streamsizer.commitment.model.variables import Model, Run, Square
from streamsizer.commitment.slotted import SlottedUnit, can_switch


def add_unit(model: Model, unit: SlottedUnit, slots: range, costed: range, with_reserve: bool) -> Run:
    """Commit a unit. `model.runs` gets its first dispatch, and the bare commitment is returned for any other."""
    commitment = Run(unit, slots, costed)
    _count_starts_and_stops(model, commitment)
    _hold_minimum_times(model, commitment)
    _price_starts_and_stops(model, commitment)
    model.runs.append(_dispatch(model, commitment, unit, costed, with_reserve))
    return commitment


def dispatch_again(model: Model, commitment: Run, unit: SlottedUnit, with_reserve: bool) -> Run:
    """At no cost, and from the start that `unit` has."""
    for t, stop in enumerate(commitment.stop):
        _forbid_stop(model, unit, t, stop)
    return _dispatch(model, commitment, unit, range(0), with_reserve)


def _dispatch(model: Model, commitment: Run, unit: SlottedUnit, costed: range, with_reserve: bool) -> Run:
    # The limits on output see no stop where the unit trips into an outage.
    stops = [0 if t in unit.trips & unit.outages else stop for t, stop in enumerate(commitment.stop)]
    run = Run(unit, commitment.slots, costed, commitment.on, commitment.start, stops)
    _keep_output_in_zones(model, run)
    _limit_output_near_starts_and_stops(model, run, with_reserve and unit.holds_reserve)
    _limit_ramps(model, run)
    _derate(model, run)
    return run


def _count_starts_and_stops(model: Model, run: Run) -> None:
    unit, past = run.unit, run.unit.past
    if past is None and not unit.outages and not can_switch(unit, len(run.slots)):
        # A cyclic day has as many stops as starts, so this unit runs all day or not at all.
        run.on = [1 if unit.must_run else model.choice()] * len(run.slots)
        run.start = run.stop = [0] * len(run.slots)
        return
    for t in run.slots:
        if t in unit.outages:
            run.on.append(0)
        elif unit.must_run and t not in unit.excused:
            run.on.append(1)
        elif past and t < past.held:
            run.on.append(int(past.on))
        else:
            run.on.append(model.choice())
    for t, on in enumerate(run.on):
        before = int(past.on) if past and t == 0 else run.on[t - 1]
        if isinstance(before, int):
            start, stop = (0, 1 - on) if before else (on, 0)
        elif isinstance(on, int):
            start, stop = (1 - before, 0) if on else (0, before)
        else:
            start, stop = model.choice(), model.choice()
            model.require(on - before == start - stop)
        run.start.append(start)
        run.stop.append(stop)
        if unit.start_cap < 0:
            model.require(start <= 0)
        _forbid_stop(model, unit, t, stop)


def _forbid_stop(model: Model, unit: SlottedUnit, t: int, stop: Any) -> None:
    too_high = unit.past is not None and t == 0 and (unit.past.above or 0) > _initial_stop_cap(unit)
    if (unit.stop_cap < 0 or too_high) and t not in unit.trips & unit.outages:
        model.require(stop <= 0)


def _initial_stop_cap(unit: SlottedUnit) -> float:
    return unit.stop_cap + 1e-7 * (unit.low + unit.span)


def _hold_minimum_times(model: Model, run: Run) -> None:
    for t, on in enumerate(run.on):
        if run.unit.outages or (not isinstance(on, int) and on is not run.on[t - 1]):
            model.require(quicksum(run.at(run.start, t - back) for back in run.slots[: run.unit.up]) <= on)
            model.require(quicksum(run.at(run.stop, t - back) for back in run.slots[: run.unit.down]) + on <= 1)


def _price_starts_and_stops(model: Model, run: Run) -> None:
    """Every start pays the coldest price, and gets a rebate if it is matched with a recent stop."""
    unit, past, horizon = run.unit, run.unit.past, len(run.slots)
    cold = unit.start_costs[-1][1]
    model.costs += [cold * run.start[t] + unit.stop_cost * run.stop[t] for t in run.costed]
    savings = {off: cold - unit.start_cost(off) for off in range(unit.down, horizon)}
    rebates = {off: saving for off, saving in savings.items() if saving > 0}
    uses: dict[int | None, list[Any]] = {}
    for t, start in zip(run.costed, run.start, strict=False):
        offers: dict[int | None, float] = {
            (t - off) % horizon: saving for off, saving in rebates.items() if not _never(run.at(run.stop, t - off))
        }
        if past and not past.on:
            saving = cold - unit.start_cost(past.slots + t)
            if saving > 0:
                offers[None] = saving
        if offers and not _never(start):
            matches = {stop: model.amount(1) for stop in offers}
            model.require(quicksum(matches.values()) <= start)
            for stop, match in matches.items():
                model.costs.append(-offers[stop] * match)
                uses.setdefault(stop, []).append(match)
    for stop, used in uses.items():
        model.require(quicksum(used) <= (1 if stop is None else run.stop[stop]))


def _never(switch: Any) -> bool:
    return isinstance(switch, int) and not switch


def _keep_output_in_zones(model: Model, run: Run) -> None:
    unit = run.unit
    for t, on in enumerate(run.on):
        if t in run.costed:
            model.costs.append(unit.curve[0][1] * on)
        run.zones.append([])
        if _never(on) or not unit.span:
            run.above.append(0)
        elif t not in run.costed:
            run.above.append(_choose_zone(model, replace(unit, quadratic=0), on, run.zones[t]))
        elif len(unit.zones) == 1 and not unit.quadratic:
            run.above.append(_climb_cost_curve(model, run, t))
        else:
            above = _choose_zone(model, unit, on, run.zones[t])
            run.above.append(above)
            if len(unit.curve) > 2:
                model.require(above == _climb_cost_curve(model, run, t))
            else:
                model.costs.append((unit.curve[1][1] - unit.curve[0][1]) / unit.span * above)


def _choose_zone(model: Model, unit: SlottedUnit, on: Any, zones: list[tuple[Any, Any]]) -> Any:
    choices = [on] if len(unit.zones) == 1 and not isinstance(on, int) else [model.choice() for _ in unit.zones]
    if choices[0] is not on:
        model.require(quicksum(choices) == on)
    parts = []
    for (start, end), chosen in zip(unit.zones, choices, strict=True):
        amount = model.amount(end - start)
        model.require(amount <= (end - start) * chosen)
        zones.append((chosen, amount))
        parts.append(start * chosen + amount)
        if unit.quadratic:
            slope = 2 * unit.quadratic * start + (unit.curve[1][1] - unit.curve[0][1]) / unit.curve[1][0]
            square = Square(amount, chosen, model.amount(), unit.quadratic, slope)
            model.squares.append(square)
            model.costs.append(unit.quadratic * (start**2 * chosen + 2 * start * amount + square.square))
    return quicksum(parts)


def _climb_cost_curve(model: Model, run: Run, t: int) -> Any:
    """Output as a sum of the curve's pieces. Convexity fills the cheap ones first."""
    unit, pieces = run.unit, []
    never_switches = t > 0 and isinstance(run.on[t], int) and _never(run.at(run.stop, t + 1))
    for (x0, y0), (x1, y1) in pairwise(unit.curve):
        piece = model.amount(x1 - x0)
        pieces.append(piece)
        model.costs.append((y1 - y0) / (x1 - x0) * piece)
        if len(unit.curve) > 2 and not never_switches:
            first, last = (min(max(cap - x0, 0), x1 - x0) for cap in (unit.start_cap, unit.stop_cap))
            for ceiling in _ceilings(run, t, x1 - x0, [first], [last]):
                model.require(piece <= ceiling)
    return quicksum(pieces)


def _ceilings(run: Run, t: int, full: float, after_start: list[float], before_stop: list[float]) -> list[Any]:
    """Bounds on an amount that is at most `full`, and at most the listed caps in the slots next to a start or stop."""
    start, stop, most = run.start[t], run.at(run.stop, t + 1), full * run.on[t]
    first, last = max(after_start[0], 0), max(before_stop[0], 0)
    if run.unit.up == 1 and max(first, last) < full:  # it may start and stop around one slot
        return [
            most - (full - first) * start - max(first - last, 0) * stop,
            most - (full - last) * stop - max(last - first, 0) * start,
        ]
    # Within its minimum time a unit cannot both start and stop, so these cuts never apply together.
    before_stop = before_stop[: max(run.unit.up - 1, 1)]
    after_start = after_start[: max(run.unit.up - len(before_stop), 1)]
    cuts = [(cap, run.at(run.start, t - back)) for back, cap in enumerate(after_start)]
    cuts += [(cap, run.at(run.stop, t + 1 + ahead)) for ahead, cap in enumerate(before_stop)]
    return [most - quicksum((full - max(cap, 0)) * switch for cap, switch in cuts if cap < full)]


def _limit_output_near_starts_and_stops(model: Model, run: Run, with_reserve: bool) -> None:
    unit = run.unit
    climb, descent = _trajectory(run, unit.start_cap, unit.rise), _trajectory(run, unit.stop_cap, unit.fall)
    if unit.trips:  # it may come down faster than it ramps
        descent = descent[:1]
    for t, above in enumerate(run.above):
        if _never(above):
            run.reach.append(0)
            run.room.append(0)
            continue
        ceilings = _ceilings(run, t, unit.span, climb, [unit.stop_room if with_reserve else unit.stop_cap])
        run.room.append(ceilings[0])
        ramped = unit.rise < unit.span or (t == 0 and unit.past is not None) or t in unit.deratings
        if not with_reserve:
            reach = above
        elif len(ceilings) == 1 and not ramped:
            reach = ceilings.pop()
        else:
            reach = model.amount(unit.span)
        run.reach.append(reach)
        for ceiling in ceilings:
            model.require(reach <= ceiling)
        if with_reserve:
            model.require(above <= reach)
        if len(descent) > 1 or (with_reserve and unit.stop_cap < unit.stop_room):
            for ceiling in _ceilings(run, t, unit.span, climb, descent):
                model.require(above <= ceiling)


def _trajectory(run: Run, cap: float, ramp: float) -> list[float]:
    """The most output in each slot away from a start or a stop, for as long as that is a limit."""
    caps = [cap]
    while cap >= 0 and caps[-1] + ramp < run.unit.span and len(caps) < min(run.unit.up, len(run.slots)) - 1:
        caps.append(caps[-1] + ramp)
    return caps


def _limit_ramps(model: Model, run: Run) -> None:
    unit, past = run.unit, run.unit.past
    if past and past.above is not None:
        model.require(run.reach[0] <= min(past.above + unit.rise, unit.span) * run.on[0])
        if 0 not in unit.trips:
            model.require(run.above[0] >= max(past.above - unit.fall, 0) * run.on[0])
    first = 1 if past else 0  # on a cyclic day the first slot follows the last
    for t in run.slots[first:]:
        stays_on = run.on[t] - run.start[t]
        if unit.rise < unit.span:
            model.require(run.reach[t] - run.above[t - 1] <= unit.rise * stays_on + unit.start_cap * run.start[t])
        if unit.fall < unit.span and t not in unit.trips:
            model.require(run.above[t - 1] - run.above[t] <= unit.fall * stays_on + unit.stop_cap * run.stop[t])


def _derate(model: Model, run: Run) -> None:
    for t, most in run.unit.deratings.items():
        run.room[t] = most * run.on[t]
        model.require(run.reach[t] <= run.room[t])
        if t in run.unit.trips:  # it drops no further than it has to
            model.require(run.above[t] >= run.room[t])
