"""Damaged fleet files are read or refused, with no traceback or hang. $STREAMSIZER_FUZZ_ROUNDS makes it long."""

import logging
import os
import random
import re
import resource
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from streamsizer.config.fleets.loading import load_fleet
from streamsizer.demand.profile import DemandError
from streamsizer.report.fleet import fleet_document, fleet_text
from streamsizer.stream.faults import InputError

ROOT = Path(__file__).parents[3]
ROUNDS = int(os.environ.get("STREAMSIZER_FUZZ_ROUNDS", "60"))
MEMORY, SECONDS_EACH = 2 * 2**30, 10
SCRAPS = [
    *"\"'[](){},;:|%#/-=.\n\t\0²€é",
    *("", "0", "-1", "1e308", "1e-320", "nan", "inf", "True", "null", "[]", "{}", "...", "%{\n", "1,5", "٣"),
    *(" per ", "k$", "MW", "kWh", "^2", "0 min", "Total", "9" * 400, "[" * 3000, " " * 20_000, "k" * 150),
]
TABLE = """Our plants
Unit,Fuel,Pmin (%),Pmax [MW],a ($/h),b ($/MWh),c ($/MW2h),Ramp (MW/15min),Initial status (h),available,startup_costs
A,gas,40,200,50,$20,0.01,10,8,100; 0,1:5; 4:9
B,solar,10,90 MW,5,30,0.02,,-3,yes,
Total,,,290
"""
NETWORK = {
    "snapshots.csv": ",snapshot,objective,stores\n0,2030-01-01 00:00,1.0,1.0\n1,2030-01-01 01:00,1.0,1.0\n",
    "generators.csv": "name,bus,p_nom,p_min_pu,committable,ramp_limit_up,min_up_time,up_time_before,marginal_cost\n"
    "A,b,100,0.3,True,0.5,2,1,9\nB,b,50,0,False,,0,1,0\n",
    "generators-p_max_pu.csv": ",A,B\n0,1,0.2\n1,0.5,0.4\n",
    "storage_units.csv": "name,bus,p_nom,max_hours,efficiency_dispatch\nS,b,5,2,0.9\n",
    "loads.csv": "name,bus,p_set,sign\ntown,c,40,-1\n",
    "links.csv": "name,bus0,bus1,efficiency\ntie,b,c,1\n",
}
PGLIB = """{"time_periods": 1, "demand": [5], "reserves": [0], "thermal_generators": {"A": {"must_run": 0,
"power_output_minimum": 1, "power_output_maximum": 9, "ramp_up_limit": 4, "ramp_down_limit": 4, "ramp_startup_limit": 2,
"ramp_shutdown_limit": 2, "time_up_minimum": 1, "time_down_minimum": 1, "power_output_t0": 3, "unit_on_t0": 1,
"time_up_t0": 1, "time_down_t0": 0, "startup": [{"lag": 1, "cost": 2}],
"piecewise_production": [{"mw": 1, "cost": 1}, {"mw": 9, "cost": 20}]}}}"""
SAMPLES = {
    "table": {"f.csv": TABLE},
    "paper": {"f.csv": (ROOT / "config" / "paper-fleet.csv").read_text()},
    "toml": {"f.toml": (ROOT / "config" / "paper-fleet.toml").read_text()},
    "pglib": {"f.json": PGLIB},
    "matpower": {"f.m": (ROOT / "tests" / "fixtures" / "made_up_case.m").read_text()},
    "pypsa": NETWORK,
}


def damaged(text, rng):
    parts = re.findall(r"[\w.]+|\W", text)
    for _ in range(rng.choice([1, 1, 2, 5])):
        at, scrap = rng.randrange(len(parts) + 1), rng.choice(rng.choice([SCRAPS, parts or SCRAPS]))
        parts[at : at + rng.choice([0, 1, 1, 1, 4, 40])] = [scrap]
    return "".join(parts)


def show(path):
    file = load_fleet(str(path))
    fleet_text(file.fleet, fleet_document(file.fleet, file.account, file.warnings(60), file.demand, file.slot_minutes))


def fuzz(folder, files, rng):
    folder.mkdir()
    for name, text in files.items():
        (folder / name).write_text(text)
    path = folder if len(files) > 1 else folder / name
    show(path)
    for _ in range(ROUNDS):
        name = rng.choice(list(files))
        (folder / name).write_text(damaged(files[name], rng))
        signal.alarm(SECONDS_EACH)
        with suppress(InputError, DemandError):
            show(path)
        (folder / name).write_text(files[name])


def test_no_damage_brings_a_traceback_or_a_hang(tmp_path):
    """The file that failed is left in `tmp_path`."""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    ran = subprocess.run([sys.executable, __file__, tmp_path], capture_output=True, text=True, env=environment)
    assert ran.returncode == 0, ran.stderr


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    logging.disable()
    for kind, sample in SAMPLES.items():
        fuzz(Path(sys.argv[1]) / kind, sample, random.Random(kind))
