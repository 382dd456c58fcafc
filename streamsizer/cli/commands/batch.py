"""plan, replay, certify and verify."""

import time
from argparse import Namespace

from streamsizer.api.runs import Run
from streamsizer.cli.console import EXITS, Exit, progress, say, show
from streamsizer.cli.inputs import flags_given, read_files
from streamsizer.cli.results import present
from streamsizer.cli.running import run
from streamsizer.report.text import cautions
from streamsizer.report.verify import verify_folder
from streamsizer.stream.document import Result
from streamsizer.stream.results.warnings import as_of


def plan(args: Namespace) -> int:
    return _play(args)


def replay(args: Namespace) -> int:
    return _play(args)


def certify(args: Namespace) -> int:
    return _play(args)


def _play(args: Namespace) -> int:
    asked = Run(args.command, flags_given(args))
    options = asked.options
    past = read_files(args, options, asked.setup.fleet.unit)
    for hint in asked.hints(past):
        say(hint)
    with progress() as update:
        dossier = run(asked.play(past, update))
    status, certificate = present(args, dossier), dossier.result.certificate
    falls_short = certificate and "epsilon" in options.model_fields_set and certificate.epsilon > options.epsilon
    if args.strict and falls_short and status in (Exit.DONE, Exit.DOUBTFUL):
        return Exit.NOT_YET
    return status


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
