"""plan, replay and certify: a history in, a result out."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from streamsizer.api.plants import outages_asked, start_asked
from streamsizer.commitment import Problem
from streamsizer.config.fleets.loading import FleetFile
from streamsizer.config.loading import Config
from streamsizer.report.folder import prepare_folder
from streamsizer.scenario import a_posteriori
from streamsizer.service import planning
from streamsizer.service.ingest.history import Past
from streamsizer.service.replay import replay
from streamsizer.service.solves.support import GAP, support_list
from streamsizer.stream.days import NO_DAY
from streamsizer.stream.document import Progress, Status, SupportList
from streamsizer.stream.faults import InputError
from streamsizer.stream.results.dossier import Dossier, dossier_of
from streamsizer.stream.setup import Setup
from streamsizer.stream.state import Stream

Update = Callable[[str, float, float | None], None]
"""Told the stage, the work done and its total."""


def track(update: Update, status: Status, progress: Progress) -> None:
    if status == "collecting":
        update("Collecting profiles", progress.samples, progress.next_look)
    elif status == "solving":
        update("Solving", 0, None)


class Run:
    """All that can be refused is refused here, before any demand is read."""

    def __init__(self, command: str, flags: Mapping[str, Any], fleet: FleetFile | None = None) -> None:
        """`flags` has only those that were given, under the names of their config keys."""
        self.flags = dict(flags)
        if command == "plan":
            if (rule := self.flags.setdefault("rule", "rolling")) != "rolling":
                raise InputError(f"plan works by the rolling rule; for the {rule} rule use `replay`")
            if "follows" in flags:
                self.flags["carry_over"] = True
        config = Config(flags.get("config"), self.flags, fleet)
        self.name = flags.get("stream") or next(iter(config.names), command)
        self.options = config.chosen(flags.get("stream"))
        self.setup = config.setup(self.options)
        if command == "certify":
            self.setup = self._with_every_day()
        if self.options.forecast == "feed":
            raise InputError("files have no forecast feed; use --forecast column:NAME or --forecast builtin")
        self.out: Path | None = flags.get("out")
        if self.out:
            prepare_folder(self.out)

    def _with_every_day(self) -> Setup:
        options, listing = self.options, self.flags.get("support_list")
        if options.rule == "rolling":
            raise InputError("certify bounds the risk of independent days; for the rolling rule use `streamsizer plan`")
        if listing and options.forecast:
            raise InputError("--support-list is about one schedule's optimum, so it cannot be combined with --forecast")
        changes = {"rule": "fixed", "gap": GAP if listing else options.gap}
        return Setup.of(self.setup.settings.model_copy(update=changes), self.setup.fleet)

    def hints(self, past: Past) -> Iterator[str]:
        """What the history shows that would make a better schedule for a dated day."""
        if self.options.rule != "rolling":
            return
        if "fleet" not in self.options.model_fields_set:
            yield "No --fleet is given, so the schedule is for the paper's four example units."
        if past.forecast_columns and not self.options.forecast:
            column = past.forecast_columns[0]
            yield (
                f"The built-in forecast is used. For the one in {column!r}, pass --forecast {f'column:{column}'!r}, "
                "with rows for the day to plan that have a forecast and no demand."
            )
        if not self.options.timezone and any("clock changes" in day.reason for day in past.days.skipped):
            yield "The clock changes in this history. Pass --timezone, so that such a day gets its 23 or 25 hours."

    async def play(self, past: Past, update: Update) -> Dossier:
        setup, flags = self.setup, self.flags

        def on_change(stream: Stream) -> None:
            track(update, stream.status(stream.leading(None)), stream.statement(NO_DAY).progress)

        if setup.settings.rule == "rolling":
            update("Planning", 0, None)
            day = flags.get("day") or planning.day_to_plan(setup, past)
            outages = outages_asked(flags.get("outage"), setup.fleet)
            start = start_asked(flags.get("follows"), setup.fleet, day)
            stream, occasion = await planning.plan(self.name, setup, past, day, outages, start)
        else:
            play_on = "after" in self.options.model_fields_set
            stream, occasion = await replay(self.name, setup, past, play_on=play_on, on_change=on_change)
        if flags.get("support_list"):
            listed = await _support_list(dossier_of(stream, occasion), update)
            occasion = occasion.model_copy(update={"support_list": listed})
        return dossier_of(stream, occasion)


async def _support_list(dossier: Dossier, update: Update) -> SupportList | None:
    result, samples = dossier.result, dossier.samples
    certificate, schedule = result.certificate, result.schedule
    if certificate is None or schedule is None or result.fleet is None:
        return None
    problem = Problem(fleet=result.fleet, demand=schedule.covers, slot_minutes=result.slot_minutes)
    dominating = [sample for sample in samples if sample.id in certificate.support]
    kept = await support_list(
        problem, schedule.cost, dominating, result.settings, lambda done: update("Support list", done, len(dominating))
    )
    epsilon = a_posteriori(certificate.samples, len(kept), result.settings.beta)
    return SupportList(ids=tuple(sample.id for sample in kept), epsilon=epsilon, gap=GAP)
