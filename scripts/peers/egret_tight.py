"""Egret's tight model of a pglib-uc case, on HiGHS with its default options: egret_tight CASE GAP SECONDS.

SECONDS limits the processor time of the whole process, so that a busy machine does not cut the peer short.
"""

import json
import sys
import time
from typing import Any

from egret.models.unit_commitment import create_tight_unit_commitment_model
from egret.parsers.pglib_uc_parser import create_ModelData
from pyomo.contrib.solver.solvers.highs import Highs


def main(case: str, gap: float, seconds: float) -> None:
    model = create_tight_unit_commitment_model(create_ModelData(case), network_constraints="copperplate_power_flow")
    # Egret's own solve function drops the gap option for HiGHS.
    interface = Highs()
    interface.set_instance(model)
    highs = interface._solver_model
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", gap)
    progress: list[dict[str, float]] = []

    def note(cost: float, bound: float) -> None:
        if not progress or (cost, bound) != (progress[-1]["cost"], progress[-1]["lower_bound"]):
            progress.append({"seconds": time.process_time(), "cost": cost, "lower_bound": bound})

    def watch(event: Any) -> None:
        note(event.data_out.mip_primal_bound, event.data_out.mip_dual_bound)
        if time.process_time() > seconds:
            event.interrupt()

    highs.cbMipInterrupt.subscribe(watch)
    highs.run()
    info = highs.getInfo()
    note(info.objective_function_value, info.mip_dual_bound)
    print(json.dumps({**progress[-1], "progress": progress}))


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]), float(sys.argv[3]))
