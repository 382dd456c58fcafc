"""Brute force for fleets with outages, stores, imports, a forecast to follow and a next day.

A case is plain data, with a list for every series. Each commitment is tried, and dispatched by its own program.
"""

from collections import defaultdict
from itertools import groupby, product

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from streamsizer.commitment import Problem

FAR = 1000  # stands for no limit
SERIES = {"units": ["available"], "imports": ["maximum", "price"], "renewables": ["maximum"]}


def random_case(rng):
    """All limits are whole numbers for each slot, so that the outputs that a unit can reach can be listed."""
    cyclic, hours = rng.random() < 0.3, rng.choice([1, 1, 0.5]).item()
    today = int(rng.choice([3, 3, 4]))
    slots = today + (not cyclic and today == 3 and rng.random() < 0.5)

    def whole(low, high):
        return int(rng.integers(low, high + 1))

    def maybe(value, chance=0.5):
        return value if rng.random() < chance else None

    def given(fields):
        return {key: value for key, value in fields.items() if value is not None}

    def unit(index):
        edges = (np.cumsum(rng.integers(1, 4, size=4)) - whole(0, 1)).tolist()
        on = bool(rng.random() < 0.7)
        initial = {"on": on, "hours": hours * whole(1, 2), "power": on * rng.choice(edges).item()}
        initial["expected_power"] = maybe(on * rng.choice(edges).item())
        available = [rng.choice([0, whole(1, edges[3]), FAR], p=[0.2, 0.25, 0.55]).item() for _ in range(slots)]
        return given(
            {
                "name": f"U{index}",
                "zones": maybe([edges[:2], edges[2:]], 0.4) or [[edges[0], edges[3]]],
                "linear_cost": rng.uniform(1, 5),
                "fixed_cost": rng.uniform(0, 4),
                "startup_cost": rng.uniform(0, 5),
                "shutdown_cost": rng.uniform(0, 2),
                **{key: maybe(whole(1, 5) / hours) for key in ("ramp_up", "ramp_down")},
                **{key: maybe(edges[0] + whole(0, 4), 0.6) for key in ("startup_limit", "shutdown_limit")},
                **{key: hours * rng.choice([1, 1, 2, 3]).item() for key in ("min_up", "min_down")},
                "must_run": bool(rng.random() < 0.2),
                "reserve": bool(rng.random() < 0.8),
                "available": maybe(available, 0.6),
                "initial": None if cyclic else initial,
            }
        )

    store = {"name": "S", "power": whole(1, 4), "energy": 4, "efficiency": rng.choice([1, 0.8, 0.5]).item()}
    store |= maybe({"initial": whole(0, 4), "expected_initial": maybe(whole(0, 4))}, 0.7) or {}
    store["final"] = maybe(whole(0, 4), 0.4)
    link = {"name": "I", "maximum": rng.uniform(2, 9, slots).tolist(), "price": rng.uniform(-1, 9, slots).tolist()}
    wind = {"name": "W", "maximum": rng.uniform(0, 3, slots).tolist()}
    fleet = {
        "unit": "MW",
        "units": [unit(0), unit(1)],
        "renewables": maybe([wind], 0.3) or [],
        "storage": maybe([given(store)]) or [],
        "imports": maybe([link], 0.7) or [],
        "reserve": maybe(rng.uniform(0, 1, slots).tolist(), 0.25) or [0] * slots,
        "balance": maybe("follow", 0.6) or "cover",
    }
    demand = rng.uniform(4, 10, slots)
    forecast = maybe((demand * rng.uniform(0.7, 1, slots)).tolist(), 0.6)
    return {"fleet": fleet, "demand": demand.tolist(), "forecast": forecast, "today": today, "hours": hours}


def part_of(case, slots):
    fleet = case["fleet"] | {"reserve": case["fleet"]["reserve"][slots]}
    for kind, keys in SERIES.items():
        fleet[kind] = [plant | {key: plant[key][slots] for key in keys if key in plant} for plant in fleet[kind]]
    forecast = case["forecast"] and case["forecast"][slots]
    return case | {"fleet": fleet, "demand": case["demand"][slots], "forecast": forecast}


def problem_of(case):
    def day(slots):
        part = part_of(case, slots)
        return {key: part[key] for key in ("fleet", "demand", "forecast")} | {"slot_minutes": 60 * case["hours"]}

    ahead = day(slice(case["today"], None)) if len(case["demand"]) > case["today"] else None
    return Problem.model_validate(day(slice(case["today"])) | {"ahead": ahead})


def least_cost(case):
    """Of the schedules that leave the next day possible; if there is none, of all."""
    cost = least(case, elastic=False)
    if cost == np.inf and len(case["demand"]) > case["today"]:
        return least(part_of(case, slice(case["today"])), elastic=False)
    return cost


