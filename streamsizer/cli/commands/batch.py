"""replay, certify and verify."""

from argparse import Namespace
from collections.abc import Callable

from streamsizer.cli.console import Exit, progress, show
from streamsizer.cli.inputs import load_config, read_files, require_file_forecasts
from streamsizer.cli.results import present, track
from streamsizer.cli.running import run
from streamsizer.commitment import Problem
from streamsizer.report.folder import prepare_folder, verify_folder
from streamsizer.scenario import a_posteriori
from streamsizer.service import replay as source
from streamsizer.service.solves.support import GAP, support_list
from streamsizer.stream.document import Result, SupportList
from streamsizer.stream.evidence import Sample
from streamsizer.stream.faults import InputError
from streamsizer.stream.results.describe import progress_of
from streamsizer.stream.setup import Setup
from streamsizer.stream.state import Stream


def replay(args: Namespace) -> int:
    return _play(args, fixed=False)


def certify(args: Namespace) -> int:
    return _play(args, fixed=True)


def _play(args: Namespace, fixed: bool) -> int:
    config = load_config(args)
    options = config.chosen(args.stream)
    setup = config.setup(options)
    if fixed:
        if args.support_list and options.forecast:
            raise InputError("--support-list is about one schedule's optimum, so it cannot be combined with --forecast")
        changes = {"rule": "fixed", "gap": GAP if args.support_list else options.gap}
        setup = Setup.of(setup.settings.model_copy(update=changes), setup.fleet)
    if args.out:
        prepare_folder(args.out)
    require_file_forecasts(options)
    messages = read_files(args, options, setup.fleet.unit).messages()
    name = args.stream or next(iter(config.names), args.command)
    play_on = "after" in options.model_fields_set
    with progress() as update:

        def on_change(stream: Stream) -> None:
            track(update, stream.status, progress_of(stream))

        result, samples = run(source.replay(name, setup, messages, play_on=play_on, on_change=on_change))
        if fixed and args.support_list:
            result = run(_with_support_list(result, samples, update))
    return present(args, result, samples)


async def _with_support_list(
    result: Result, samples: list[Sample], update: Callable[[str, float, float], None]
) -> Result:
    certificate, schedule = result.certificate, result.schedule
    if certificate is None or schedule is None or result.fleet is None:
        return result
    problem = Problem(fleet=result.fleet, demand=schedule.covers, slot_minutes=result.slot_minutes)
    dominating = [sample for sample in samples if sample.id in certificate.support]
    kept = await support_list(
        problem, schedule.cost, dominating, result.settings, lambda done: update("Support list", done, len(dominating))
    )
    epsilon = a_posteriori(certificate.samples, len(kept), certificate.beta)
    return result.model_copy(
        update={"support_list": SupportList(ids=tuple(s.id for s in kept), epsilon=epsilon, gap=GAP)}
    )


def verify(args: Namespace) -> int:
    result, faults = verify_folder(args.folder)
    if result is None or faults:
        text = "\n".join([f"{args.folder} does NOT verify:", *(f"- {fault}" for fault in faults[:20])])
    else:
        also = ", and the schedule meets the demand and every limit at the stated cost" if result.schedule else ""
        verdict = f"{args.folder} verifies: its {result.data.profiles} profiles give this certificate{also}."
        text = f"{verdict}\n{result.message}"
    show(args, {"verified": not faults, "faults": faults}, text)
    return Exit.FAULT_FOUND if faults else Exit.DONE
