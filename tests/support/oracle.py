"""Unit commitment by brute force: try every unit's every sequence of zones, and dispatch each with SLSQP."""

from itertools import product

import numpy as np
from scipy.optimize import LinearConstraint, linprog, minimize

from streamsizer.commitment import Fleet


def random_fleet(rng, units=2):
    def unit(index):
        edges = np.cumsum(rng.integers(1, 4, size=4)).tolist()
        return {
            "name": f"U{index}",
            "zones": [edges[:2], edges[2:]][: rng.integers(1, 3)],
            **{key: rng.uniform(0, 2) for key in ("quadratic_cost", "linear_cost")},
            **{key: rng.uniform(0, 9) for key in ("fixed_cost", "startup_cost", "shutdown_cost")},
            **{key: int(rng.integers(1, 9)) for key in ("ramp_up", "ramp_down")},
            **{key: int(rng.integers(1, 6 if rng.random() < 0.3 else 3)) for key in ("min_up", "min_down")},
        }

    return Fleet.model_validate({"unit": "MW", "units": [unit(index) for index in range(units)]})


def runs(unit, horizon):
    """Each allowed sequence of output ranges, with the cost that the sequence alone settles."""
    for zones in product([None, *unit.zones], repeat=horizon):
        on = [zone is not None for zone in zones]
        switches = [t for t in range(horizon) if on[t] != on[t - 1]]
        held = (range(t, t + int(unit.min_up if on[t] else unit.min_down)) for t in switches)
        if all(len({on[t % horizon] for t in spell}) <= 1 for spell in held):
            cost = sum(unit.startup_cost if on[t] else unit.shutdown_cost for t in switches)
            yield [zone or (0, 0) for zone in zones], cost + unit.fixed_cost * sum(on)


def least_cost(fleet, demand):
    horizon, best = len(demand), np.inf
    eye = np.eye(horizon)
    change = np.kron(np.eye(len(fleet.units)), eye - np.roll(eye, 1, axis=0))
    rows = np.vstack([change, -change, -np.hstack([eye] * len(fleet.units))])
    a, b, up, down = (
        np.repeat([getattr(unit, key) for unit in fleet.units], horizon)
        for key in ("quadratic_cost", "linear_cost", "ramp_up", "ramp_down")
    )
    sides = np.concatenate([up, down, -np.array(demand)])
    for choice in product(*(list(runs(unit, horizon)) for unit in fleet.units)):
        bounds, settled = np.concatenate([ranges for ranges, _ in choice]), sum(cost for _, cost in choice)
        low, high = bounds.T
        if settled + a @ low**2 + b @ low >= best or (high.reshape(-1, horizon).sum(axis=0) < demand).any():
            continue
        if (start := linprog(b, rows, sides, bounds=bounds)).success:
            found = minimize(
                lambda p: a @ p**2 + b @ p,
                start.x,
                jac=lambda p: 2 * a * p + b,
                bounds=bounds,
                constraints=LinearConstraint(rows, ub=sides),
                method="SLSQP",
                options={"ftol": 1e-12},
            )
            best = min(best, settled + found.fun)
    return best
