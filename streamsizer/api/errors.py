"""The one family of errors that the Python interface raises."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from streamsizer.api.keywords import BacktestKeywords, PlanKeywords
from streamsizer.demand.profile import DemandError
from streamsizer.scenario import ScenarioError
from streamsizer.stream.faults import InputError

_KEYWORDS = {*PlanKeywords.__annotations__, *BacktestKeywords.__annotations__, "support_list"}


class StreamsizerError(ValueError):
    """Demand, a fleet or an option cannot be used. The message names the place, the cause and the cure."""


def in_python(text: str) -> str:
    """With the commands' flags spelt as keywords."""

    def keyword(flag: re.Match[str]) -> str:
        name = {"for": "day", "no-counter": "counter=False"}.get(flag[1], flag[1].replace("-", "_"))
        return f"`{name}`" if name.partition("=")[0] in _KEYWORDS else flag[0]

    return re.sub(r"(?<![\w'-])--([a-z][a-z-]*)", keyword, text)


@contextmanager
def as_one_family() -> Iterator[None]:
    try:
        yield
    except (InputError, DemandError, ScenarioError, OSError) as error:
        raise StreamsizerError(in_python(str(error))) from error
