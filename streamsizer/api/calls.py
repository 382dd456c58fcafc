"""read, plan, replay, certify and backtest, for Python."""

import asyncio
import logging
from collections.abc import Coroutine, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar, Unpack

from streamsizer.api.arguments import flags_of, fleet_of
from streamsizer.api.backtests import Backtest, backtest_of
from streamsizer.api.days import STAND_IN_UNIT, Days
from streamsizer.api.errors import as_one_family, in_python
from streamsizer.api.keywords import (
    BacktestKeywords,
    CertifyKeywords,
    Labelled,
    PathName,
    PlanKeywords,
    ReadKeywords,
    ReplayKeywords,
)
from streamsizer.api.results import Result
from streamsizer.api.runs import Run
from streamsizer.api.sources import implied_options, tables_from
from streamsizer.config.loading import Config
from streamsizer.service.ingest.history import Past, past_of

log = logging.getLogger(__name__)

T = TypeVar("T")
Demand = PathName | Sequence[PathName] | Labelled | Mapping[Any, Any]


def read(source: Demand, /, **keywords: Unpack[ReadKeywords]) -> Days:
    """Whole days from files, a pandas Series or DataFrame, or a mapping of each day's id to its values."""
    with as_one_family():
        flags = _carried(source) | flags_of("read", keywords, ReadKeywords)
        options = Config(None, flags).chosen(None)
        tables = source._tables if isinstance(source, Days) else tables_from(source, options.reading(STAND_IN_UNIT))
        return Days(tables, flags, options)


def plan(days: Demand, /, **keywords: Unpack[PlanKeywords]) -> Result:
    """The next day's schedule, or that of `day`, under the rolling promise, which holds for any sequence of days."""
    return _result("plan", days, keywords, PlanKeywords)


def replay(days: Demand, /, **keywords: Unpack[ReplayKeywords]) -> Result:
    """Take days until the stopping rule has seen enough, and solve. The certificate assumes independent days."""
    return _result("replay", days, keywords, ReplayKeywords)


def certify(days: Demand, /, **keywords: Unpack[CertifyKeywords]) -> Result:
    """A schedule for the worst case of every day, with the risk that they bear out if they are independent."""
    return _result("certify", days, keywords, CertifyKeywords)


def backtest(days: Demand, /, **keywords: Unpack[BacktestKeywords]) -> Backtest:
    """How a rule would have fared on these days. `rule="rolling"` is that of `plan`."""
    with as_one_family():
        run, past = _prepared("backtest", days, keywords, BacktestKeywords)
        found = backtest_of(run, past, _unwatched)
    if run.out:
        found.save(run.out)
    return found


def _result(command: str, days: Demand, keywords: Mapping[str, Any], known: type) -> Result:
    with as_one_family():
        run, past = _prepared(command, days, keywords, known)
        result = Result._of(_finish(run.play(past, _unwatched)))
    if run.out:
        result.save(run.out)
    return result


def _prepared(command: str, days: Demand, keywords: Mapping[str, Any], known: type) -> tuple[Run, Past]:
    given = flags_of(command, keywords, known)
    fleet = fleet_of(keywords.get("fleet"))
    run = Run(command, _carried(days, given.get("config"), given.get("stream")) | given, fleet)
    unit = run.setup.fleet.unit
    tables = days._tables if isinstance(days, Days) else tables_from(days, run.options.reading(unit))
    past = past_of(tables, run.options, unit, given.get("shuffle"))
    past.require_days(tables[0].place)
    if past.days.unit_assumed:
        log.warning("The demand names no unit, so it is taken in the fleet's, %s. Pass `unit` to be sure.", unit)
    for hint in run.hints(past):
        log.info("%s", in_python(hint))
    return run, past


def _carried(source: Demand, config: Any = None, stream: str | None = None) -> dict[str, Any]:
    """The keywords that come with the demand. What it only implies gives way to a config."""
    if isinstance(source, Days):
        return source._keywords
    implied = implied_options(source)
    if config is not None and Config(config, {}).chosen(stream).timezone:
        implied.pop("timezone", None)
    return implied


def _unwatched(stage: str, done: float, total: float | None) -> None:
    log.debug("%s: %g of %s", stage, done, total)


def _finish(work: Coroutine[Any, Any, T]) -> T:
    """On a loop in a thread of its own, since a notebook's is already running. An interrupt ends the solver too."""
    with ThreadPoolExecutor(1) as thread:
        loop = asyncio.new_event_loop()
        task = loop.create_task(work)
        try:
            return thread.submit(loop.run_until_complete, task).result()
        finally:
            with suppress(RuntimeError):
                loop.call_soon_threadsafe(task.cancel)
            thread.submit(loop.close)
