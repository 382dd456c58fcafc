"""The product's model and first tangents, with no zone moves, handed whole to HiGHS at its defaults."""

import json
import sys
from pathlib import Path
from typing import Any

from streamsizer.commitment import Fleet, Problem
from streamsizer.commitment.bounds.modes import rough_dispatch
from streamsizer.commitment.model.program import Program
from streamsizer.commitment.model.system import build_model
from streamsizer.commitment.problem import relative_gap
from streamsizer.commitment.search import highs
from streamsizer.commitment.search.windows import true_cost
from streamsizer.commitment.slotted import restate


def solve_plainly(problem: Problem, time_limit: float) -> dict[str, Any] | None:
    """None if it finds no schedule. Each one on the way is announced, as `streamsizer solve` does."""
    slotted = restate(problem)
    program = Program(build_model(slotted))
    price, rough_cost = rough_dispatch(slotted)
    error = 5e-5 * rough_cost / (len(slotted.units) * len(slotted.slots))
    solver = highs.load(program, program.whole, [program.spread_tangents(program.whole, error, price)], integer=True)
    solver.setOptionValue("time_limit", time_limit)
    solver.cbMipImprovingSolution.subscribe(lambda event: print("Gap", event.data_out.mip_gap, file=sys.stderr))
    solver.run()
    point = highs.feasible_point(solver)
    if point is None:
        return None
    cost, bound = true_cost(program, point), solver.getInfo().mip_dual_bound
    return {"cost": cost, "lower_bound": bound, "gap": relative_gap(cost, bound)}


if __name__ == "__main__":  # plain_highs FLEET.json DEMAND.json SECONDS
    fleet, demand = Fleet.model_validate_json(Path(sys.argv[1]).read_text()), json.loads(Path(sys.argv[2]).read_text())
    problem = Problem(fleet=fleet, demand=demand, slot_minutes=1440 / len(demand))
    print(json.dumps({"schedule": solve_plainly(problem, float(sys.argv[3]))}))
