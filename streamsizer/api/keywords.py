"""The keywords of the Python interface. Each is the flag of the same name."""

from collections.abc import Mapping, Sequence
from datetime import date, tzinfo
from os import PathLike
from typing import TYPE_CHECKING, Literal, Protocol, TypedDict

from streamsizer.commitment import Fleet

if TYPE_CHECKING:
    from streamsizer.stream.document import Result

PathName = str | PathLike[str]


class Labelled(Protocol):
    """A pandas Series or DataFrame."""

    @property
    def index(self) -> object: ...

    def reset_index(self) -> object: ...


class ReadKeywords(TypedDict, total=False):
    unit: str
    slots: int
    timezone: str | tzinfo
    column: str | Sequence[str]
    time_column: str | Sequence[str]
    where: str | Sequence[str] | Mapping[str, object]
    sum_over: str
    decimal: Literal[".", ","]
    date_order: Literal["dmy", "mdy", "ymd"]
    file_timezone: str | tzinfo
    sheet: str
    scale: float
    stamps: Literal["beginning", "ending"]
    resample: Literal["mean", "peak"]
    counter: bool
    max_gap_minutes: float
    days: Literal["all", "weekdays", "weekends"]
    months: Sequence[int]
    holidays: str
    forecast: str


class _RunKeywords(ReadKeywords, total=False):
    fleet: PathName | Fleet | Labelled
    epsilon: float
    lead: int
    calendar: str
    plausible: tuple[float, float]
    config: PathName
    stream: str
    out: PathName


class _SolveKeywords(_RunKeywords, total=False):
    balance: Literal["cover", "follow"]
    gap: float
    time_limit: float
    solver: str


class _RuleKeywords(TypedDict, total=False):
    rule: Literal["incremental", "one-shot", "tight", "scaled", "rolling"]
    beta: float
    discard: int
    after: Literal["watch", "widen", "stop"]
    shuffle: int


class PlanKeywords(_SolveKeywords, total=False):
    day: date | str
    outage: str | Sequence[str] | Mapping[str, float]
    follows: "PathName | Result"


class ReplayKeywords(_SolveKeywords, _RuleKeywords, total=False):
    pass


class CertifyKeywords(_SolveKeywords, total=False):
    beta: float
    shuffle: int
    support_list: bool


class BacktestKeywords(_RunKeywords, _RuleKeywords, total=False):
    every: int
    horizon: int