def least_unserved(case):
    """Summed over the slots, and over both dispatches where there are two."""
    return least(part_of(case, slice(case["today"])), elastic=True)


def least(case, elastic):
    fleet, best = case["fleet"], np.inf
    two = fleet["balance"] == "follow" and case["forecast"] is not None
    choices = product(*(commitments(unit, case) for unit in fleet["units"]))
    for choice in choices:
        states = [on for on, _ in choice]
        total = dispatch(case, states, two, elastic)
        if not elastic:
            total += sum(cost for _, cost in choice)
        best = min(best, total)
    return best


def limits(unit, hours):
    """The largest rise and fall in a slot, and the most output in the first and the last slot of a run."""
    rise, fall = (unit.get(key, FAR) * hours for key in ("ramp_up", "ramp_down"))
    low = unit["zones"][0][0]
    first = min(unit["startup_limit"], low + rise) if "startup_limit" in unit else rise
    last = min(unit["shutdown_limit"], low + fall) if "shutdown_limit" in unit else fall
    return rise, fall, first, last


def outputs(unit, t=None):
    """The whole outputs that are allowed and available; none in an outage."""
    most = unit["available"][t] if t is not None and "available" in unit else FAR
    return [p for low, high in unit["zones"] for p in range(low, high + 1) if p <= most and most > 0]


def commitments(unit, case):
    """Each allowed sequence of states, with today's costs of being on, starting and stopping."""
    slots, hours, initial = len(case["demand"]), case["hours"], unit.get("initial")
    out = [not outputs(unit, t) for t in range(slots)]
    up, down = round(unit["min_up"] / hours), round(unit["min_down"] / hours)
    found = []
    for on in product([False, True], repeat=slots):
        # Time is laid out flat: after the initial state, or with the same day on both sides.
        before = [initial["on"]] * round(initial["hours"] / hours) if initial else list(on) * 2
        line, end, allowed = before + list(on), 0, not any(o and state for o, state in zip(out, on, strict=True))
        for count, (state, spell) in enumerate([(state, len(list(run))) for state, run in groupby(line)][:-1]):
            end += spell
            if end >= len(before):
                forced = state and out[end - len(before)] and bool(initial) and count == 0
                allowed &= spell >= (up if state else down) or forced or (state and unit["must_run"])
        if unit["must_run"]:
            allowed &= all(state or let_off(unit, t, out, hours) for t, state in enumerate(on))
        if allowed:
            steps = list(zip(line[len(before) - 1 :], on[: case["today"]], strict=False))
            cost = unit["fixed_cost"] * hours * sum(on[: case["today"]])
            cost += unit["startup_cost"] * steps.count((False, True))
            found.append((on, cost + unit["shutdown_cost"] * steps.count((True, False))))
    return found


def let_off(unit, t, out, hours):
    initial = unit.get("initial")
    can_start = limits(unit, hours)[2] >= unit["zones"][0][0]
    rest = round(unit["min_down"] / hours) if can_start else FAR
    before = [False] + [not initial["on"]] * round(initial["hours"] / hours) if initial else out * 2
    line = before + out[: t + 1]
    return out[t] or any(line[k] and not line[k - 1] for k in range(max(len(line) - rest, 1), len(line)))


def trips(unit, power, case):
    """The slots that no path from the initial output can reach within the unit's limits."""
    _, fall, _, last = limits(unit, case["hours"])
    reachable, found = [power] if power else outputs(unit), set()
    for t in range(len(case["demand"])):
        if options := outputs(unit, t):
            reachable = [p for p in options if any(was - p <= fall for was in reachable)]
            if not reachable:
                found.add(t)
                reachable = options[-1:]
        else:
            if min(reachable) > last:
                found.add(t)
            reachable = outputs(unit)
    return found


class Linear:
    """A mixed-integer program whose rows are lists of (weight, column)."""

    def __init__(self):
        self.columns, self.rows = [], []

    def column(self, low, high, cost=0, whole=False):
        self.columns.append((low, high, cost, whole))
        return len(self.columns) - 1

    def row(self, terms, low=-np.inf, high=np.inf):
        self.rows.append((terms, low, high))

    def least(self, only=None):
        low, high, cost, whole = map(np.array, zip(*self.columns, strict=True))
        matrix = np.zeros((len(self.rows), len(low)))
        for index, (terms, _, _) in enumerate(self.rows):
            for weight, column in terms:
                matrix[index, column] += weight
        rows = LinearConstraint(matrix, [row[1] for row in self.rows], [row[2] for row in self.rows])
        cost = cost if only is None else np.isin(np.arange(len(low)), only)
        found = milp(cost, constraints=rows, bounds=Bounds(low, high), integrality=whole, options={"mip_rel_gap": 0})
        return found.fun if found.success else np.inf


