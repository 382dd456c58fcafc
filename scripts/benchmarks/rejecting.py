"""The memory that a bad payload costs. A part of the load benchmark."""

import multiprocessing
import re
from contextlib import suppress
from pathlib import Path

from streamsizer.stream.faults import Rejected
from tests.support.bad_payloads import PARSERS, bad_payloads


def _mebibytes(field: str) -> float:
    return int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def _cost(kind: str, payload: bytes) -> float:
    """By the kernel's count, as tracemalloc does not see what pydantic's core allocates."""
    with suppress(Rejected):
        PARSERS[kind](b"{}")
    before = _mebibytes("VmRSS")
    with suppress(Rejected):
        PARSERS[kind](payload)
    return _mebibytes("VmHWM") - before


def costs() -> dict[str, float]:
    """MiB by shape. Each has a new process, so that it cannot reuse what another freed."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__])
    with context.Pool(1, maxtasksperchild=1) as pool:
        return {name: pool.apply(_cost, (kind, payload)) for name, kind, _, payload in bad_payloads()}
