"""Improve a schedule a few hours at a time, with the rest of the day held still."""

import time

import numpy as np

from streamsizer.commitment.model.program import Focus, Program, Rows
from streamsizer.commitment.search import highs
from streamsizer.commitment.slotted import Vector

_MARGIN = 2  # slots on either side in which outputs may move too, so that the window's ends are not pinned by ramps
_NEARBY = np.array([[0], [-0.03], [0.03]])  # places for tangents round an output, as shares of its zone
_PATIENCE = 3.0  # seconds for one window
_OPTIONS = {
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_max_nodes": 200,
    "mip_pscost_minreliable": 0,
    "mip_rel_gap": 5e-5,
}


def true_cost(program: Program, point: Vector) -> float:
    return float(program.cost @ _exact(program, point) + program.offset)


class Windows:
    def __init__(self, program: Program, tangents: Rows) -> None:
        self._program, self._tangents = program, tangents
        self._slots = len(program.model.runs[0].slots)
        self._slot = np.full(program.cost.size, -1)
        """Of each column; −1 for those that are never held."""
        for run in program.model.runs:
            for t in run.slots:
                own = [run.on[t], run.start[t], run.stop[t], *(part for zone in run.zones[t] for part in zone)]
                columns = program.columns(own)
                self._slot[columns[columns >= 0]] = t
        self._slot[program.squares[:, 2]] = self._slot[program.squares[:, 0]]

    def sweep(self, point: Vector, share: float, deadline: float) -> Vector:
        """Go once through the day, in overlapping windows that are each a share of it. The result is no dearer."""
        width = max(round(share * self._slots), 2)
        point = _exact(self._program, point)
        for first in range(0, self._slots, 2 * width // 3):
            if time.monotonic() < deadline:
                point = self._search(point, first, width, min(deadline, time.monotonic() + _PATIENCE))
        return point

    def _search(self, point: Vector, first: int, width: int, deadline: float) -> Vector:
        program = self._program
        margin = np.where(program.integer, 0, _MARGIN)
        held = (self._slot >= 0) & ((self._slot - first + margin) % self._slots >= width + 2 * margin)
        focus = Focus(np.where(held, point, program.whole.lower), np.where(held, point, program.whole.upper))
        amount, chosen, _ = program.squares.T
        moving = np.flatnonzero(~held[amount] & (point[chosen] > 0.5))
        most = program.whole.upper[amount[moving]]
        places = np.clip(point[amount[moving]] + _NEARBY * most, 0, most)
        nearby = program.tangents(np.tile(moving, len(_NEARBY)), places.ravel())
        solver = highs.load(program, focus, [self._tangents, nearby], integer=True)
        for option, value in _OPTIONS.items():
            solver.setOptionValue(option, value)
        solver.setSolution(point.size, np.arange(point.size, dtype=np.int32), point)
        highs.run(solver, deadline)
        found = highs.feasible_point(solver)
        if found is None or true_cost(program, found) >= true_cost(program, point):
            return point
        return _exact(program, found)


def _exact(program: Program, point: Vector) -> Vector:
    """With whole choices, and with true squares in place of what the tangents make of them."""
    exact = np.where(program.integer, point.round(), point)
    exact[program.squares[:, 2]] = exact[program.squares[:, 0]] ** 2
    return exact
