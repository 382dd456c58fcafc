"""The Pyomo model, compiled once to matrices, and the runs of HiGHS on them."""

import time
from dataclasses import dataclass
from typing import Any, Literal

import highspy
import numpy as np
from numpy.typing import NDArray
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from streamsizer.commitment.model import Model

Vector = NDArray[np.float64]
Indices = NDArray[np.intp]
Status = highspy.HighsModelStatus

_SEARCH_OPTIONS = {
    "mip_allow_restart": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_abs_gap": 0.0,
}


@dataclass(frozen=True)
class Search:
    ending: Literal["closed", "infeasible", "stopped"]
    reason: str
    point: Vector | None = None
    bound: float = -np.inf


class Program:
    def __init__(self, model: Model) -> None:
        form = LinearStandardFormCompiler().write(model.pyomo, format=StandardFormFormat.MIXED_STANDARD_FORM)
        self._variables = form.columns
        self._form = form
        self._cost = form.c.toarray().ravel()
        self._integer = np.array([variable.is_integer() for variable in form.columns])
        self._lower = np.array([-np.inf if v.lb is None else v.lb for v in form.columns], float)
        self._upper = np.array([np.inf if v.ub is None else v.ub for v in form.columns], float)
        column = {id(variable): index for index, variable in enumerate(form.columns)}
        self.squares = [square for square in model.squares if id(square.square) in column]
        self._square_columns = np.array([[column[id(v)] for v in square[:3]] for square in self.squares], int)
        self._weights = np.array([square.weight for square in self.squares])
        self._tangents: list[tuple[Indices, Vector]] = []

    def add_tangents(self, squares: Indices, points: Vector) -> None:
        self._tangents.append((squares, points))

    def add_tangents_at(self, point: Vector) -> None:
        """Make the model's cost exact at a point."""
        if self.squares:
            power, chosen, _ = point[self._square_columns].T
            squares = np.flatnonzero(chosen > 0.5)
            self.add_tangents(squares, power[squares])

    def search(self, gap: float, deadline: float, start: Vector | None = None, *, presolve: bool = True) -> Search:
        highs = self._load(self._lower, self._upper, self._integer)
        for option, value in {**_SEARCH_OPTIONS, "mip_rel_gap": gap, "presolve": "on" if presolve else "off"}.items():
            highs.setOptionValue(option, value)
        if start is not None:
            highs.setSolution(start.size, np.arange(start.size, dtype=np.int32), start)
        highs.setOptionValue("time_limit", max(deadline - time.monotonic(), 0.0))
        highs.run()
        status = highs.getModelStatus()
        reason = highs.modelStatusToString(status).lower()
        if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible):
            return Search("infeasible", reason)
        ending: Literal["closed", "stopped"] = "closed" if status == Status.kOptimal else "stopped"
        return Search(ending, reason, _feasible_point(highs), highs.getInfo().mip_dual_bound)

    def dispatch(self, point: Vector) -> Vector | None:
        """Keep a point's commitment and zones, and find the outputs of least true cost."""
        choices = np.round(point)
        lower, upper = (np.where(self._integer, choices, bound) for bound in (self._lower, self._upper))
        highs = self._load(lower, upper, np.zeros_like(self._integer))
        highs.setOptionValue("primal_feasibility_tolerance", 1e-9)
        best = None
        for _ in range(40):
            highs.run()
            if (found := _feasible_point(highs)) is None:
                break
            best = found
            if not self.squares:
                break
            power, _, square = best[self._square_columns].T
            best[self._square_columns[:, 2]] = power**2
            loose = np.flatnonzero(power**2 - square > 4e-9)
            if not loose.size:
                break
            self._pass_tangents(highs, loose, power[loose])
        return best

    def read(self, point: Vector) -> None:
        """Put a point into the Pyomo model's variables."""
        for variable, value in zip(self._variables, point.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)

    def _load(self, lower: Vector, upper: Vector, integer: NDArray[np.bool_]) -> Any:
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        form, matrix = self._form, self._form.A
        sense, side = np.array([row.bound_type for row in form.rows]), np.array(form.rhs, float)
        highs.passModel(
            *(matrix.shape[1], matrix.shape[0], matrix.nnz, 1, 1, float(form.c_offset[0]), self._cost, lower, upper),
            *(np.where(sense <= 0, side, -np.inf), np.where(sense >= 0, side, np.inf)),
            *(matrix.indptr, matrix.indices, matrix.data, integer.astype(np.int32)),
        )
        for squares, points in self._tangents:
            self._pass_tangents(highs, squares, points)
        return highs

    def _pass_tangents(self, highs: Any, squares: Indices, points: Vector) -> None:
        """square ≥ 2·x·power − x²·chosen: the tangent at x, in the perspective form that is zero while off."""
        count = len(squares)
        values = np.column_stack([-2 * points, points**2, np.ones(count)]).ravel()
        columns = self._square_columns[squares].ravel()
        highs.addRows(count, np.zeros(count), np.full(count, np.inf), 3 * count, 3 * np.arange(count), columns, values)


def _feasible_point(highs: Any) -> Vector | None:
    # Without an incumbent HiGHS still hands back a vector, of zeros.
    if highs.getInfo().primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return None
    return np.array(highs.getSolution().col_value)
