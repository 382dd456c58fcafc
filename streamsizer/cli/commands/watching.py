"""status and wait."""

import asyncio
from argparse import Namespace
from contextlib import suppress

from streamsizer.api.runs import track
from streamsizer.cli.console import Exit, progress, say, show
from streamsizer.cli.inputs import load_config
from streamsizer.cli.results import present
from streamsizer.cli.running import run
from streamsizer.report.folder import prepare_folder
from streamsizer.report.text import result_text, streams_text
from streamsizer.service.mqtt.connection import BrokerError
from streamsizer.service.mqtt.view import BrokerView
from streamsizer.service.store.database import JOURNAL_NAME, is_occupied
from streamsizer.service.store.view import JournalView, Wish
from streamsizer.stream.document import Result
from streamsizer.stream.faults import InputError


def status(args: Namespace) -> int:
    first, *fallback = _views(args)
    try:
        results = run(first.statuses(args.name))
    except BrokerError as error:
        if not fallback:
            raise
        say(f"Warning: {error}; reading the journal instead.")
        results = []
    if not results and fallback:
        results = run(fallback[0].statuses(args.name))
    documents = [result.model_dump(mode="json", exclude={"schedule", "best_effort"}) for result in results]
    if args.name is None:
        show(args, {"streams": documents}, streams_text(results))
    elif results:
        shown = results[0] if args.json else _with_schedule(results[0], first)
        show(args, documents[0], result_text(shown, with_table=False))
    else:
        raise InputError(f"there is no stream {args.name!r}; `streamsizer status` lists those that there are")
    return Exit.DONE


def _with_schedule(result: Result, view: JournalView | BrokerView) -> Result:
    """A status on the broker has no schedule, and so cannot say what to start and stop."""
    if isinstance(view, BrokerView) and result.status == "certified" and result.schedule is None:
        with suppress(TimeoutError, BrokerError):
            found = run(asyncio.wait_for(view.wait(Wish(result.stream, None, 0, False), lambda _: None), 4))
            if isinstance(found, Result) and (found.revision, found.day) == (result.revision, result.day):
                return result.model_copy(update={"schedule": found.schedule})
    return result


def wait(args: Namespace) -> int:
    view, seen = _views(args)[0], list[Result]()
    if args.out:
        prepare_folder(args.out)

    wish = Wish(args.name, str(args.day) if args.day else None, args.newer_than, bool(args.out))

    def note(result: Result) -> None:
        seen[:] = [result]
        track(update, result.status, result.progress)

    # Even with no patience, a result that is already there needs a moment to arrive.
    moment = 1 if isinstance(view, JournalView) else 4
    patience = None if args.timeout is None else max(args.timeout, moment)
    try:
        with progress() as update:
            found = run(asyncio.wait_for(view.wait(wish, note), patience))
    except TimeoutError:
        awaited = "newer result" if args.newer_than else "result"
        subject = f"{args.name} on {args.day}" if args.day else args.name
        message = f"No {awaited} for {subject} within {args.timeout:g} s."
        say(message)
        if seen and wish.day not in (None, seen[0].day):
            # Another day's schedule must not pass for the one that was asked for.
            text = "\n".join([message, *seen[0].warnings])
            show(args, {"stream": args.name, "day": wish.day, "status": "collecting", "message": text}, text)
        elif seen:
            show(args, seen[0].model_dump(mode="json"), result_text(seen[0]))
        else:
            show(args, {"stream": args.name, "status": "collecting", "message": message}, "Nothing was heard of it.")
        return Exit.NOT_YET
    return present(args, found)


def _views(args: Namespace) -> list[JournalView | BrokerView]:
    """Where to look, best first. The journal of a running service is never behind, as a retained status can be."""
    config = load_config(args)
    journal, broker = JournalView(config.state_dir), BrokerView(config.broker)
    if "url" in args or config.broker.partitions:
        return [broker]
    if config.broker.url is None or is_occupied(config.state_dir):
        return [journal]
    return [broker, journal] if (config.state_dir / JOURNAL_NAME).is_file() else [broker]
