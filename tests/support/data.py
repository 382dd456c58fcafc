"""Expected values, third-party data, and tools that may be absent."""

import json
import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def reference(name):
    return json.loads((ROOT / "tests" / "reference" / f"{name}.json").read_text(encoding="utf-8"))


def absent(reason):
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


def real_data(name):
    """A third-party file that we may not redistribute; see docs/development.md."""
    path = Path(os.environ.get("STREAMSIZER_TEST_DATA", ROOT.parent / "shared" / "data")) / name
    if not path.exists():
        absent(f"the third-party file {name} is not in $STREAMSIZER_TEST_DATA")
    return path


def program(name):
    return shutil.which(name, path=os.environ["PATH"] + os.pathsep + "/usr/sbin") or absent(f"{name} is not installed")
