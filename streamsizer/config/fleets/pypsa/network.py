"""The network as one bus: its plants, its demand, and what that leaves out."""

import math
from pathlib import Path
from typing import Any

from streamsizer.config.fleets.draft import Draft
from streamsizer.config.fleets.pypsa.folder import Component, Folder
from streamsizer.config.fleets.pypsa.plants import capacity, generator, store
from streamsizer.report.fleet import Account, Taken
from streamsizer.stream.faults import InputError

_GRID = ("lines", "transformers", "links", "shunt_impedances", "global_constraints")
_SERIES = ("available", "minimum", "maximum", "price")
_LEAST_LINE_EFFICIENCY = 0.9  # a link that loses more converts energy, and is a plant


def read_network(path: Path) -> Draft:
    if not (path / "generators.csv").exists():
        raise InputError(
            f"{path} is a folder with no generators.csv; give a fleet file, or a PyPSA network's CSV folder"
        )
    folder = Folder(path)
    hours = folder.weighting("objective")
    account = Account("a PyPSA network", _columns(hours))
    generators, stores, loads = (_active(folder, kind, account) for kind in ("generators", "storage_units", "loads"))
    _leave_out_the_grid(folder, [*generators, *stores, *loads], account)
    if stores and not math.isclose(folder.weighting("stores"), hours):
        raise InputError(f"{path / 'snapshots.csv'}: the weightings of stores and objective differ; make them equal")
    plants: dict[str, list[Any]] = {"units": [], "renewables": [], "imports": [], "storage": list(map(store, stores))}
    for plant in generators:
        kind, fields = generator(plant, hours, account.warnings)
        plants[kind].append(fields)
    if not plants["units"]:
        raise InputError(f"{path / 'generators.csv'} has no dispatchable generator with a p_nom, and a fleet needs one")
    minutes = round(hours * 60, 6)
    kinds = {plant.name: plant.static.get("carrier", "") for plant in generators}
    varies = any(isinstance(each.get(key), list) for kind in plants.values() for each in kind for key in _SERIES)
    fleet = {"unit": "MW", "series_minutes": minutes if varies else None, **plants}
    return Draft(fleet, account, kinds, _demand(loads), minutes, _check_times(folder, hours, varies, account))


def _columns(hours: float) -> list[Taken]:
    return [
        Taken("p_min_pu, p_max_pu", "zones, available", "× p_nom"),
        Taken("marginal_cost, marginal_cost_quadratic, stand_by_cost", "linear_cost, quadratic_cost, fixed_cost"),
        Taken("start_up_cost, shut_down_cost", "startup_cost, shutdown_cost"),
        Taken("ramp_limit_up, ramp_limit_down", "ramp_up, ramp_down", f"× p_nom / {hours:g} h"),
        Taken("ramp_limit_start_up, ramp_limit_shut_down", "startup_limit, shutdown_limit", "× p_nom"),
        Taken("min_up_time, min_down_time", "min_up, min_down", f"× {hours:g} h"),
        Taken("up_time_before, down_time_before, p_init", "initial", f"times × {hours:g} h"),
        Taken("max_hours", "energy", "× p_nom × efficiency_dispatch"),
        Taken("loads p_set", "demand", "added up"),
    ]


def _active(folder: Folder, kind: str, account: Account) -> list[Component]:
    kept = []
    for component in folder.components(kind):
        if not component.number("active", 1):
            account.left_out.append(f"{component.name!r} of {kind}, which is not active")
        elif kind in ("generators", "storage_units") and not capacity(component):
            account.left_out.append(f"{component.name!r} of {kind}, which has no p_nom")
        else:
            kept.append(component)
    return kept


def _leave_out_the_grid(folder: Folder, attached: list[Component], account: Account) -> None:
    for kind in ("stores", "processes"):
        for component in _active(folder, kind, account):
            raise component.refusal("cannot be part of a fleet; model it as a generator or a storage unit")
    used = {component.static.get("bus", "") for component in attached}
    carriers = {bus.static.get("carrier") or "AC" for bus in folder.components("buses") if bus.name in used}
    if len(carriers) > 1 and not carriers <= {"AC", "DC", "electricity", "low voltage"}:
        raise InputError(f"{folder.path} has buses for {' and '.join(sorted(carriers))}; export only the electric part")
    grid = {kind: _active(folder, kind, account) for kind in _GRID}
    for link in grid["links"]:
        converts = min(link.series("efficiency", 1)) < _LEAST_LINE_EFFICIENCY or max(link.series("efficiency", 1)) > 1
        if converts or link.static.get("bus2") or link.number("committable", 0) or any(link.series("marginal_cost", 0)):
            raise link.refusal("converts energy or has a cost, so it is no mere line; model it as a generator")
    omitted = [f"{kind.replace('_', ' ')} ({len(components)})" for kind, components in grid.items() if components]
    if len(used) > 1:
        omitted.insert(0, f"the division into {len(used)} buses")
    account.left_out += omitted
    if omitted:
        account.warnings.append(f"left out, so that the schedule may break their limits: {', '.join(omitted)}")


def _demand(loads: list[Component]) -> tuple[float, ...] | None:
    series = []
    for load in loads:
        sign = load.number("sign", -1)
        series.append([-sign * value for value in load.series("p_set", 0)])
        if not all(abs(value) < 1e15 for value in series[-1]):
            raise load.refusal("has a p_set that is too large")
    return tuple(map(math.fsum, zip(*series, strict=True))) or None


def _check_times(folder: Folder, hours: float, varies: bool, account: Account) -> str:
    """Why the network suits no demand but its own, if that is so."""
    if (times := folder.times()) is None:
        return ""
    first, steps = times
    # Local stamps skip or repeat an hour when the clocks change.
    if steps and (len(steps) > 3 or not any(math.isclose(step, hours, rel_tol=1e-6) for step in steps)):
        fault = f"its snapshots are not {hours:g} h apart, as n.snapshot_weightings says; set that to their length"
        account.warnings.append(f"{fault}. As in PyPSA, the weightings count")
        return fault
    if varies and (first.hour or first.minute):
        return f"its series begin at {first:%H:%M}, and a day at 00:00; export snapshots from midnight"
    return ""
