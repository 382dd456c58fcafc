import re

import numpy as np
import pytest

from streamsizer.cli.parser import build_parser
from streamsizer.config.loading import Config
from streamsizer.config.options import BrokerOptions, Options, StreamOptions, WebOptions
from tests.support.data import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "library.md").read_text(), re.S)


def test_the_control_example_keeps_its_promise_on_fresh_samples():
    exec(EXAMPLES[0], names := {})
    broken = [(names["planned"](names["best"]) > names["room_left"]()).any() for _ in range(20_000)]
    assert np.mean(broken) <= 0.05 and any(names["best"])


def test_the_rolling_example_keeps_its_promise():
    exec(EXAMPLES[1], names := {})
    assert 0 < np.convolve(names["exceeded"], np.ones(365)).max() <= 36


def test_the_commitment_example_solves(capsys):
    exec(EXAMPLES[2], {})
    assert re.fullmatch(r"solved [\d.]+ \[\]\n", capsys.readouterr().out)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_command_and_key_is_in_the_docs():
    text = " ".join(page.read_text() for page in PAGES).replace("-", "_")
    commands = re.findall(r"^    (\w+)", build_parser().format_help(), re.M)
    keys = [key for model in (Options, BrokerOptions, WebOptions, StreamOptions) for key in model.model_fields]
    assert len(commands) > 15
    assert [name for name in commands + keys if not re.search(rf"[`._\[]{name}\b", text)] == []


def test_the_sample_config_loads_and_widens():
    config = Config(ROOT / "config" / "streamsizer.toml", {})
    assert [config.setup_for(name).settings.after for name in ("spain", "feeder-1")] == ["widen", "widen"]
