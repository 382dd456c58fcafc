"""The mixed-integer linear model, in Pyomo. Each square of an output is a variable, bounded later by tangents."""

from typing import Any

from pyomo.core import Objective, quicksum

from streamsizer.commitment.model.thermal import add_unit
from streamsizer.commitment.model.variables import Model
from streamsizer.commitment.slotted import Slotted


def build_model(problem: Slotted, *, elastic: bool = False) -> Model:
    """The cheapest schedule or, if `elastic`, the one that misses the demand and the reserve by the least."""
    model = Model()
    for unit in problem.units:
        add_unit(model, unit, problem.slots, with_reserve=any(problem.reserve))
    model.renewable = [model.amount(most, least) if most > least else least for least, most in problem.renewable]
    kinds = ("demand", "surplus", "reserve") if elastic else ()
    model.lacks = {kind: [model.amount() for _ in problem.slots] for kind in kinds}
    _cover_demand(model, problem)
    _keep_reserve(model, problem)
    if not elastic:
        _commit_enough_capacity(model, problem)
    # A miss of the reserve weighs less, so that it is not passed off as one of the demand.
    misses = [(0.5 if kind == "reserve" else 1) * lack for kind in kinds for lack in model.lacks[kind]]
    model.pyomo.objective = Objective(expr=quicksum([*(misses or model.costs), model.amount(0)]))
    return model


def _lack(model: Model, kind: str, t: int) -> Any:
    return model.lacks[kind][t] if model.lacks else 0


def _cover_demand(model: Model, problem: Slotted) -> None:
    for t, demand in enumerate(problem.demand):
        thermal = quicksum(term for run in model.runs for term in (run.unit.low * run.on[t], run.above[t]))
        supply = thermal + model.renewable[t] + _lack(model, "demand", t)
        model.require(supply - _lack(model, "surplus", t) == demand if problem.exact else supply >= demand)


def _keep_reserve(model: Model, problem: Slotted) -> None:
    for t, reserve in enumerate(problem.reserve):
        if reserve and problem.exact and not model.lacks:
            # The same rule with the balance added in has fewer terms, and yields better cuts.
            reach = quicksum(term for run in model.runs for term in (run.unit.low * run.on[t], run.reach[t]))
            model.require(reach + model.renewable[t] >= problem.demand[t] + reserve)
        elif reserve:
            spare = quicksum(run.reach[t] - run.above[t] for run in model.runs)
            model.require(spare + _lack(model, "reserve", t) >= reserve)


def _commit_enough_capacity(model: Model, problem: Slotted) -> None:
    """Implied by the rest, but as a knapsack of binaries alone it is what the solver's cuts work on."""
    for t, (demand, reserve, (_, most)) in enumerate(
        zip(problem.demand, problem.reserve, problem.renewable, strict=True)
    ):
        capacity = quicksum(term for run in model.runs for term in (run.unit.low * run.on[t], run.room[t]))
        if not isinstance(capacity, int | float):
            model.knapsacks.append(len(model.pyomo.rules))
            model.require(capacity >= (demand + reserve - most) * (1 - 1e-9))
