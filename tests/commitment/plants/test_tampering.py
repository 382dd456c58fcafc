"""The check, on schedules written by hand."""

from copy import deepcopy

import pytest

from streamsizer.commitment import Problem, Schedule, check_schedule


def run(name, *power, energy=None):
    return {"name": name, "on": [output != 0 for output in power], "power": list(power), "energy": energy}


SOUND = {
    "problem": {
        "demand": [10, 10, 10],
        "forecast": [8, 8, 8],
        "fleet": {
            "unit": "MW",
            "balance": "follow",
            "reserve": [1, 0, 0],
            "units": [
                {
                    "name": "A",
                    "zones": [[2, 10]],
                    "linear_cost": 1,
                    "ramp_up": 3,
                    "ramp_down": 3,
                    "initial": {"on": True, "power": 9, "expected_power": 7},
                },
                {"name": "B", "zones": [[1, 5]], "available": [0, 2, 5], "initial": {"on": False}},
            ],
            "storage": [{"name": "S", "power": 2, "energy": 4, "efficiency": 0.5, "initial": 2, "expected_initial": 3}],
            "imports": [{"name": "I", "maximum": [3, 3, 1], "price": [1, 2, 3]}],
        },
    },
    "schedule": {
        "covers": [10, 10, 10],
        "cost": 18 + 4,
        "lower_bound": 22,
        "gap": 0,
        "units": [run("A", 9, 9, 9), run("B", 0, 2, 2), run("S", 1, -2, 0, energy=[1, 2, 2]), run("I", 0, 1, 0)],
        "expected": [run("A", 6, 6, 6), run("B", 0, 1, 2), run("S", 0, 0, 0, energy=[3, 3, 3]), run("I", 2, 1, 0)],
        "surplus": [0, 0, 1],
    },
}


def faults(changes, best_effort=False):
    """Each change is a dotted path and its new value."""
    case = deepcopy(SOUND)
    for path, value in changes.items():
        *steps, last = (int(step) if step.isdigit() else step for step in path.split("."))
        part = case["schedule"] if path.split(".")[0] not in case["problem"] else case["problem"]
        for step in steps:
            part = part[step]
        part[last] = value
    problem, schedule = Problem.model_validate(case["problem"]), Schedule.model_validate(case["schedule"])
    return "; ".join(check_schedule(problem, schedule, best_effort))


def test_the_sound_schedule_passes_with_or_without_its_surplus():
    assert faults({}) == faults({"surplus": None}) == ""


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"expected": None}, "no expected dispatch"),
        ({"fleet.balance": "cover"}, "no forecast to follow"),
        ({"forecast": None, "expected": None}, "slot 2: output 11.0 is not the demand"),
        ({"forecast.1": 7.9}, "in the expected dispatch, slot 1: output 8.0 is not the demand"),
        ({"expected.1": run("B", 0, 0, 2)}, "B is not on in the same slots"),
        ({"fleet.units.0.initial.expected_power": 2}, "in the expected dispatch, A, slot 0: a rise of 4"),
        ({"fleet.storage.0.expected_initial": 2}, "in the expected dispatch, S, slot 0: it holds 2"),
        ({"cost": 27 + 2, "lower_bound": 29}, "the cost is 22"),
        ({"surplus.2": 0}, "the surplus is 1"),
        ({"fleet.units.1.available": [0, 0.5, 5]}, "B, slot 1: it is on during an outage"),
        ({"fleet.units.1.available": 1.5}, "B, slot 1: it gives 2, but only 1.5"),
        ({"fleet.units.1.must_run": True, "units.1": run("B", 0, 0, 2)}, "B, slot 1: it is off but must run"),
        ({"fleet.units.0.available": [10, 10, 0], "units.0": run("A", 9, 9, 0)}, "a fall of 9 breaks its shut-down"),
        ({"fleet.units.0.available": [10, 5, 5], "units.0": run("A", 9, 5, 5)}, "a fall of 4 breaks its ramp"),
        ({"fleet.units.0.available": [4, 9, 9], "units.0": run("A", 2, 2, 2)}, "a fall of 7 breaks its ramp"),
        (
            {"fleet.units.1.available": [0, 2, 0], "fleet.units.1.min_up": 2, "units.1": run("B", 0, 2, 0)},
            "B, slot 2: it stops after 1 h",
        ),
        ({"fleet.units.0.reserve": False}, "the spinning reserve is 0"),
        ({"fleet.units.0.available": 9.5}, "the spinning reserve is 0.5"),
        ({"fleet.storage.0.power": 1.5}, "S, slot 1: -2 is outside its limits"),
        ({"fleet.storage.0.efficiency": 0.4}, "S, slot 1: it holds 1.8, not the stated 2"),
        ({"units.2.energy": [0.5, 1.5, 1.5], "fleet.storage.0.final": 0}, "it holds 1, not the stated 0.5"),
        ({"units.2": run("S", 2, 1, -2, energy=[0, -1, 0])}, "it holds -1, outside 0 to 4"),
        ({"expected.2": run("S", -2, -2, 0, energy=[4, 5, 5])}, "it holds 5, outside 0 to 4"),
        ({"fleet.storage.0.final": 2.5}, "it ends with 2, short of its final 2.5"),
        ({"units.2": run("S", 1, 0, 0, energy=[1, 1, 1])}, "it ends with 1, short of its final 2"),
        (
            {"fleet.storage.0": {"name": "S", "power": 2, "energy": 4}, "units.2": run("S", 1, 0, 0, energy=[1, 1, 1])},
            "S, slot 0: it holds 0, not the stated 1",
        ),
        ({"fleet.storage.0": {"name": "S", "power": 2, "energy": 4, "efficiency": 0.5}}, "S opens with 3, but with 2"),
        ({"units.2.energy": None}, "S: expected 3 finite values"),
        ({"fleet.imports.0.maximum": 0.5}, "I, slot 1: 1 is outside its limits"),
        ({"units.3": run("I", 0, 1, -1)}, "I, slot 2: -1 is outside its limits"),
        ({"fleet.imports.0.price": 1}, "the cost is 21"),
    ],
)
def test_each_new_kind_of_fault_is_found(changes, fault):
    assert fault in faults(changes)


SHORT = {"demand.1": 13, "covers.1": 13, "unserved": [0, 3, 0], "fleet.reserve": 5}


def test_a_best_effort_may_miss_the_demand_and_the_reserve_but_is_no_schedule():
    assert faults(SHORT, best_effort=True) == ""
    assert "below the demand" in faults(SHORT)


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"unserved": [0, 2.999, 0]}, "3 is unserved, not the stated 2.999"),
        ({"unserved": None}, "unserved: expected 3"),
        ({"fleet.units.1.available": 0}, "on during an outage"),
        ({"fleet.storage.0.final": 3}, "short of its final"),
    ],
)
def test_a_best_effort_keeps_every_limit_and_owns_up(changes, fault):
    assert fault in faults(SHORT | changes, best_effort=True)
