"""replay, certify and verify."""

import time
from argparse import Namespace
from collections.abc import Callable

from streamsizer.cli.console import EXITS, Exit, progress, show
from streamsizer.cli.inputs import load_config, read_files, require_file_forecasts
from streamsizer.cli.plants import outages_asked, start_asked
from streamsizer.cli.results import present, track
from streamsizer.cli.running import run
from streamsizer.commitment import Problem
from streamsizer.report.folder import prepare_folder
from streamsizer.report.text import cautions
from streamsizer.report.verify import verify_folder
from streamsizer.scenario import a_posteriori
from streamsizer.service import planning
from streamsizer.service import replay as source
from streamsizer.service.solves.support import GAP, support_list
from streamsizer.stream.days import NO_DAY
from streamsizer.stream.document import Result, SupportList
from streamsizer.stream.faults import InputError
from streamsizer.stream.results.dossier import Dossier, dossier_of
from streamsizer.stream.results.warnings import as_of
from streamsizer.stream.setup import Setup
from streamsizer.stream.state import Stream


def plan(args: Namespace) -> int:
    if getattr(args, "rule", "rolling") != "rolling":
        raise InputError(f"plan works by the rolling rule; for the {args.rule} rule use `streamsizer replay`")
    args.rule = "rolling"
    if args.follows:
        args.carry_over = True
    return _play(args, fixed=False)


def replay(args: Namespace) -> int:
    return _play(args, fixed=False)


def certify(args: Namespace) -> int:
    return _play(args, fixed=True)


def _play(args: Namespace, fixed: bool) -> int:
    config = load_config(args)
    options = config.chosen(args.stream)
    setup = config.setup(options)
    if fixed:
        if options.rule == "rolling":
            raise InputError("certify bounds the risk of independent days; for the rolling rule use `streamsizer plan`")
        if args.support_list and options.forecast:
            raise InputError("--support-list is about one schedule's optimum, so it cannot be combined with --forecast")
        changes = {"rule": "fixed", "gap": GAP if args.support_list else options.gap}
        setup = Setup.of(setup.settings.model_copy(update=changes), setup.fleet)
    if args.out:
        prepare_folder(args.out)
    require_file_forecasts(options)
    past = read_files(args, options, setup.fleet.unit)
    name = args.stream or next(iter(config.names), args.command)
    play_on = "after" in options.model_fields_set
    with progress() as update:

        def on_change(stream: Stream) -> None:
            track(update, stream.status(stream.leading(None)), stream.statement(NO_DAY).progress)

        if setup.settings.rule == "rolling":
            update("Planning", 0, None)
            day = getattr(args, "day", None) or planning.day_to_plan(setup, past)
            outages, start = outages_asked(args, setup.fleet), start_asked(args, setup.fleet, day)
            stream, occasion = run(planning.plan(name, setup, past, day, outages, start))
        else:
            stream, occasion = run(source.replay(name, setup, past, play_on=play_on, on_change=on_change))
        if fixed and args.support_list:
            listed = run(_support_list(dossier_of(stream, occasion), update))
            occasion = occasion.model_copy(update={"support_list": listed})
    dossier = dossier_of(stream, occasion)
    status, certificate = present(args, dossier), dossier.result.certificate
    falls_short = certificate and "epsilon" in options.model_fields_set and certificate.epsilon > options.epsilon
    if args.strict and falls_short and status in (Exit.DONE, Exit.DOUBTFUL):
        return Exit.NOT_YET
    return status


async def _support_list(dossier: Dossier, update: Callable[[str, float, float], None]) -> SupportList | None:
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


def verify(args: Namespace) -> int:
    result, faults, unchecked = verify_folder(args.folder)
    document = {"verified": not faults, "faults": faults, "unchecked": unchecked}
    if result is None or faults:
        show(args, document, "\n".join([f"{args.folder} does NOT verify:", *(f"- {fault}" for fault in faults[:20])]))
        return Exit.FAULT_FOUND
    if not isinstance(result, Result):
        text = f"{args.folder} verifies: the solve is {result.status}. Unchecked: {', '.join(unchecked)}."
        show(args, document | {"status": result.status}, text)
        return EXITS[result.status]
    result = as_of(result, result.settings.date_at(time.time()))
    also = ", and the schedule meets the demand and every limit at the stated cost" if result.schedule else ""
    lines = [
        f"{args.folder} verifies: its {result.data.profiles} profiles give this result{also}.",
        f"{result.status.upper()}. {result.message}",
        *(f"Caution: {caution}" for caution in cautions(result)),
    ]
    if unchecked:
        lines.append(f"Unchecked, since the folder cannot show them: {', '.join(unchecked)}.")
    show(args, document | {"status": result.status, "past": result.past}, "\n".join(lines))
    return EXITS[result.status]
