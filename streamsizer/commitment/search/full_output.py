"""The commitment that needs no search: every unit on all day, in its highest zone."""

import numpy as np

from streamsizer.commitment.model.program import Program
from streamsizer.commitment.slotted import Vector


def full_output(program: Program) -> Vector:
    """Only its choices are set. It has yet to be dispatched, and may prove not to serve."""
    point = np.zeros(program.cost.size)
    for run in program.model.runs:
        highest = [zones[-1][0] for zones in run.zones if zones]
        columns = program.columns([*run.on, *highest])
        point[columns[columns >= 0]] = 1
    return point
