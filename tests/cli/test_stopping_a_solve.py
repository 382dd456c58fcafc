import json
import signal
import subprocess

import numpy as np
import psutil
import pytest

from streamsizer.commitment import Fleet, Problem, Schedule, check_schedule
from tests.support.data import ROOT
from tests.support.processes import COMMAND, alive

FLEET, DEMAND = (ROOT / "tests/fixtures/zoned" / name for name in ("zoned_8x96.json", "zoned_8x96_demand.json"))
ENDLESS = ["solve", "--fleet", FLEET, "--demand", DEMAND, "--slots", 96, "--gap", 1e-9]


def assert_checked_with_an_open_gap(document):
    demand = json.loads(DEMAND.read_text())
    problem = Problem(fleet=Fleet.model_validate_json(FLEET.read_text()), demand=demand, slot_minutes=15)
    schedule = Schedule.model_validate(document["schedule"])
    assert document["status"] == "solved"
    assert check_schedule(problem, schedule) == []
    assert np.all(np.array(schedule.output()) >= np.array(demand) - 1e-6)
    assert schedule.gap == pytest.approx(1 - schedule.lower_bound / schedule.cost) and schedule.gap > 1e-6


def interrupt_after(words, number, *flags):
    command = [*COMMAND, *map(str, ENDLESS), *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert any(line.startswith(words) for line in process.stderr)
        workers = psutil.Process(process.pid).children()
        process.send_signal(number)
        out, err = process.communicate(timeout=60)
    assert process.returncode == 130 and "Interrupted" in err
    assert not any(map(alive, workers))
    return out


def test_ctrl_c_prints_and_writes_the_best_schedule_so_far(tmp_path):
    document = json.loads(interrupt_after("Gap", signal.SIGINT, "--json", "--out", tmp_path / "out"))
    assert "interrupted" in document["message"]
    assert_checked_with_an_open_gap(document)
    assert subprocess.run([*COMMAND, "verify", tmp_path / "out"], check=False).returncode == 0


def test_the_text_says_first_that_the_solve_was_interrupted():
    out = interrupt_after("Gap", signal.SIGTERM)
    assert out.startswith("The solve was interrupted.")
    assert json.loads(FLEET.read_text())["units"][0]["name"] in out


def test_ctrl_c_before_any_schedule_prints_none():
    assert interrupt_after("Solving", signal.SIGINT, "--json") == ""


def test_a_time_limit_leaves_the_best_schedule_so_far(cli):
    ran = cli(*ENDLESS, "--time-limit", 2, "--json")
    assert ran.status == 0
    assert_checked_with_an_open_gap(ran.json)
