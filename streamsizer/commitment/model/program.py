"""The Pyomo model compiled once to arrays, with the rows that are added to it as a solve goes on."""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pyomo.repn.standard_repn import generate_standard_repn

from streamsizer.commitment.model.variables import Model
from streamsizer.commitment.slotted import Vector

Indices = NDArray[np.intp]


class Rows(NamedTuple):
    lower: Vector
    upper: Vector
    starts: Indices
    columns: Indices
    values: Vector

    def row(self, index: int) -> tuple[Indices, Vector]:
        entries = slice(self.starts[index], self.starts[index + 1])
        return self.columns[entries], self.values[entries]


@dataclass(frozen=True)
class Focus:
    """A part of the search space, as bounds on the columns."""

    lower: Vector
    upper: Vector
    outside: float = np.inf
    """No schedule outside it costs less. At −∞ it is a mere guess at where good schedules are."""

    @property
    def guess(self) -> bool:
        return self.outside == -np.inf


@dataclass(frozen=True)
class Search:
    ending: Literal["closed", "infeasible", "stopped"]
    reason: str
    point: Vector | None = None
    bound: float = -np.inf


class Program:
    def __init__(self, model: Model) -> None:
        m = model.pyomo
        self.model, self.variables = model, model.variables()
        self._column = {id(variable): index for index, variable in enumerate(self.variables)}
        self.integer = np.arange(len(self.variables)) < len(m.choices)
        bounds = np.array([(0, 1)] * len(m.choices) + model.bounds, float)
        self.whole = Focus(bounds[:, 0], bounds[:, 1])
        self.cost, self.offset = self._linear(m.objective.expr)
        self.rows = self._compile(m.rules.values())
        self.squares = self.columns([part for square in model.squares for part in square[:3]]).reshape(-1, 3)
        self.added: list[Rows] = []
        """Cuts and tangents, which hold for every schedule."""

    def columns(self, variables: Any) -> Indices:
        """−1 for a plain number."""
        return np.array([self._column.get(id(variable), -1) for variable in variables], np.intp)

    def aimed_at(self, objective: Any) -> Self:
        """The same rows, with something else to minimise."""
        other = copy(self)
        other.cost, other.offset = self._linear(objective)
        return other

    def tangents(self, squares: Indices, points: Vector) -> Rows:
        """square ≥ 2·x·amount − x²·chosen: the tangent at x, in the perspective form that is zero while off."""
        count, values = len(squares), np.column_stack([-2 * points, points**2, np.ones(len(squares))]).ravel()
        return Rows(
            np.zeros(count), np.full(count, np.inf), 3 * np.arange(count + 1), self.squares[squares].ravel(), values
        )

    def add_tangents_at(self, point: Vector) -> None:
        """Make the model's cost exact at a point."""
        amount = point[self.squares[:, 0]]
        squares = np.flatnonzero(amount > 1e-7)
        self.added.append(self.tangents(squares, amount[squares]))

    def spread_tangents(self, focus: Focus, error: float, price: float) -> Rows:
        """Tangents h apart miss a·x² by at most a·h²/4. Above the output that `price` pays for, a few will do."""
        most = 40 if len(self.squares) < 1000 else 6

        def points() -> Iterator[tuple[int, float]]:
            for index, (square, (amount, chosen, _)) in enumerate(zip(self.model.squares, self.squares, strict=True)):
                if focus.upper[chosen]:
                    low, high = focus.lower[amount], focus.upper[amount]
                    likely = min(max((price - square.slope) / (2 * square.weight), low), high)
                    count = 2 + int(min((likely - low) * (square.weight / error) ** 0.5 / 2, most))
                    spread = {
                        *np.linspace(low, likely, count).tolist(),
                        *(likely + (high - likely) * s for s in (0.1, 0.3, 1)),
                    }
                    yield from ((index, x) for x in sorted(spread) if x > 1e-7)

        squares, places = np.array(list(points())).reshape(-1, 2).T
        return self.tangents(squares.astype(np.intp), places)

    def read(self, point: Vector) -> None:
        """Put a point into the Pyomo model's variables."""
        for variable, value in zip(self.variables, point.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)

    def _linear(self, expression: Any) -> tuple[Vector, float]:
        terms, weights = generate_standard_repn(expression, quadratic=False), np.zeros(len(self.variables))
        weights[self.columns(terms.linear_vars)] = terms.linear_coefs
        return weights, float(terms.constant)

    def _compile(self, constraints: Any) -> Rows:
        lower, upper, starts, columns, values = [], [], [0], list[int](), list[float]()
        for constraint in constraints:
            least, body, most = constraint.to_bounded_expression()
            terms = generate_standard_repn(body, quadratic=False)
            lower.append(-np.inf if least is None else least - terms.constant)
            upper.append(np.inf if most is None else most - terms.constant)
            columns += map(self._column.__getitem__, map(id, terms.linear_vars))
            values += terms.linear_coefs
            starts.append(len(values))
        return Rows(
            np.array(lower, float),
            np.array(upper, float),
            np.array(starts),
            np.array(columns, np.intp),
            np.array(values, float),
        )
