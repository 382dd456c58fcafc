import re
import subprocess
import sys

from tests.support.data import ROOT


def test_damaged_files_are_read_or_refused_within_the_caps():
    command = [sys.executable, "-m", "scripts.fuzzing.run", "--cases", "600"]
    ran = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stdout + ran.stderr
    read, refused = map(int, re.match(r"(\d+) read, (\d+) refused", ran.stdout).groups())
    assert read > 40 and refused > 100
