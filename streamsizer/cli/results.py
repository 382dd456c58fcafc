"""Showing a result, and the wait for it."""

from argparse import Namespace

from streamsizer.cli.console import EXITS, Exit, say, show
from streamsizer.report.folder import result_files, write_folder
from streamsizer.report.text import result_text
from streamsizer.stream.document import Result
from streamsizer.stream.results.dossier import Dossier


def present(args: Namespace, found: Result | Dossier) -> int:
    """With --out it needs the dossier."""
    result = found if isinstance(found, Result) else found.result
    try:
        if isinstance(found, Dossier):
            write_out(args, found)
    finally:
        # Last, so that a pipe that closes early cannot cost the files; and even so, should they fail.
        show(args, result.model_dump(mode="json"), result_text(result))
    return exit_status(args, result)


def write_out(args: Namespace, dossier: Dossier) -> None:
    if args.out:
        write_folder(args.out, result_files(dossier))
        say(f"Written to {args.out}; check it with `streamsizer verify {args.out}`.")


def exit_status(args: Namespace, result: Result) -> int:
    if args.strict and result.status == "certified" and result.caveats:
        return Exit.DOUBTFUL
    return EXITS[result.status]