def dispatch(case, states, two, elastic):
    """One program for both dispatches, since a store whose opening level is free has the same one in each."""
    program = Linear()
    openings = [program.column(0, store["energy"]) for store in case["fleet"]["storage"]]
    unserved = []
    for expected in [False, True] if two else [False]:
        missed = add_dispatch(program, case, states, openings, expected, costed=expected == two, elastic=elastic)
        if missed is None:
            return np.inf
        unserved += missed
    return program.least(only=unserved if elastic else None)


def add_dispatch(program, case, states, openings, expected, costed, elastic):
    """The columns of unserved demand, or None if the demand is plainly out of reach."""
    fleet, supply, spare = case["fleet"], defaultdict(list), defaultdict(list)
    demands = case["forecast"] if expected else case["demand"]
    weights = [case["hours"] * (costed and t < case["today"]) for t in range(len(demands))]
    for unit, on in zip(fleet["units"], states, strict=True):
        add_unit(program, case, unit, on, expected, weights, supply, spare)
    for store, opening in zip(fleet["storage"], openings, strict=True):
        add_store(program, case, store, opening, expected, supply)
    for plant, t in product(fleet["imports"] + fleet["renewables"], range(len(demands))):
        price = plant["price"][t] if "price" in plant else 0
        supply[t].append((1, program.column(0, plant["maximum"][t], weights[t] * price)))
    if elastic:
        unserved = [program.column(0, demand) for demand in demands]
        for t, demand in enumerate(demands):
            program.row([*supply[t], (1, unserved[t])], demand)
        return unserved
    exact = expected or (fleet["balance"] == "follow" and case["forecast"] is None)
    for t, demand in enumerate(demands):
        if sum(program.columns[column][1] for weight, column in supply[t] if weight > 0) < demand:
            return None
        program.row(supply[t], demand, demand if exact else np.inf)
        program.row(spare[t], fleet["reserve"][t])
    return []


def add_unit(program, case, unit, on, expected, weights, supply, spare):
    rise, fall, first, last = limits(unit, case["hours"])
    initial, start = unit.get("initial"), None
    if initial:
        start = initial["expected_power"] if expected and initial["expected_power"] is not None else initial["power"]
    tripped, power, reserve = trips(unit, start, case), [], []
    for t, state in enumerate(on):
        options = outputs(unit, t) if state else [0]
        power.append(program.column(options[0], options[-1], weights[t] * unit["linear_cost"]))
        reserve.append(program.column(0, FAR * unit["reserve"]))
        program.row([(1, power[t]), (1, reserve[t])], high=options[-1])
        supply[t].append((1, power[t]))
        spare[t].append((1, reserve[t]))
        if state and len(unit["zones"]) == 2:
            (_, below), (above, top) = unit["zones"]
            upper = program.column(0, 1, whole=True)
            program.row([(1, power[t]), (-above, upper)], low=0)
            program.row([(1, power[t]), (below - top, upper)], high=below)
    for t, state in enumerate(on):
        if initial and t == 0:
            was_on, was, was_spare = initial["on"], program.column(start, start), program.column(0, 0)
        else:
            was_on, was, was_spare = on[t - 1], power[t - 1], reserve[t - 1]
        if state:
            program.row([(1, power[t]), (1, reserve[t]), (-1, was)], high=rise if was_on else first)
        if t in tripped and (state or not outputs(unit, t)):
            program.row([(1, power[t])], low=max(outputs(unit, t), default=0))
        elif was_on:
            program.row([(1, was), (-1, power[t])], high=fall if state else last)
            if not state:
                program.row([(1, was), (1, was_spare)], high=unit.get("shutdown_limit", fall))


def add_store(program, case, store, opening, expected, supply):
    hours, today, power = case["hours"], case["today"], store["power"]
    start = store.get("expected_initial", store.get("initial")) if expected else store.get("initial")
    if start is not None:
        opening = program.column(start, start)
    held = [(1, opening)]
    for t in range(len(case["demand"])):
        taken, given, giving = program.column(0, power), program.column(0, power), program.column(0, 1, whole=True)
        program.row([(1, given), (-power, giving)], high=0)
        program.row([(1, taken), (power, giving)], high=power)
        supply[t] += [(1, given), (-1, taken)]
        held = [*held, (hours * store["efficiency"], taken), (-hours, given)]
        program.row(held, 0, store["energy"])
        if t == today - 1:
            reachable = FAR if start is None else start + today * hours * power * store["efficiency"]
            program.row(held, min(store.get("final", store.get("initial", 0)), reachable))
            if start is None:
                program.row(held[1:], 0, 0)
