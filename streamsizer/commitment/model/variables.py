"""The Pyomo model under construction, and each unit's variables in it."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pyomo.core import Binary, ConcreteModel, ConstraintList, VarList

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


class Model:
    def __init__(self) -> None:
        self.pyomo = m = ConcreteModel()
        m.choices, m.amounts, m.rules = VarList(domain=Binary), VarList(), ConstraintList()
        self.runs: list[Run] = []
        self.squares: list[Square] = []
        self.costs: list[Any] = []
        self.renewable: list[Any] = []
        self.knapsacks: list[int] = []
        """Rows with binaries alone, for cuts."""
        self.bounds: list[tuple[float, float]] = []
        """Of the amounts."""
        self.lacks: dict[str, list[Any]] = {}
        """In the elastic model: by how much each slot misses its demand or its reserve."""

    def choice(self) -> Any:
        return self.pyomo.choices.add()

    def amount(self, most: float = math.inf, least: float = 0) -> Any:
        self.bounds.append((least, most))
        return self.pyomo.amounts.add()

    def require(self, rule: Any) -> None:
        if rule is False:
            rule = self.amount(0) >= 1  # between plain numbers; the solver is the one to report it
        if rule is not True:
            self.pyomo.rules.add(rule)
