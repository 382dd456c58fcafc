"""The commands in docs/formats.md, and a solve from each format."""

import json
import re

import pytest

from tests.support import formats as write
from tests.support.data import ROOT
from tests.support.formats import HOURS, days, hourly, refusal

COMMANDS = re.findall(r"^streamsizer (.*)", (ROOT / "docs/formats.md").read_text(), re.M)
SPANISH_DAY = write.period(start="2024-06-30T22:00Z", end="2024-07-01T22:00Z")
FILES = {
    "load.xml": write.entsoe(write.time_series(SPANISH_DAY)),
    "usage.xml": write.feed(
        write.reading_type(), write.block(), write.reading_type(flowDirection=19), write.block([5] * 24)
    ),
    "meter.csv": write.nem12(write.channel(), write.meter_day(), write.channel("B1"), write.meter_day([0.5] * 48)),
    "zones.zip": write.zipped({"north.csv": hourly(values=[4] * 24), "south.csv": hourly(values=[5] * 24)}),
    "report.csv": hourly(values=[3] * 24, header="Time,Solar") + "\n" + hourly(header="Time,Demand"),
}
# The day's values, and how many of their unit make a megawatt.
EXPECTED = {
    "profiles load.xml --timezone Europe/Madrid": (HOURS, 1),
    "profiles usage.xml --where flow=forward": (HOURS, 1e6),
    "profiles meter.csv --where suffix=E1": ([3] * 24, 1e3),
    "profiles meter.csv --sum-over suffix": ([2] * 24, 1e3),
    "profiles zones.zip --sum-over file": ([9] * 24, 1),
    "profiles report.csv --column Demand": (HOURS, 1),
}


@pytest.fixture(autouse=True)
def files(tmp_path):
    for name, content in FILES.items():
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())


@pytest.mark.parametrize("command", COMMANDS)
def test_a_documented_command_gives_the_right_day(cli, command):
    assert days(cli(*command.split(), "--json")) == {"2024-07-01": EXPECTED[command][0]}


@pytest.mark.parametrize("command", COMMANDS)
def test_a_solve_is_given_the_same_day(cli, monkeypatch, tmp_path, command):
    class Seen(BaseException):
        pass

    def stop(config, options, demand, minutes):
        raise Seen(demand)

    monkeypatch.setattr("streamsizer.config.loading.Config.problem", stop)
    (tmp_path / "fleet.json").write_text(json.dumps({"unit": "MW", "units": [{"name": "a", "zones": [[0, 200]]}]}))
    with pytest.raises(Seen) as seen:
        print(cli("solve", "--fleet", "fleet.json", "--demand", *command.split()[1:]))
    values, per_megawatt = EXPECTED[command]
    assert seen.value.args[0] == pytest.approx([value / per_megawatt for value in values])


def test_a_bare_list_has_no_sheet(cli, tmp_path):
    (tmp_path / "list.json").write_text(json.dumps(HOURS))
    assert "leave out --sheet" in refusal(cli("solve", "--demand", "list.json", "--sheet", "a"))
