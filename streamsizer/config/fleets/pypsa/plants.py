"""Generators and storage units in a fleet's terms. An attribute that is absent has PyPSA's default."""

import math
from typing import Any

from streamsizer.config.fleets.pypsa.folder import Component

Fields = dict[str, Any]

_UNSET = math.inf
_GENERATOR_DEFAULTS = {"sign": 1, "p_set": _UNSET, "e_sum_min": -math.inf, "e_sum_max": math.inf, "maintainable": 0}
_STORAGE_DEFAULTS = {
    "sign": 1.0,
    **dict.fromkeys(("p_set", "p_dispatch_set", "p_store_set", "state_of_charge_set"), _UNSET),
    **dict.fromkeys(
        ("standing_loss", "inflow", "marginal_cost", "marginal_cost_quadratic", "marginal_cost_storage"), 0
    ),
}


def capacity(plant: Component) -> float:
    if plant.number("p_nom_extendable", 0):
        raise plant.refusal(
            "has extendable capacity, but a fleet's is given. Optimise the network, and call "
            "n.optimize.fix_optimal_capacities() before the export"
        )
    if not 0 <= (size := plant.number("p_nom", 0)) < math.inf:
        raise plant.refusal(f"has a p_nom of {size:g}; give it a finite one, above 0")
    return size


def generator(plant: Component, hours: float, warnings: list[str]) -> tuple[str, Fields]:
    """The fleet's list that it belongs in, and its fields."""
    plant.require_defaults(_GENERATOR_DEFAULTS)
    size, committable = capacity(plant), plant.number("committable", 0)
    lows, highs = (
        [share * size for share in plant.series(key, usual)] for key, usual in (("p_min_pu", 0), ("p_max_pu", 1))
    )
    if min(lows) < 0:
        raise plant.refusal("can take power, as its p_min_pu is below 0; make it a load or a storage unit")
    prices, square = plant.series("marginal_cost", 0), plant.number("marginal_cost_quadratic", 0)
    ramps = {way: share * size for way in ("up", "down") if (share := plant.optional(f"ramp_limit_{way}")) is not None}
    if not (committable or ramps or square):
        if not any(prices) and (len(set(lows)) > 1 or len(set(highs)) > 1):
            return "renewables", {"name": plant.name, "minimum": _series(lows), "maximum": _series(highs)}
        if len(set(prices)) > 1 and not any(lows):
            return "imports", {"name": plant.name, "maximum": _series(highs), "price": prices}
    low = plant.number("p_min_pu", 0) * size
    if not committable and min(highs) < low:
        raise plant.refusal("is not committable, but its p_max_pu falls below its p_min_pu; lower that, or commit it")
    high = max(low, *highs)
    fields: Fields = {
        "name": plant.name,
        "zones": [[low, high]],
        "linear_cost": plant.number("marginal_cost", 0),
        "quadratic_cost": square,
        "available": _series(highs) if min(highs) < high else None,
        **{f"ramp_{way}": step / hours for way, step in ramps.items()},
    }
    if not committable:
        return "units", fields | {"must_run": True, "initial": {"on": True, "power": plant.optional("p_init")}}
    for way, key, name in (("up", "start_up", "startup_limit"), ("down", "shut_down", "shutdown_limit")):
        limit = fields[name] = min(plant.number(f"ramp_limit_{key}", 1) * size, high)
        if (reach := low + ramps.get(way, math.inf)) < limit * (1 - 1e-9):
            warnings.append(
                f"the unit {plant.name!r} gives at most {reach:g} MW, its minimum plus one ramp, next to a "
                f"{key.replace('_', '-')}; PyPSA allows {limit:g}, and so may find a lower cost"
            )
    return "units", fields | _commitment(plant, hours)


def _commitment(plant: Component, hours: float) -> Fields:
    plant.require_defaults({"p_nom_mod": 0})
    up, down = plant.number("up_time_before", 1), plant.number("down_time_before", 0)
    initial: Fields = {"on": False}
    if down > 0:
        initial["hours"] = down * hours
    elif up > 0:
        initial = {"on": True, "hours": up * hours, "power": plant.optional("p_init")}
    return {
        "fixed_cost": plant.number("stand_by_cost", 0),
        "startup_cost": plant.number("start_up_cost", 0),
        "shutdown_cost": plant.number("shut_down_cost", 0),
        "min_up": plant.number("min_up_time", 0) * hours,
        "min_down": plant.number("min_down_time", 0) * hours,
        "initial": initial,
    }


def store(plant: Component) -> Fields:
    """A fleet takes the whole loss on charging, so energy is counted as what the store can give."""
    plant.require_defaults(_STORAGE_DEFAULTS)
    size, share = capacity(plant), plant.number("p_max_pu", 1)
    if plant.number("p_min_pu", -1) != -share:
        raise plant.refusal(
            "charges and discharges at different powers, but a store has one; set p_min_pu to -p_max_pu"
        )
    given = plant.number("efficiency_dispatch", 1)
    fields = {
        "name": plant.name,
        "power": size * share,
        "energy": size * plant.number("max_hours", 1) * given,
        "efficiency": plant.number("efficiency_store", 1) * given,
    }
    if plant.number("cyclic_state_of_charge", 0):
        return fields
    return fields | {"initial": plant.number("state_of_charge_initial", 0) * given, "final": 0.0}


def _series(values: list[float]) -> float | list[float]:
    return values if len(set(values)) > 1 else values[0]
