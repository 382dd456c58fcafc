"""Brute force for fleets with every optional part. Each commitment is costed by a linear program written afresh."""

from itertools import groupby, product

import numpy as np
from scipy.optimize import linprog

from streamsizer.commitment import Fleet


def random_general_fleet(rng, horizon):
    cyclic = rng.random() < 0.4

    def maybe(value, chance=0.6):
        return value if rng.random() < chance else None

    def unit(index):
        edges = np.cumsum(rng.integers(1, 5, size=4)).tolist()
        zones = [edges[:2], edges[2:]] if index == 0 and rng.random() < 0.5 else [[edges[0], edges[3]]]
        costs = rng.uniform(0, 9) + np.cumsum([0, *np.sort(rng.uniform(0, 4, 3)) * np.diff(edges)])
        on = bool(rng.random() < 0.5)
        fields = {
            "name": f"U{index}",
            "zones": zones,
            "cost_curve": list(zip(edges, costs.tolist(), strict=True)),
            "startup_costs": maybe([[1, 1.0], [2, 4.0], [4, 9.0]]),
            "shutdown_cost": maybe(1.5),
            **{key: maybe(int(rng.integers(1, 9))) for key in ("ramp_up", "ramp_down")},
            **{key: maybe(edges[0] + int(rng.integers(0, 6)), 0.8) for key in ("startup_limit", "shutdown_limit")},
            **{key: int(rng.choice([1, 1, 2, 3, 4])) for key in ("min_up", "min_down")},
            "must_run": maybe(on, 0.2),
            "initial": None
            if cyclic
            else {"on": on, "hours": int(rng.integers(1, 4)), "power": on * rng.choice(edges[:2]).item()},
        }
        return {key: value for key, value in fields.items() if value is not None}

    wind = [{"name": "wind", "minimum": 0.5, "maximum": rng.uniform(1, 4, horizon).tolist()}] * (rng.random() < 0.5)
    reserve = rng.uniform(0, 2, horizon).tolist() if rng.random() < 0.5 else 0
    return Fleet.model_validate({"unit": "MW", "units": [unit(0), unit(1)], "renewables": wind, "reserve": reserve})


def commitments(unit, horizon, hours):
    """Each allowed sequence of zones, with its costs of starting and stopping."""
    for zones in product([*unit.zones, *[None] * (not unit.must_run)], repeat=horizon):
        on = [zone is not None for zone in zones]
        if unit.initial:
            before = [unit.initial.on] * round(unit.initial.hours / hours)
            spells = [(state, hours * len(list(run))) for state, run in groupby(before + on)][:-1]
        else:
            turn = next((t for t in range(horizon) if on[t] != on[t - 1]), None)
            spells = [] if turn is None else [(s, hours * len(list(run))) for s, run in groupby(on[turn:] + on[:turn])]
        if all(length >= (unit.min_up if state else unit.min_down) for state, length in spells):
            steps = unit.startup_costs or [(0, 0)]
            starts = (
                max(cost for lag, cost in steps if lag <= max(length, steps[0][0]))
                for state, length in spells
                if not state
            )
            yield zones, sum(starts) + unit.shutdown_cost * sum(state for state, _ in spells)


def least_general_cost(problem):
    horizon, hours, best = len(problem.demand), problem.slot_minutes / 60, np.inf
    for choice in product(*(list(commitments(unit, horizon, hours)) for unit in problem.fleet.units)):
        if (switching := sum(cost for _, cost in choice)) < best:
            best = min(best, switching + dispatch(problem, [zones for zones, _ in choice], hours))
    return best


def dispatch(problem, all_zones, hours):
    fleet, horizon = problem.fleet, len(problem.demand)
    wind = np.broadcast_to(fleet.renewables[0].maximum if fleet.renewables else 0, horizon)
    if (sum(np.array([zone[1] if zone else 0 for zone in zones]) for zones in all_zones) + wind < problem.demand).any():
        return np.inf
    basis = np.eye(7 * horizon).reshape(7, horizon, -1)
    power, reserve, cost, blown = basis[0:2], basis[2:4], basis[4:6], basis[6]
    rows = [(-blown[t], -0.5 * bool(fleet.renewables)) for t in range(horizon)] + [
        (blown[t], wind[t]) for t in range(horizon)
    ]
    for unit, zones, p, r, c in zip(fleet.units, all_zones, power, reserve, cost, strict=True):
        up, down = (hours * (1e6 if ramp is None else ramp) for ramp in (unit.ramp_up, unit.ramp_down))
        first, last = (
            ramp if limit is None else limit for limit, ramp in ((unit.startup_limit, up), (unit.shutdown_limit, down))
        )
        for t, zone in enumerate(zones):
            was_on, was, known = (
                (unit.initial.on, 0 * p[0], unit.initial.power)
                if unit.initial and not t
                else (zones[t - 1], p[t - 1], 0)
            )
            low, high = zone or (0, 0)
            rows += [(-p[t], -low), (p[t], high), (p[t] + r[t], unit.maximum * bool(zone))]
            if zone:
                for (x0, y0), (x1, y1) in zip(unit.cost_curve, unit.cost_curve[1:], strict=False):
                    rows.append(((y1 - y0) / (x1 - x0) * p[t] - c[t], (y1 - y0) / (x1 - x0) * x0 - y0))
            if zone and was_on:
                rows += [(p[t] + r[t] - was, up + known), (was - p[t], down - known)]
            elif zone:
                rows.append((p[t] + r[t], min(first, unit.minimum + up)))
            elif was_on:
                rows += [(was, unit.minimum + down - known), (was + (r[t - 1] if not known else 0), last - known)]
    for t, demand in enumerate(problem.demand):
        supply = power[:, t].sum(axis=0) + blown[t]
        rows += [(-supply, -demand), (-reserve[:, t].sum(axis=0), -np.broadcast_to(fleet.reserve, horizon)[t])]
        rows += [(supply, demand)] * problem.exact
    found = linprog(hours * cost.sum(axis=(0, 1)), *zip(*rows, strict=True))
    return found.fun if found.success else np.inf
