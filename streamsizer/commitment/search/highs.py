"""The runs of HiGHS."""

import time
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import highspy
import numpy as np

from streamsizer.commitment.model.program import Focus, Program, Rows, Search
from streamsizer.commitment.slotted import Vector

Status = highspy.HighsModelStatus

# Measured on the paper's fleet and on pglib-uc. In a narrow focus, plain branching beats every refinement.
_ALWAYS = {
    "mip_abs_gap": 0.0,
    "mip_allow_restart": False,
    "mip_find_analytic_centre": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
_NARROW = {
    "mip_allow_cut_separation_at_nodes": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_pscost_minreliable": 0,
}
# A guess only has to yield a good schedule, and soon.
_GUESS = {"mip_max_nodes": 150, "mip_heuristic_run_rens": True, "mip_heuristic_run_rins": True}
_QUIET = 5.0  # seconds between the points that are passed on, since each is dispatched and checked


class Task(NamedTuple):
    focus: Focus
    tangents: Rows
    gap: float
    deadline: float
    start: Vector | None = None
    enough: float = -np.inf
    """A cost at which the search can end."""
    presolve: bool = True
    on_point: Callable[[Vector], None] = lambda point: None
    """Is given the best point now and then in a long search, which may never get to end."""


def search(program: Program, task: Task) -> Search:
    highs = load(program, task.focus, [task.tangents], integer=True)
    options: dict[str, Any] = dict(_ALWAYS)
    if task.focus is not program.whole:
        options |= _NARROW
    options |= {"mip_rel_gap": task.gap, "objective_target": task.enough, "presolve": "on" if task.presolve else "off"}
    if task.gap < 1e-6:
        options["mip_feasibility_tolerance"] = 1e-9
    if task.focus.guess:
        options |= _GUESS
    for option, value in options.items():
        highs.setOptionValue(option, value)
    if task.start is not None:
        highs.setSolution(task.start.size, np.arange(task.start.size, dtype=np.int32), task.start)
    _pass_on_points(highs, task.on_point)
    status = run(highs, task.deadline)
    reason, info = highs.modelStatusToString(status).lower(), highs.getInfo()
    if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible):
        return Search("infeasible", reason, bound=np.inf)
    if status == Status.kOptimal:
        bound = info.mip_dual_bound if program.integer.any() else info.objective_function_value
        return Search("closed", reason, feasible_point(highs), bound)
    limited = status in (Status.kTimeLimit, Status.kObjectiveTarget, Status.kSolutionLimit) and program.integer.any()
    return Search("stopped", reason, feasible_point(highs), info.mip_dual_bound if limited else -np.inf)


def _pass_on_points(highs: Any, on_point: Callable[[Vector], None]) -> None:
    newest: Vector | None = None
    due = time.monotonic() + _QUIET

    def note(event: Any) -> None:
        nonlocal newest
        newest = np.array(event.data_out.mip_solution)
        pass_on(event)

    def pass_on(event: Any) -> None:
        nonlocal newest, due
        if newest is not None and time.monotonic() >= due:
            on_point(newest)
            newest, due = None, time.monotonic() + _QUIET

    highs.cbMipImprovingSolution.subscribe(note)
    highs.cbMipInterrupt.subscribe(pass_on)


def dispatch(program: Program, point: Vector, tangents: Rows) -> Vector | None:
    """Keep a point's commitment and zones, and find the outputs of least true cost."""
    lower, upper = (
        np.where(program.integer, point.round(), bound) for bound in (program.whole.lower, program.whole.upper)
    )
    highs = load(program, Focus(lower, upper), [tangents], integer=False)
    highs.setOptionValue("primal_feasibility_tolerance", 1e-9)
    best = None
    for _ in range(40):
        highs.run()
        if (found := feasible_point(highs)) is None:
            break
        best = found
        amount, _, square = best[program.squares].T
        best[program.squares[:, 2]] = amount**2
        loose = np.flatnonzero(amount**2 - square > 4e-9)
        if not loose.size:
            break
        add_rows(highs, program.tangents(loose, amount[loose]))
    return best


def load(program: Program, focus: Focus, extra: Iterable[Rows], *, integer: bool) -> Any:
    highs, rows = highspy.Highs(), program.rows
    highs.setOptionValue("output_flag", False)
    highs.passModel(
        *(program.cost.size, rows.lower.size, rows.values.size, int(highspy.MatrixFormat.kRowwise), 1, program.offset),
        *(program.cost, focus.lower, focus.upper, rows.lower, rows.upper, rows.starts, rows.columns, rows.values),
        (program.integer & integer).astype(np.int32),
    )
    for more in (*program.added, *extra):
        add_rows(highs, more)
    return highs


def add_rows(highs: Any, rows: Rows) -> None:
    highs.addRows(
        rows.lower.size, rows.lower, rows.upper, rows.values.size, rows.starts[:-1], rows.columns, rows.values
    )


def run(highs: Any, deadline: float) -> Any:
    # The limit is on all runs of this instance together.
    highs.setOptionValue("time_limit", highs.getRunTime() + max(deadline - time.monotonic(), 0.0))
    highs.run()
    return highs.getModelStatus()


def feasible_point(highs: Any) -> Vector | None:
    # Without an incumbent HiGHS still hands back a vector, of zeros.
    if highs.getInfo().primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return None
    return np.array(highs.getSolution().col_value)
