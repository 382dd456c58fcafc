"""A program written against commit 7915374 keeps working. tests/fixtures/release-1 records what it could use."""

import importlib
import inspect
import json
import tomllib
from functools import reduce

import pytest

from streamsizer.cli.parser import build_parser
from streamsizer.config.loading import Config
from tests.support.data import ROOT
from tests.support.days import days
from tests.support.processes import until
from tests.support.surface import fields, overheard, write_inputs

RELEASE = ROOT / "tests" / "fixtures" / "release-1"
SURFACE = json.loads((RELEASE / "surface.json").read_text())


def run_all(cli, recorded, *more):
    for line, then in recorded.items():
        ran = cli(*line.split(), *more, "--json")
        assert (line, ran.status, set(then["fields"]) - fields(ran.json)) == (line, then["status"], set())


@pytest.mark.parametrize("command", SURFACE["flags"])
def test_every_flag_is_still_taken(command):
    parser = build_parser()
    for flag in SURFACE["flags"][command]:
        assert parser.parse_args([*command.split(), *flag.split()]).command == command.split()[0]


def test_every_config_key_keeps_its_value():
    written = tomllib.loads((RELEASE / "every-key.toml").read_text())
    read = json.loads(Config(RELEASE / "every-key.toml", {}).options.model_dump_json(exclude_unset=True))
    assert json.loads(json.dumps(read).replace(f"{RELEASE}/", "")) == written


def test_every_export_takes_its_arguments_in_their_order():
    for place, arguments in SURFACE["exports"].items():
        module, path = place.split(":")
        found = reduce(getattr, path.split("."), importlib.import_module(module))
        parameters = inspect.signature(found).parameters if arguments else {}
        by_position = [name for name, each in parameters.items() if each.kind != each.KEYWORD_ONLY]
        kept = [name for name in arguments if name in by_position]
        added = [each for name, each in parameters.items() if name not in arguments]
        assert set(arguments) <= set(parameters) and by_position[: len(kept)] == kept, place
        assert all(each.default is not each.empty for each in added), place


def test_commands_keep_their_statuses_and_fields(cli, small, tmp_path):
    write_inputs(tmp_path)
    run_all(cli, SURFACE["commands"])


def test_the_service_keeps_its_topics_routes_and_metrics(cli, service, tmp_path):
    write_inputs(tmp_path)
    with overheard(service.port, "streamsizer/s/+") as heard:
        service.send("s/profile", *days(1), {"id": "bad"})  # junk alone makes no stream
        run_all(cli, SURFACE["live_commands"], "--config", service.config)
        until(lambda: heard.get("streamsizer/s/status", {}).get("status") == "certified")
        for topic, then in SURFACE["topics"].items():
            assert set(then) - fields(heard[topic]) == set(), topic
    for route, then in SURFACE["routes"].items():
        assert set(then) - fields(service.get(route).json()) == set(), route
    assert [page for page in SURFACE["pages"] if service.get(page).status_code != 200] == []
    metrics = service.get("metrics").text
    assert [metric for metric in SURFACE["metrics"] if f"# TYPE {metric}" not in metrics] == []
    run_all(cli, SURFACE["last_commands"], "--config", service.config)
