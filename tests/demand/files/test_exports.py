import pytest

from tests.support.data import real_data, reference

EXPORTS = reference("exports")
FLAGS = {
    "aemo_PRICE_AND_DEMAND_202404_TAS1.csv": [],
    "entsoe_ES_2023.csv": [],
    "ercot_Native_Load_2021.xlsx": ["--column", "ERCOT"],
    "ieso_PUB_Demand_2025.csv": ["--column", "Ontario Demand"],
    "neso_demanddata_2024.csv": ["--column", "ND"],
    "ree_esios_2023-01.csv": ["--where", "id=10027"],
    "ree_redata_2022-04-30.json": ["--where", "type=Demanda real"],
    "smard_2017-2023_Stunde.csv": ["--column", "Gesamt"],
}


@pytest.mark.parametrize("name", FLAGS)
def test_an_operators_export_gives_the_reference_days(cli, name):
    path, expected = real_data(f"exports/{name}"), EXPORTS[name]
    read = cli("profiles", path, *FLAGS[name], "--unit", "MW", "--json").json
    days = {day["id"]: day["values"] for day in read["profiles"]}
    assert (read["unit"], len(days)) == ("MW", expected["complete_24h_days"])
    assert days[expected["sample_day"]] == pytest.approx(expected["sample_day_hourly_mean_mw"], abs=1e-3)
    assert {day["id"] for day in read["skipped"]} >= {
        *expected["dst_days"],
        *expected["days_with_some_but_not_all_hours"],
    }
    weekdays = cli("profiles", path, *FLAGS[name], "--days", "weekdays", "--timezone", expected["time_zone"], "--json")
    assert len(weekdays.json["profiles"]) == expected["complete_24h_weekdays"]
    if FLAGS[name]:
        refused = cli("profiles", path)
        assert refused.status == 2 and FLAGS[name][0] in refused.err
