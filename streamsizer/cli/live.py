"""serve, publish and renew."""

import asyncio
from argparse import Namespace
from contextlib import suppress
from itertools import count

from streamsizer.cli.console import Exit, progress, show
from streamsizer.cli.inputs import load_config, read_days
from streamsizer.cli.running import run
from streamsizer.service.commands import submit
from streamsizer.service.embedded import embedded_url
from streamsizer.service.feeding import feed, profile_payload
from streamsizer.stream.faults import InputError


def serve(args: Namespace) -> int:
    from streamsizer.service.serve import running

    async def forever() -> None:
        async with running(config):
            await asyncio.Future()

    config = load_config(args)
    with suppress(KeyboardInterrupt):
        run(forever())
    show(args, {"status": "stopped"}, "")
    return Exit.DONE


def publish(args: Namespace) -> int:
    config = load_config(args)
    options = config.chosen(args.stream)
    if (url := config.broker.url or embedded_url(config.state_dir)) is None:
        raise InputError(f"no broker is named, and no service has run on {config.state_dir}; give --broker or --config")
    profiles, _ = read_days(args, options, config.setup(options).fleet.unit)
    messages = [(f"{args.stream}/profile", profile_payload(profile)) for profile in profiles]
    broker, sent = config.broker.model_copy(update={"url": url}), count(1)
    with progress() as update:
        run(feed(broker, messages, args.rate, lambda: update("Publishing", next(sent), len(messages))))
    text = f"{url} has confirmed {len(messages)} messages for {args.stream}."
    show(args, {"stream": args.stream, "published": len(messages)}, text)
    return Exit.DONE


def renew(args: Namespace) -> int:
    return _command(args, "renew")


def _command(args: Namespace, verb: str, argument: str = "") -> int:
    answer = submit(load_config(args), args.name, verb, argument)
    show(args, {"stream": args.name, "message": answer}, answer)
    return Exit.DONE
