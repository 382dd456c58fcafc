"""Child processes that cannot outlive their parent. As a program: `tether PARENT COMMAND...` becomes COMMAND."""

import ctypes
import os
import signal
import sys
from pathlib import Path
from typing import Any

_PR_SET_PDEATHSIG = 1


def child(module: str, *arguments: str) -> tuple[list[str], dict[str, Any]]:
    """The command line and the spawn options that run one of our modules as a tethered child."""
    package_root = str(Path(__file__).parents[2])
    path = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), package_root]))
    # -P keeps the working folder off the import path. Its own session keeps Ctrl-C for the parent to handle.
    options = {"env": os.environ | {"PYTHONPATH": path}, "start_new_session": True}
    return [sys.executable, "-P", "-m", module, str(os.getpid()), *arguments], options


def die_with(parent: int) -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() != parent:
        os._exit(1)


if __name__ == "__main__":
    die_with(int(sys.argv[1]))
    os.execv(sys.argv[2], sys.argv[2:])
