import pytest

from streamsizer.config.fleets.loading import load_fleet
from tests.support.data import ROOT

CASE = (ROOT / "tests" / "fixtures" / "made_up_case.m").read_text()


def read(tmp_path, text):
    (tmp_path / "case.m").write_text(text)
    return load_fleet(str(tmp_path / "case.m"))


def test_a_case_is_read(tmp_path):
    file = read(tmp_path, CASE)
    first, second = file.fleet.units
    assert (first.name, first.zones, first.ramp_up, second.ramp_down) == ("Tom's; 50%", ((10, 200),), 60, 120)
    assert (first.quadratic_cost, first.linear_cost, first.fixed_cost) == (0.1, 20, 100)
    assert (first.startup_cost, first.shutdown_cost) == (1500, 70)
    assert second.cost_curve == ((20, 200), (40, 400), (80, 800), (100, 1800), (120, 2800))
    assert [item.split(", which ")[-1] for item in file.account.left_out] == [
        "is out of service",
        "is at an isolated bus",
        "mpc.branch",
    ]
    assert "'Hill' looks like solar or wind" in file.warnings(60)[-1]


def test_it_is_solved_for_its_own_demand(cli, tmp_path):
    (tmp_path / "case.m").write_text(CASE)
    ran = cli("solve", "--fleet", "case.m", "--gap", "1e-7", "--json")
    # Hill gives 80 of the 150 MW: its next would cost 50, and the other's costs 34.
    assert ran.json["schedule"]["cost"] == pytest.approx(800 + 0.1 * 70**2 + 20 * 70 + 100)
    assert "branch left out" in ran.err


def test_version_1_has_no_struct(tmp_path):
    old = CASE.replace("function mpc", "function [baseMVA, bus, gen, branch, areas, gencost]").replace("mpc.", "")
    assert read(tmp_path, old).fleet == read(tmp_path, CASE).fleet


def test_a_demand_that_code_converts_is_left_out(tmp_path):
    file = read(tmp_path, CASE + "mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;")
    assert file.demand is None and "line 29: code changes bus" in file.account.left_out[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CASE + "mpc.gen(:, 9) = 2 * mpc.gen(:, 9);", "line 29: code changes gen"),
        (CASE + "mpc = scale_load(2, mpc);", "is code"),
        (CASE + "if big\nmpc.gen = [];\nend", "is code"),
        (CASE.replace("200  10", "400/2  10"), "'400/2' in row 1 is not a plain number"),
        (CASE.replace("120  20", "120"), "row 2 of gen has 20 values, not 21"),
        (CASE.replace("200  10", "0  -10"), "generator 1: it is a dispatchable load"),
        (CASE.replace("3  0.1", "4  0.1"), "degree above 2"),
        (CASE.replace("3  0.1", "2  0.1"), "NCOST is 2"),
        (CASE.replace("1800", "810"), "'Hill': cost_curve is not convex"),
        (CASE[: CASE.index("    2, 0")], "cut short"),
    ],
    ids=range(10),
)
def test_what_would_be_misread_is_refused(tmp_path, text, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, text)
