import pytest

from streamsizer.commitment import PAPER_FLEET
from streamsizer.config.fleets.loading import load_fleet
from tests.demand.files.test_files import workbook
from tests.support.data import ROOT
from tests.support.days import days, write_wide

TABLE = (ROOT / "config" / "paper-fleet.csv").read_text()
ROWS = [line.split(",") for line in TABLE.splitlines()]
GERMAN = "Kraftwerke\n\n" + "\n".join(";".join(f'"{cell.replace(".", ",")}"' for cell in row) for row in ROWS)


@pytest.mark.parametrize("content", [TABLE.encode(), GERMAN.encode("utf-16"), workbook(units=ROWS)], ids=range(3))
def test_a_table_of_units_is_the_same_fleet(tmp_path, content):
    (tmp_path / "paper.csv").write_bytes(content)
    assert load_fleet(str(tmp_path / "paper.csv")).fleet == PAPER_FLEET


def test_an_engineers_own_headers(tmp_path):
    (tmp_path / "f.csv").write_text(
        "Unit,Fuel,Pmin [MW],Pmax [MW],Ramp (MW/min),Min Up Time (h),Must run\nA,gas,5,90,2,3,yes\nTotal,,5,90,,,"
    )
    (unit,) = load_fleet(str(tmp_path / "f.csv")).fleet.units
    assert (unit.zones, unit.ramp_up, unit.ramp_down, unit.min_up, unit.must_run) == (((5, 90),), 120, 120, 3, True)


UNIT = 'unit = "MW"\n[[units]]\nname = "A"\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (UNIT + "zones = [[1, 5], [4, 9]]", "unit 'A': the zones [1.0, 5.0] and [4.0, 9.0] overlap"),
        (UNIT + "zones = [[1, 9]]\ncost_curve = [[1, 0], [5, 9], [9, 10]]", "not convex: its slope falls at 5"),
        (UNIT + "zones = [[1, 9]]\nquadratic_cost = -1", "non-convex"),
        (UNIT + "zones = [[1, 9]]\nramp_upp = 1", "unit 'A', ramp_upp: unknown key; did you mean 'ramp_up'?"),
        ("reserve = [1, 2, 3, 4, 5]\n" + UNIT + "zones = [[1, 9]]", "5 values in the fleet does not fit 24 slots"),
        (TABLE.replace("ramp_up", "rampe_up"), "did you mean 'ramp_up'?"),
        (TABLE.replace(" (GW)", "").replace(" (GW/h)", ""), "must name one unit of power"),
        (TABLE.replace("0.9,", "lots,"), "line 2: 'lots' is not a number"),
        ('{"thermal_generators": {"A": {}}}', "is missing"),
    ],
)
def test_a_mistake_is_explained(cli, tmp_path, text, message):
    (tmp_path / "fleet").write_text(text)
    ran = cli("certify", write_wide(tmp_path / "d.csv", days(1, slots=24)), "--fleet", "fleet")
    assert ran.status == 2 and message in ran.err


def test_a_unit_that_can_never_start_is_warned_of(cli, tmp_path):
    (tmp_path / "fleet").write_text(UNIT + "zones = [[5, 90]]\nramp_up = 4")
    ran = cli("certify", write_wide(tmp_path / "d.csv", days(1, slots=24)), "--fleet", "fleet")
    assert ran.status == 0 and "'A' can never start" in ran.err


def test_the_support_list_drops_a_dominating_day_that_the_optimum_does_not_need(cli, tmp_path):
    # The unit cannot go below 20, so the day that leads only in the third slot, with 15, changes nothing.
    (tmp_path / "fleet").write_text(UNIT + "zones = [[20, 90]]\nquadratic_cost = 1\nmust_run = true")
    rows = {"a": [50, 1, 1, 1], "b": [1, 20.0001, 1, 1], "c": [1, 1, 15, 1], "d": [1, 1, 1, 1]}
    write_wide(tmp_path / "d.csv", [{"id": day, "values": values} for day, values in rows.items()])
    result = cli("certify", "d.csv", "--fleet", "fleet", "--slots", 4, "--support-list", "--json").json
    assert (result["certificate"]["support"], result["support_list"]["ids"]) == (["a", "b", "c"], ["a", "b"])


def test_a_guessed_encoding_is_owned_up_to(cli, tmp_path):
    (tmp_path / "fleet").write_bytes((UNIT.replace("A", "Cañón") + "zones = [[5, 90]]").encode("cp1252"))
    ran = cli("certify", write_wide(tmp_path / "d.csv", days(1, slots=24)), "--fleet", "fleet")
    assert "Cañón" in ran.out and "is read as cp1252" in ran.err
