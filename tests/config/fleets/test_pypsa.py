"""PyPSA writes the folders, and its own optimum is the expected cost."""

import numpy as np
import pytest

from streamsizer.config.fleets.loading import load_fleet

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")


def network_of(pypsa, seed, minutes):
    import pandas as pd

    rng, network, wave = np.random.default_rng(seed), pypsa.Network(), np.sin(np.arange(12) * np.pi / 11)
    network.set_snapshots(pd.date_range("2030-01-01", periods=12, freq=f"{minutes}min"))
    network.snapshot_weightings = network.snapshot_weightings * (minutes / 60)
    network.add("Bus", ["north", "south"])
    network.add("Line", "tie", bus0="north", bus1="south", x=0.1, s_nom=1e4)
    network.add("Load", "town", bus="south", p_set=130 + 260 * wave + rng.uniform(-20, 20, 12))
    network.add("Load", "mill", bus="north", p_set=30)

    def add(name, size, **attributes):
        network.add("Generator", name, bus="north", p_nom=size, **attributes)

    ramps = {"ramp_limit_up": 0.2, "ramp_limit_down": 0.25, "ramp_limit_start_up": 0.5, "ramp_limit_shut_down": 0.5}
    add("coal", 200, committable=True, p_min_pu=0.4, marginal_cost=20, p_init=90, stand_by_cost=150, **ramps)
    add(
        "gas",
        120,
        committable=True,
        p_min_pu=0.3,
        marginal_cost=35,
        start_up_cost=400,
        min_up_time=4,
        min_down_time=5,
        up_time_before=0,
        down_time_before=1,
        p_max_pu=1 - 0.2 * wave,
    )
    add("oil", 80, committable=True, p_min_pu=0.2, marginal_cost=90, min_up_time=4, shut_down_cost=60)
    add("river", 40, p_min_pu=0.25, marginal_cost=45, ramp_limit_up=0.3)
    add("solar", 70, p_max_pu=wave.round(3), carrier="solar")
    add("wind", 50, p_max_pu=rng.uniform(0, 1, 12), marginal_cost=2)
    add("market", 150, marginal_cost=rng.uniform(30, 140, 12))
    add("retired", 500, active=False)
    losses = {"efficiency_store": 0.95, "efficiency_dispatch": 0.9}
    network.add("StorageUnit", "battery", bus="south", p_nom=30, max_hours=2, state_of_charge_initial=25, **losses)
    network.add("StorageUnit", "lake", bus="south", p_nom=20, cyclic_state_of_charge=True, **losses)
    return network


@pytest.mark.parametrize(("seed", "minutes"), [(0, 60), (1, 30)])
def test_a_network_costs_what_pypsa_finds(pypsa, cli, tmp_path, capsys, seed, minutes):
    network = network_of(pypsa, seed, minutes)
    assert network.optimize(solver_options={"mip_rel_gap": 1e-7, "output_flag": False}) == ("ok", "optimal")
    network.export_to_csv_folder(tmp_path / "network")
    capsys.readouterr()
    ran = cli("solve", "--fleet", "network", "--gap", "1e-7", "--json")
    assert ran.json["schedule"]["cost"] == pytest.approx(network.objective, rel=1e-6)
    (warning,) = ran.json["warnings"]
    assert "lines (1)" in warning and ran.json["slot_minutes"] == minutes


GENERATORS = "name,bus,p_nom,marginal_cost{}\nA,b,100,5{}\n"
PLAIN = {"generators": GENERATORS.format("", ""), "snapshots": ",snapshot\n0,2030-01-01 00:00\n1,2030-01-01 01:00\n"}


def write(folder, **files):
    for name, text in (PLAIN | files).items():
        (folder / f"{name}.csv").write_text(text)
    return str(folder)


def test_an_older_export_has_its_series_by_time(tmp_path):
    files = {
        "snapshots": "name,weightings\n2030-01-01 00:00,3\n2030-01-01 03:00,3\n",
        "loads": "name,bus\ntown,b\n",
        "loads-p_set": "name,town\n2030-01-01 00:00,40\n2030-01-01 03:00,60\n",
    }
    file = load_fleet(write(tmp_path, **files))
    assert (file.demand, file.slot_minutes, file.fleet.units[0].must_run) == ((40, 60), 180, True)


def test_a_start_that_pypsa_lets_jump_is_warned_of(tmp_path):
    folder = write(tmp_path, generators=GENERATORS.format(",committable,p_min_pu,ramp_limit_up", ",True,0.3,0.1"))
    assert "at most 40 MW" in load_fleet(folder).warnings(60)[0]


def test_snapshots_that_their_weightings_belie_suit_no_other_demand(cli, tmp_path):
    (tmp_path / "d.json").write_text(str([50] * 24))
    folder = write(tmp_path, snapshots=PLAIN["snapshots"].replace("01:00", "00:15"))
    ran = cli("solve", "--fleet", folder, "--demand", "d.json")
    assert ran.status == 2 and "not 1 h apart" in ran.err


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("generators", GENERATORS.format(",p_nom_extendable", ",True"), "'A' has extendable capacity"),
        ("generators", GENERATORS.format(",sign", ",0.001"), "sets sign"),
        ("generators", GENERATORS.format(",e_sum_max", ",500"), "sets e_sum_max"),
        ("generators", GENERATORS.format(",p_min_pu", ",-1"), "can take power"),
        ("generators-p_set", ",A\n0,\n1,5\n", "sets p_set"),
        ("generators-marginal_cost_quadratic", ",A\n0,1\n1,5\n", "varies with time"),
        ("generators-p_max_pu", ",A\n0,1\n", "not those of snapshots.csv"),
        ("storage_units", "name,bus,p_nom,standing_loss\nS,b,5,0.01\n", "sets standing_loss"),
        ("stores", "name,bus,e_nom\nS,b,5\n", "'S' cannot be part of a fleet"),
        ("links", "name,bus0,bus1,efficiency\nturbine,gas,b,0.4\n", "converts energy"),
        ("snapshots", ",snapshot,objective\n0,a,1\n1,b,2\n", "weightings must be equal"),
        ("snapshots", ",period,timestep\n0,2030,a\n", "investment periods"),
    ],
    ids=range(12),
)
def test_what_would_be_misread_is_refused(tmp_path, name, text, message):
    with pytest.raises(ValueError, match=message):
        load_fleet(write(tmp_path, **{name: text}))
