"""The mixed-integer linear model, in Pyomo. Each square of an output is a variable, bounded later by tangents."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pyomo.core import Objective, quicksum

from streamsizer.commitment.model.storage import add_store
from streamsizer.commitment.model.thermal import add_unit, dispatch_again
from streamsizer.commitment.model.variables import Dispatch, Model, Run
from streamsizer.commitment.slotted import Slotted

_MERIT = 0.05  # the dearest output's weight in the waste, where a surplus has 1


def build_model(problem: Slotted, *, elastic: bool = False) -> Model:
    """The cheapest schedule. If `elastic`, it may miss the demand and the reserve, by each dispatch's `lacks`."""
    model, costed, with_reserve = Model(), problem.expected or problem, any(problem.reserve)
    commitments = [add_unit(model, unit, problem.slots, problem.today, with_reserve) for unit in costed.units]
    dispatch = _add_dispatch(model, costed, model.runs, elastic)
    for link, bought in zip(problem.imports, dispatch.imports, strict=True):
        model.costs += [link.price[t] * bought[t] for t in problem.today]
    if problem.expected:
        with _loose(model):
            pairs = zip(commitments, problem.units, strict=True)
            runs = [dispatch_again(model, commitment, unit, with_reserve) for commitment, unit in pairs]
        covering = _add_dispatch(model, problem, runs, elastic)
        _prefer_cheap_plants(model, problem, covering)
        _open_stores_alike(model, problem, dispatch, covering)
    model.pyomo.objective = Objective(expr=quicksum([*model.costs, model.amount(0)]))
    return model


@contextmanager
def _loose(model: Model) -> Iterator[None]:
    """For variables that no cost depends on."""
    known = set(map(id, model.variables()))
    yield
    model.loose += [variable for variable in model.variables() if id(variable) not in known]


def _add_dispatch(model: Model, problem: Slotted, runs: list[Run], elastic: bool) -> Dispatch:
    dispatch = Dispatch(runs)
    model.dispatches.append(dispatch)
    dispatch.renewable = [model.amount(most, least) if most > least else least for least, most in problem.renewable]
    dispatch.imports = [[model.amount(most) for most in link.most] for link in problem.imports]
    if problem.stores:
        with _loose(model):
            dispatch.stores = [add_store(model, store, problem) for store in problem.stores]
    if elastic:
        dispatch.lacks = {
            "demand": [model.amount(max(demand, 0)) for demand in problem.demand],
            "surplus": [model.amount() for _ in problem.slots],
            "reserve": [model.amount(reserve) for reserve in problem.reserve],
        }
    _cover_demand(model, problem, dispatch)
    _keep_reserve(model, problem, dispatch)
    if not elastic:
        _commit_enough_capacity(model, problem, dispatch)
    if problem.stores or problem.expected:
        _count_waste(model, problem, dispatch)
    return dispatch


def _open_stores_alike(model: Model, problem: Slotted, one: Dispatch, other: Dispatch) -> None:
    """A free opening level is one level: the day has not yet shown which dispatch it needs."""
    for store, first, second in zip(problem.stores, one.stores, other.stores, strict=True):
        if store.initial is None:
            model.require(first.initial == second.initial)


def _lack(dispatch: Dispatch, kind: str, t: int) -> Any:
    return dispatch.lacks[kind][t] if dispatch.lacks else 0


def _cover_demand(model: Model, problem: Slotted, dispatch: Dispatch) -> None:
    for t, demand in enumerate(problem.demand):
        supply = dispatch.output(t) + _lack(dispatch, "demand", t)
        model.require(supply - _lack(dispatch, "surplus", t) == demand if problem.exact else supply >= demand)


def _keep_reserve(model: Model, problem: Slotted, dispatch: Dispatch) -> None:
    for t, reserve in enumerate(problem.reserve):
        if reserve and problem.exact and not dispatch.lacks:
            # The same rule with the balance added in has fewer terms, and yields better cuts.
            reach = quicksum(term for run in dispatch.runs for term in (run.unit.low * run.on[t], run.reach[t]))
            model.require(reach + dispatch.beside_units(t) >= problem.demand[t] + reserve)
        elif reserve:
            spare = quicksum(run.reach[t] - run.above[t] for run in dispatch.runs)
            model.require(spare + _lack(dispatch, "reserve", t) >= reserve)


def _commit_enough_capacity(model: Model, problem: Slotted, dispatch: Dispatch) -> None:
    """Implied by the rest, but as a knapsack of binaries alone it is what the solver's cuts work on."""
    stored = sum(min(store.power, store.energy) for store in problem.stores)
    for t, (demand, reserve) in enumerate(zip(problem.demand, problem.reserve, strict=True)):
        others = problem.renewable[t][1] + stored + sum(link.most[t] for link in problem.imports)
        capacity = quicksum(term for run in dispatch.runs for term in (run.unit.low * run.on[t], run.room[t]))
        if not isinstance(capacity, int | float):
            model.knapsacks.append(len(model.pyomo.rules))
            model.require(capacity >= (demand + reserve - others) * (1 - 1e-9))


def _count_waste(model: Model, problem: Slotted, dispatch: Dispatch) -> None:
    """Surplus, and the use of stores, which would else be cycled to burn a surplus."""
    model.loose += [amount for amount in dispatch.renewable if not isinstance(amount, int | float)]
    for t in problem.today:
        model.waste += [dispatch.output(t) - problem.demand[t], *(store.given[t] for store in dispatch.stores)]


def _prefer_cheap_plants(model: Model, problem: Slotted, cover: Dispatch) -> None:
    """The cover's dispatch is not costed, but it should still be in merit order."""
    priced = []
    for run in cover.runs:
        if span := run.unit.span:
            slope = (run.unit.running_cost(span) - run.unit.running_cost(0)) / span
            priced += [(slope, run.above[t]) for t in problem.today]
    for link, bought in zip(problem.imports, cover.imports, strict=True):
        model.loose += bought
        priced += [(link.price[t], bought[t]) for t in problem.today]
    dearest = max((abs(price) for price, _ in priced), default=0) or 1
    model.waste += [_MERIT * price / dearest * amount for price, amount in priced]
