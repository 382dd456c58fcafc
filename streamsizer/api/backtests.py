"""backtest: how a rule would have fared on a history."""

import json
import logging
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from html import escape
from pathlib import Path

from streamsizer.api.errors import as_one_family
from streamsizer.api.keywords import PathName
from streamsizer.api.runs import Run, Update
from streamsizer.demand.profile import date_of
from streamsizer.report.backtest import backtest_svg, backtest_text
from streamsizer.report.backtest_rolling import rolling_svg, rolling_text
from streamsizer.report.folder import Files, prepare_folder, sample_files, write_folder
from streamsizer.scenario import Plan
from streamsizer.service.ingest.history import Past
from streamsizer.stream.backtest import fed_stream, roll, summarise, trials
from streamsizer.stream.days import NO_DAY
from streamsizer.stream.setup import Setup
from streamsizer.stream.state import Stream

log = logging.getLogger(__name__)

EVERY, HORIZON = 5, 250  # days


@dataclass(frozen=True, repr=False)
class Backtest:
    """Each figure of `summary` is an attribute too, as in `backtest.rate`."""

    summary: dict[str, float | None]
    message: str
    """The figures in words or, if the history is too short, what would fit."""
    files: Files
    """For each file that `save` writes, a function that gives its content."""
    _chart: Callable[[], str] | None = None

    @property
    def enough_data(self) -> bool:
        return bool(self.files)

    def save(self, folder: PathName) -> None:
        """Write what the command's --out does."""
        with as_one_family():
            prepare_folder(Path(folder))
            write_folder(Path(folder), self.files)

    def __getattr__(self, name: str) -> float | None:
        if name not in vars(self).get("summary", ()):
            raise AttributeError(f"a backtest has no {name!r}; see its summary")
        return self.summary[name]

    def __repr__(self) -> str:
        return self.message

    def _repr_html_(self) -> str:
        return f"<pre>{escape(self.message)}</pre>{self._chart() if self._chart else ''}"


def backtest_of(run: Run, past: Past, update: Update) -> Backtest:
    options, setup, days = run.options, run.setup, past.days.profiles
    if past.shuffle is None and all(date_of(day.id) for day in days):
        days = sorted(days, key=lambda day: day.id)
    stream = fed_stream(setup, days, past.forecasts)
    if options.rule == "rolling":
        for name in sorted(run.flags.keys() & {"every", "horizon"}):
            log.warning("%s does nothing under the rolling rule, which judges every day.", name)
        return _rolling(stream, has_ceiling="fleet" in options.model_fields_set or options.plausible is not None)
    samples, every, horizon = stream.evidence(), run.flags.get("every", EVERY), run.flags.get("horizon", HORIZON)
    found = list(trials(setup, samples, every, horizon, lambda *count: update("Backtesting", *count)))
    summary = summarise(found, options.epsilon)
    if not found:
        message = (
            f"A start needs {setup.plan.worst_case} days for its worst case and {horizon} to be judged on, but "
            f"there are {len(samples)}. {_what_would_fit(setup, len(samples), horizon)}"
        )
        return Backtest(summary, message, {})
    chart = partial(backtest_svg, found, options.epsilon, horizon)
    detail = {**summary, "trials": [trial._asdict() for trial in found]}
    files: Files = {"backtest.json": partial(json.dumps, detail, indent=1), "backtest.svg": chart}
    return Backtest(summary, backtest_text(found, summary, options.epsilon, horizon), files, chart)


def _what_would_fit(setup: Setup, samples: int, horizon: int) -> str:
    settings, cures = setup.settings, []
    if samples > setup.plan.worst_case:
        cures.append(f"--horizon {samples - setup.plan.worst_case}")
    for epsilon in (0.15, 0.2, 0.25, 0.3, 0.4, 0.5):
        plan = Plan.named(settings.rule, settings.slots, epsilon, settings.beta, settings.discard)
        if plan.worst_case + horizon <= samples:
            cures.append(f"--epsilon {epsilon}")
            break
    cures.append("--rule rolling, which needs about six weeks")
    return f"What would fit: {'; '.join(cures)}."


def _rolling(stream: Stream, has_ceiling: bool) -> Backtest:
    settings, unit = stream.setup.settings, stream.setup.fleet.unit
    rolled = roll(stream, has_ceiling)
    summary = rolled.summary()
    if not rolled.judged:
        progress = stream.statement(NO_DAY).progress
        needed = max(progress.worst_case + settings.lead, progress.samples + 1)
        message = (
            f"There are {progress.samples} days, and {needed} in a row would fit: the first of them warm the rule up."
        )
        return Backtest(summary, message, {})
    chart = partial(rolling_svg, rolled, unit)
    files: Files = {"backtest.json": partial(json.dumps, summary | {"unit": unit}, indent=1), "backtest.svg": chart}
    files |= sample_files(lambda: rolled.judged, settings, unit)
    return Backtest(summary, rolling_text(rolled, summary), files, chart)
