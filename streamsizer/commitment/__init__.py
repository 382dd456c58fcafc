"""Unit commitment. `streamsizer.commitment.solver.solve` stays out of this list because it loads Pyomo."""

from streamsizer.commitment.check import check_schedule
from streamsizer.commitment.fleet import Fleet, Unit
from streamsizer.commitment.paper import PAPER_FLEET
from streamsizer.commitment.problem import Outcome, Problem, Schedule

__all__ = ["PAPER_FLEET", "Fleet", "Outcome", "Problem", "Schedule", "Unit", "check_schedule"]
