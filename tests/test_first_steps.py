"""The README, the walk-through and the Python page, run as they are printed."""

import csv
import json
import re
import shlex
from datetime import date, timedelta

import matplotlib

from tests.support.data import ROOT
from tests.support.processes import COMMAND, Program


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.S)


def commands(page):
    lines = [shlex.split(line, comments=True) for block in blocks(page, "sh") for line in block.splitlines()]
    return [line[1:] for line in lines if line[:1] == ["streamsizer"]]


def is_for_tomorrow(folder):
    result = json.loads((folder / "result.json").read_text())
    return result["status"] == "certified" and result["day"] == str(date.today() + timedelta(1))


def without_figures(text):
    """The made-up history ends yesterday, so its figures change with the date."""
    return [re.sub(r"\d[\d.,]*", "0", line).split() for line in text.splitlines()]


def test_the_readme_and_the_python_page(cli, tmp_path):
    ran = {}
    for command in commands("README.md"):
        arguments, saved_as = (command[:-2], command[-1]) if ">" in command else (command, "output")
        ran[command[0]] = last = cli(*arguments)
        assert last.status == 0, last.err
        (tmp_path / saved_as).write_text(last.out)
    assert is_for_tomorrow(tmp_path / "tomorrow") and blocks("README.md", "csv") == [
        (tmp_path / "units.csv").read_text()
    ]
    shown, printed = without_figures(blocks("README.md", "text")[0]), without_figures(ran["plan"].out)
    assert [line for line in shown if line[:1] in (["Covers"], ["time"]) and line not in printed] == []
    row = next(csv.DictReader((tmp_path / "tomorrow" / "schedule.csv").read_text().splitlines()))
    on_screen = next(line.split() for line in ran["plan"].out.splitlines() if line.startswith("00:00"))
    assert [f"{float(row[name]):.1f}" for name in ("output", "output at cover", "steam", "combined")] == on_screen[1:5]
    matplotlib.use("agg")
    exec("".join(blocks("README.md", "python") + blocks("docs/python.md", "python")), names := {})
    assert names["tomorrow"].follows == str(date.today()) and is_for_tomorrow(tmp_path / "tomorrow")


def test_the_walk_through(cli, tmp_path):
    steps = commands("docs/walk-through.md")
    serving = [step[0] for step in steps].index("serve")
    for step in steps[:serving]:
        assert cli(*step).status == 0, step
    assert is_for_tomorrow(tmp_path / "tomorrow") and (tmp_path / "tomorrow" / "schedule.xlsx").exists()
    own_ports = '[broker]\nport = 0\n[web]\nlisten = "127.0.0.1:0"\n'
    (tmp_path / "grid.toml").write_text(blocks("docs/walk-through.md", "toml")[0] + own_ports)
    with Program([*COMMAND, *steps[serving]], tmp_path / "service.log", cwd=tmp_path) as service:
        service.start().says("Ready")
        for step in steps[serving + 1 :]:
            assert cli(*step).status == 0, step
    live = json.loads((tmp_path / "live" / "result.json").read_text())
    assert live["feed"]["missing_days"] and "missing" not in " ".join(live["warnings"])  # only the clock changes
    assert live["status"] == "certified" and live["day"] >= str(date.today()) and live["schedule"]["expected"]
