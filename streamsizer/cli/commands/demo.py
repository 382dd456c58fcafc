"""demo: two simulated feeds, through the embedded broker, into the service."""

import asyncio
import sys
import tempfile
import time
from argparse import Namespace
from collections.abc import Callable
from datetime import timedelta

from streamsizer.api.runs import track
from streamsizer.cli.console import EXITS, Exit, progress, say, show
from streamsizer.cli.results import exit_status, write_out
from streamsizer.cli.running import run
from streamsizer.config.loading import Config
from streamsizer.config.options import StreamOptions
from streamsizer.demand.simulation import simulate
from streamsizer.report.folder import prepare_folder
from streamsizer.report.text import result_text
from streamsizer.service.mqtt.input_sender import send_inputs
from streamsizer.service.serve import Service, running
from streamsizer.stream.document import Result
from streamsizer.stream.faults import InputError
from streamsizer.stream.input.payloads import profile_payload
from streamsizer.stream.results.dossier import dossier_of

_PAPER, _ROLLING = "demo", "tomorrow"
_RATE, _WATCHABLE_RATE = 200, 10  # days per second
_HISTORY = 420  # days


def demo(args: Namespace) -> int:
    if args.out:
        prepare_folder(args.out)
    with tempfile.TemporaryDirectory(prefix="streamsizer-") as folder:
        own = {"state_dir": folder, "url": None, "port": 0, "partitions": None}
        config = Config(args.config, vars(args) | own | ({} if args.keep else {"listen": "off"}))
        paper = config.chosen(_PAPER)
        if paper.rule == "rolling":
            raise InputError("the demo always shows the rolling rule; --rule chooses the one that it shows beside it")
        shared = paper.model_dump(include={"epsilon", "slots", "fleet", "gap", "time_limit", "solver"})
        config.options.streams[_ROLLING] = StreamOptions(rule="rolling", **shared)
        try:
            return run(_demo(args, config))
        except KeyboardInterrupt:
            if not args.keep:
                raise
            return Exit.DONE


async def _demo(args: Namespace, config: Config) -> int:
    setup = config.setup(config.chosen(_PAPER))
    slots, today = setup.settings.slots, config.chosen(_ROLLING).date_at(time.time())
    independent = simulate(8 * setup.plan.worst_case, args.seed, slots=slots)
    in_order = simulate(_HISTORY, args.seed, slots=slots, dependence=0.9, start=today - timedelta(_HISTORY))
    async with running(config) as service:
        streams = service.store.streams
        await service.ready.wait()
        say(f"Feeding simulated days to the service through {service.broker.url}.")
        if service.page:
            say(f"Watch the streams at {service.page}, until you press Ctrl-C.")
        await send_inputs(service.broker, ((f"{_ROLLING}/profile", profile_payload(day)) for day in in_order))
        wanted = (
            day for day in independent if args.keep or _PAPER not in streams or not streams[_PAPER].stream.stopped
        )
        messages = ((f"{_PAPER}/profile", profile_payload(day)) for day in wanted)
        feeder = asyncio.create_task(send_inputs(service.broker, messages, _WATCHABLE_RATE if args.keep else _RATE))
        try:
            with progress() as update:
                certified = await _settled(service, _PAPER, feeder, update)
                write_out(args, dossier_of(streams[_PAPER].stream, streams[_PAPER].occasion()))
                tomorrow = await _settled(service, _ROLLING, feeder, update)
            document = certified.model_dump(mode="json") | {"tomorrow": tomorrow.model_dump(mode="json")}
            parts = [
                "1. Tomorrow's schedule, under a promise that holds for any sequence of days.",
                result_text(tomorrow),
                "2. The paper's certificate, for independent days.",
                result_text(certified),
            ]
            show(args, document, "\n\n".join(parts))
            if args.keep:
                sys.stdout.flush()
                await asyncio.Future()
            return exit_status(args, certified) or EXITS[tomorrow.status]
        finally:
            feeder.cancel()
            await asyncio.gather(feeder, return_exceptions=True)


async def _settled(
    service: Service, name: str, feeder: asyncio.Task[None], update: Callable[[str, float, float | None], None]
) -> Result:
    while True:
        if name in service.store.streams:
            result = service.store.streams[name].describe()
            if result.settled:
                return result
            track(update, result.status, result.progress)
        if feeder.done():
            feeder.result()
        await asyncio.sleep(0.05)
