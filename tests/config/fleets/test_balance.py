import json

import pytest


@pytest.fixture
def solve(cli, tmp_path):
    (tmp_path / "units.csv").write_text("name,min (MW),max (MW),marginal cost\nbig,95,200,1\nsmall,0,50,10\n")
    (tmp_path / "demand.json").write_text(json.dumps([20] * 24))
    return lambda *flags: cli("solve", "--demand", "demand.json", "--json", *flags).json["schedule"]["cost"]


def test_a_table_can_be_made_to_follow(solve):
    assert solve("--fleet", "units.csv", "--balance", "follow") == pytest.approx(24 * 20 * 10)


def test_the_flag_wins_over_the_config(solve, tmp_path):
    (tmp_path / "c.toml").write_text('[streams.a]\nfleet = "units.csv"\nbalance = "follow"')
    assert solve("--config", "c.toml", "--balance", "cover") == pytest.approx(24 * 95)
