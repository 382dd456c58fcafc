"""The unit-commitment MIQP as Gallo et al. print it, on SCIP. It shares no code with the product's model."""

import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from pyscipopt import Model, quicksum

from streamsizer.commitment import PAPER_FLEET, Fleet


class Answer(NamedTuple):
    status: str
    cost: float | None
    lower_bound: float


def solve_printed(fleet: Fleet, days: Sequence[Sequence[float]], gap: float, time_limit: float = 600) -> Answer:
    """With one demand constraint for each day and slot."""
    scip, horizon = Model(), len(days[0])
    slots, costs, outputs = range(horizon), [], []
    for unit in fleet.units:
        power = [scip.addVar() for _ in slots]
        zone = [[scip.addVar(vtype="B") for _ in unit.zones] for _ in slots]
        on = [quicksum(choices) for choices in zone]
        for t in slots:
            start, stop = scip.addVar(vtype="B"), scip.addVar(vtype="B")
            rules = [
                power[t] - power[t - 1] <= unit.ramp_up,
                power[t - 1] - power[t] <= unit.ramp_down,
                power[t] >= quicksum(y * low for y, (low, _) in zip(zone[t], unit.zones, strict=True)),
                power[t] <= quicksum(y * high for y, (_, high) in zip(zone[t], unit.zones, strict=True)),
                on[t] <= 1,
                *(on[t] - on[t - 1] <= start, start <= on[t], start <= 1 - on[t - 1]),
                *(on[t - 1] - on[t] <= stop, stop <= on[t - 1], stop <= 1 - on[t]),
                *(on[(t + ahead) % horizon] >= start for ahead in range(int(unit.min_up))),
                *(on[(t + ahead) % horizon] <= 1 - stop for ahead in range(int(unit.min_down))),
            ]
            scip.addConss(rules)
            costs.append(unit.quadratic_cost * power[t] ** 2 + unit.linear_cost * power[t] + unit.fixed_cost * on[t])
            costs.append(unit.startup_cost * start + unit.shutdown_cost * stop)
        outputs.append(power)
    scip.addConss([quicksum(power[t] for power in outputs) >= day[t] for day in days for t in slots])
    total = scip.addVar(lb=None)
    scip.addCons(quicksum(costs) <= total)
    scip.setObjective(total)
    scip.hideOutput()
    scip.setParams({"limits/gap": gap, "limits/time": time_limit})
    scip.optimize()
    return Answer(scip.getStatus(), scip.getObjVal() if scip.getNSols() else None, scip.getDualbound())


if __name__ == "__main__":  # printed_miqp DEMAND.json GAP SECONDS, for the paper's fleet
    demand = json.loads(Path(sys.argv[1]).read_text())
    print(json.dumps(solve_printed(PAPER_FLEET, [demand], float(sys.argv[2]), float(sys.argv[3]))._asdict()))
