"""The Pyomo model under construction, and each unit's variables in it."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pyomo.core import Binary, ConcreteModel, ConstraintList, VarList, quicksum

from streamsizer.commitment.slotted import SlottedUnit


class Square(NamedTuple):
    """`square` stands for amount², at a cost of `weight`, where amount is 0 unless `chosen`."""

    amount: Any
    chosen: Any
    square: Any
    weight: float
    slope: float
    """The marginal cost where amount is 0."""


@dataclass
class Run:
    """One unit through the slots. What is known in advance is a plain number in place of a variable."""

    unit: SlottedUnit
    slots: range
    costed: range
    on: list[Any] = field(default_factory=list)
    start: list[Any] = field(default_factory=list)
    stop: list[Any] = field(default_factory=list)
    zones: list[list[tuple[Any, Any]]] = field(default_factory=list)
    """Each zone's choice and amount; empty where `on` is all that there is to choose."""
    above: list[Any] = field(default_factory=list)
    """Output above the minimum."""
    reach: list[Any] = field(default_factory=list)
    """That plus reserve."""
    room: list[Any] = field(default_factory=list)
    """The most that `reach` can be, in terms of binaries alone."""

    def at(self, series: list[Any], t: int) -> Any:
        """Time wraps round on a cyclic day. Otherwise nothing starts or stops outside the horizon."""
        if self.unit.past is None:
            return series[t % len(series)]
        return series[t] if t in self.slots else 0


class Flows(NamedTuple):
    """One store through the slots."""

    taken: list[Any]
    given: list[Any]
    initial: Any


@dataclass
class Dispatch:
    """Every plant's output for one demand."""

    runs: list[Run]
    renewable: list[Any] = field(default_factory=list)
    stores: list[Flows] = field(default_factory=list)
    imports: list[list[Any]] = field(default_factory=list)
    lacks: dict[str, list[Any]] = field(default_factory=dict)
    """In the elastic model: by how much each slot misses its demand or its reserve."""

    def beside_units(self, t: int) -> Any:
        stored = (store.given[t] - store.taken[t] for store in self.stores)
        return quicksum([self.renewable[t], *stored, *(link[t] for link in self.imports)])

    def output(self, t: int) -> Any:
        thermal = quicksum(term for run in self.runs for term in (run.unit.low * run.on[t], run.above[t]))
        return thermal + self.beside_units(t)


class Model:
    def __init__(self) -> None:
        self.pyomo = m = ConcreteModel()
        m.choices, m.amounts, m.rules = VarList(domain=Binary), VarList(), ConstraintList()
        self.runs: list[Run] = []
        """Of the dispatch that is costed."""
        self.dispatches: list[Dispatch] = []
        """That one first; the one that covers the demand last."""
        self.squares: list[Square] = []
        self.costs: list[Any] = []
        self.knapsacks: list[int] = []
        """Rows with binaries alone, for cuts."""
        self.bounds: list[tuple[float, float]] = []
        """Of the amounts."""
        self.loose: list[Any] = []
        """Variables that no cost depends on, and that are settled afterwards for the least `waste`."""
        self.waste: list[Any] = []

    def choice(self) -> Any:
        return self.pyomo.choices.add()

    def amount(self, most: float = math.inf, least: float = 0) -> Any:
        self.bounds.append((least, most))
        return self.pyomo.amounts.add()

    def variables(self) -> list[Any]:
        return [*self.pyomo.choices.values(), *self.pyomo.amounts.values()]

    def require(self, rule: Any) -> None:
        if rule is False:
            rule = self.amount(0) >= 1  # between plain numbers; the solver is the one to report it
        if rule is not True:
            self.pyomo.rules.add(rule)
