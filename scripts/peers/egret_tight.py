"""Egret's tight model of a pglib-uc case, on HiGHS with its default options: egret_tight CASE GAP."""

import json
import sys

from egret.models.unit_commitment import create_tight_unit_commitment_model
from egret.parsers.pglib_uc_parser import create_ModelData
from pyomo.contrib.solver.solvers.highs import Highs

if __name__ == "__main__":
    model = create_tight_unit_commitment_model(
        create_ModelData(sys.argv[1]), network_constraints="copperplate_power_flow"
    )
    # Egret's own solve function drops the gap option for HiGHS.
    results = Highs().solve(model, rel_gap=float(sys.argv[2]))
    print(json.dumps({"cost": results.incumbent_objective, "lower_bound": results.objective_bound}))
