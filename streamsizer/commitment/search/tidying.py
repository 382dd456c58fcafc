"""What no cost depends on comes out of a search at random. Here it is settled, and the cost stays as it is."""

import time

import numpy as np
from pyomo.core import quicksum

from streamsizer.commitment.model.program import Focus, Program
from streamsizer.commitment.search import highs
from streamsizer.commitment.slotted import Vector

_SECONDS = 2.0


def tidied(program: Program, point: Vector) -> Vector:
    """The point with the least waste, or as it was if no better one is found."""
    if not program.model.loose:
        return point
    aimed, loose = program.aimed_at(quicksum(program.model.waste)), np.zeros(point.size, bool)
    loose[program.columns(program.model.loose)] = True
    aimed.added = []  # cuts and tangents only bear on what stays fixed
    best = point
    for integer in (True, False):
        lower, upper = np.where(loose, program.whole.lower, best), np.where(loose, program.whole.upper, best)
        solver = highs.load(aimed, Focus(lower, upper), [], integer=integer)
        solver.setOptionValue("primal_feasibility_tolerance", 1e-9)
        highs.run(solver, time.monotonic() + _SECONDS)
        if (found := highs.feasible_point(solver)) is None:
            return point
        # The second pass has the choices whole, which the first leaves only within a tolerance.
        best = np.where(loose & program.integer, found.round(), np.where(loose, found, best))
        loose &= ~program.integer
    return best
