"""PyPSA models the same plants in its own way, with no code in common."""

import numpy as np
import pytest

from streamsizer.commitment import Fleet, Problem
from streamsizer.commitment.solver import solve

HOURS = np.arange(24)


def random_day(seed):
    rng = np.random.default_rng(seed)
    units = [
        {
            "name": f"U{index}",
            "zones": [[0.4 * size, size]],
            "linear_cost": price * rng.uniform(0.9, 1.1),
            "fixed_cost": rng.uniform(50, 300),
            "startup_cost": rng.uniform(200, 2000),
            "min_up": int(rng.integers(1, 6)),
            "min_down": int(rng.integers(1, 6)),
            "initial": {"on": index < 2, "hours": 2},
        }
        for index, (size, price) in enumerate([(200, 20), (120, 35), (80, 70)])
    ]
    units[0]["available"] = np.where((HOURS > 7) & (HOURS < 13), 150, 200).tolist()
    store = {"name": "battery", "power": 40, "energy": 120, "efficiency": rng.uniform(0.75, 0.95)}
    if seed % 2:
        store |= {"initial": 30, "final": 60}
    link = {"name": "link", "maximum": rng.uniform(40, 90, 24).tolist(), "price": rng.uniform(15, 110, 24).tolist()}
    demand = 250 - 100 * np.cos((HOURS - 3) * np.pi / 12) + rng.uniform(-15, 15, 24)
    fleet = {"unit": "MW", "balance": "follow", "units": units, "storage": [store], "imports": [link]}
    return Problem(fleet=Fleet.model_validate(fleet), demand=demand.tolist())


def network_of(pypsa, problem):
    network, (store,), (link,) = pypsa.Network(), problem.fleet.storage, problem.fleet.imports
    network.set_snapshots(HOURS)
    network.add("Bus", "grid")
    network.add("Load", "demand", bus="grid", p_set=np.array(problem.demand))
    for unit in problem.fleet.units:
        network.add(
            "Generator",
            unit.name,
            bus="grid",
            committable=True,
            p_nom=unit.maximum,
            p_min_pu=unit.minimum / unit.maximum,
            p_max_pu=np.array(unit.available) / unit.maximum if unit.available else 1,
            marginal_cost=unit.linear_cost,
            stand_by_cost=unit.fixed_cost,
            start_up_cost=unit.startup_cost,
            min_up_time=int(unit.min_up),
            min_down_time=int(unit.min_down),
            up_time_before=int(unit.initial.hours) * unit.initial.on,
            down_time_before=int(unit.initial.hours) * (not unit.initial.on),
        )
    shares, prices = np.array(link.maximum) / 100, np.array(link.price)
    network.add("Generator", link.name, bus="grid", p_nom=100, p_max_pu=shares, marginal_cost=prices)
    network.add("Bus", "cells")
    network.add("Link", "charge", bus0="grid", bus1="cells", p_nom=store.power, efficiency=store.efficiency)
    network.add("Link", "discharge", bus0="cells", bus1="grid", p_nom=store.power)
    network.add(
        "Store",
        store.name,
        bus="cells",
        e_nom=store.energy,
        e_cyclic=store.initial is None,
        e_initial=store.initial or 0,
        e_min_pu=np.where(HOURS == 23, (store.final or 0) / store.energy, 0),
    )
    return network


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("seed", range(5))
def test_a_day_with_a_store_and_an_import_costs_what_pypsa_finds(pypsa, seed):
    problem = random_day(seed)
    network = network_of(pypsa, problem)
    assert network.optimize(solver_options={"mip_rel_gap": 1e-7, "output_flag": False}) == ("ok", "optimal")
    schedule = solve(problem, gap=1e-7).schedule
    assert schedule.cost == pytest.approx(network.objective, rel=1e-6)
    battery, link = schedule.units[-2:]
    assert min(battery.power) < 0 < max(link.power)
