import math

import pytest

from streamsizer.commitment import Fleet, Problem, Schedule, check_schedule

UNIT = {"name": "A", "zones": [[1, 3], [4, 6]], "quadratic_cost": 1, "startup_cost": 5, "ramp_up": 4, "ramp_down": 3}


def faults(power, cost, demand=(0, 0, 0, 0), on=None, **unit):
    problem = Problem(fleet=Fleet.model_validate({"unit": "MW", "units": [UNIT | unit]}), demand=demand)
    run = {"name": "A", "on": on or [output > 0 for output in power], "power": power}
    stated = {"covers": demand, "cost": cost, "lower_bound": cost, "gap": 0, "units": [run]}
    return "; ".join(check_schedule(problem, Schedule.model_validate(stated)))


def test_a_sound_schedule_passes():
    assert faults([0, 4, 3, 0], 16 + 9 + 5, demand=(0, 4, 3, -1), min_up=2, min_down=2) == ""


@pytest.mark.parametrize(
    ("arguments", "fault"),
    [
        ({"power": [0, 4, 3, 0], "cost": 30, "demand": (0, math.nextafter(4, 5), 0, 0)}, "slot 1: output 4.0 is below"),
        ({"power": [3, 3.5, 3, 3], "cost": 39.25}, "slot 1: 3.5 is in none of its zones"),
        ({"power": [0, 5, 3, 0], "cost": 39}, "slot 1: a rise of 5"),
        ({"power": [0, 0, 4, 4], "cost": 37}, "slot 0: a fall of 4"),
        ({"power": [1, 0, 0, 1], "cost": 7, "min_up": 3}, "slot 1: it stops after 2 h"),
        ({"power": [0, 1, 1, 0], "cost": 7, "min_down": 3}, "slot 1: it starts after 2 h"),
        ({"power": [1, 1, 1, 1], "cost": 0, "on": [False] * 4}, "it is off but gives 1"),
        ({"power": [0, 4, 3, 0], "cost": 25}, "the cost is 30.0"),
        ({"power": [0, 4, 3], "cost": 30}, "expected 4 finite values"),
    ],
)
def test_each_kind_of_fault_is_found(arguments, fault):
    assert fault in faults(**arguments)
