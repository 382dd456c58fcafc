import subprocess
from pathlib import Path

import pytest

from tests.support.data import ROOT, program

CASES = Path(__file__).with_name("alert_cases.yml")


@pytest.mark.parametrize(("verb", "path"), [("check", ROOT / "config/alerts.yml"), ("test", CASES)])
def test_promtool_passes_the_alert_rules(verb, path):
    ran = subprocess.run([program("promtool"), verb, "rules", path], capture_output=True, text=True, check=False)
    assert ran.returncode == 0, ran.stdout + ran.stderr
