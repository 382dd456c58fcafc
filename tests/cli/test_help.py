import re
import shlex

import pytest

from streamsizer.cli.parser import build_parser, idle_flags
from streamsizer.config.loading import Config

COMMANDS = re.findall(r"^    (\w+)", build_parser().format_help(), re.M)


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_an_example_that_it_takes(cli, command):
    program, *arguments = shlex.split(cli(command, "--help").out.partition("example:\n")[2])
    args = build_parser().parse_args(arguments)
    assert (program, args.command, idle_flags(args)) == ("streamsizer", command, [])


@pytest.mark.parametrize("command", ["solve", "publish", "profiles"])
def test_help_leaves_out_the_promise_where_there_is_none(cli, command):
    assert not re.search("--(epsilon|beta|rule|after|lead|plausible)", cli(command, "--help").out)


def test_a_flag_that_does_nothing_is_taken_with_a_warning(cli, small, tmp_path):
    (tmp_path / "d.json").write_text(str([5] * 24))
    ran = cli("solve", "--demand", "d.json", "--fleet", "fleet.toml", "--epsilon", 0.2, "--gap", 0.1)
    assert ran.status == 0 and re.findall(r"(--\S+) does nothing", ran.err) == ["--epsilon"]


def test_init_chooses_rolling_and_follow_and_overwrites_nothing(cli, tmp_path):
    assert cli("init", "new", "--json").json == {"files": ["new/streamsizer.toml", "new/fleet.toml"]}
    config = Config(tmp_path / "new" / "streamsizer.toml", {})
    setup = config.setup_for("grid")
    assert (setup.settings.rule, setup.fleet.balance) == ("rolling", "follow")
    (warning,) = config.fleet_warnings(config.chosen("grid"), 60)
    assert "still the made-up plants" in warning
    (tmp_path / "units.csv").write_text("mine")
    ran = cli("init", "--example")
    assert ran.status == 2 and "units.csv exists" in ran.err and not (tmp_path / "fleet.toml").exists()


def test_every_key_that_init_comments_out_can_be_put_in(cli, tmp_path):
    cli("init", "--example")
    for path in tmp_path.glob("*.toml"):
        path.write_text(re.sub(r"(?m)^# (?=\w+ = |\[\[)", "", path.read_text()))
    result = cli("plan", "history.csv", "--config", "streamsizer.toml", "--gap", 0.01, "--json").json
    assert result["settings"]["calendar"] == "ES" and result["fleet"]["storage"] and result["fleet"]["imports"]
