"""The search for a commitment on any other MILP solver that Pyomo can reach."""

import logging
import math
import time
from typing import Any

import numpy as np
import pyomo.environ as pyo

from streamsizer.commitment.model.program import Program, Search
from streamsizer.commitment.search.highs import Task

# The names of the relative gap and of the time limit. Other solvers keep their own gap, and the true one is reported.
_OPTIONS = {
    "scip": ("limits/gap", "limits/time"),
    "gurobi": ("MIPGap", "TimeLimit"),
    "cplex": ("mip_tolerances_mipgap", "timelimit"),
    "xpress": ("miprelstop", "maxtime"),
    "cbc": ("ratioGap", "seconds"),
    "glpk": ("mipgap", "tmlim"),
}


def find_solver(name: str) -> Any:
    """The solver or, where only its Python package is installed, the interface to that. None if there is neither."""
    logging.getLogger("pyomo").setLevel(logging.CRITICAL)
    known = (pyo.SolverFactory(each) for each in (name, f"{name}_direct") if each in pyo.SolverFactory)
    return next((solver for solver in known if solver.available(exception_flag=False)), None)


def search_with(name: str, program: Program, task: Task) -> Search:
    if (solver := find_solver(name)) is None:
        return Search("stopped", f"the solver {name} is not installed")
    m, variables = program.model.pyomo, program.variables
    for variable, low, high in zip(variables, task.focus.lower.tolist(), task.focus.upper.tolist(), strict=True):
        variable.bounds = low, high
    m.del_component("added")
    m.added = pyo.ConstraintList()
    for rows in (*program.added, task.tangents):
        for index, least in enumerate(rows.lower.tolist()):
            columns, values = rows.row(index)
            m.added.add(pyo.quicksum(v * variables[c] for c, v in zip(columns, values.tolist(), strict=True)) >= least)
    seconds = max(math.ceil(task.deadline - time.monotonic()), 1)
    options = dict(zip(_OPTIONS.get(name.partition("_")[0], ()), (task.gap, seconds), strict=False))
    results = solver.solve(m, load_solutions=False, options=options)
    ending, bound = str(results.solver.termination_condition), results.problem.lower_bound
    if ending in ("infeasible", "infeasibleOrUnbounded"):
        return Search("infeasible", ending, bound=np.inf)
    point = None
    if len(results.solution):
        m.solutions.load_from(results)
        point = np.clip([variable.value or 0.0 for variable in variables], task.focus.lower, task.focus.upper)
    proven = float(bound) if bound is not None and math.isfinite(bound) else -np.inf
    return Search("closed" if ending == "optimal" else "stopped", ending, point, proven)
