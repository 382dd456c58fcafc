"""demo: a simulated feed, through the embedded broker, into the service."""

import asyncio
import sys
import tempfile
from argparse import Namespace

from streamsizer.cli.console import Exit, progress, say
from streamsizer.cli.results import present, track
from streamsizer.cli.running import run
from streamsizer.config.loading import Config
from streamsizer.demand.simulation import simulate
from streamsizer.report.folder import prepare_folder
from streamsizer.service.mqtt.input_sender import send_inputs
from streamsizer.service.serve import running
from streamsizer.stream.input.payloads import profile_payload
from streamsizer.stream.results.dossier import dossier_of

_NAME = "demo"
_RATE, _WATCHABLE_RATE = 200, 10  # days per second


def demo(args: Namespace) -> int:
    if args.out:
        prepare_folder(args.out)
    with tempfile.TemporaryDirectory(prefix="streamsizer-") as folder:
        own = {"state_dir": folder, "url": None, "port": 0, "partitions": None}
        config = Config(args.config, vars(args) | own | ({} if args.keep else {"listen": "off"}))
        try:
            return run(_demo(args, config))
        except KeyboardInterrupt:
            if not args.keep:
                raise
            return Exit.DONE


async def _demo(args: Namespace, config: Config) -> int:
    setup = config.setup(config.chosen(_NAME))
    days = simulate(8 * setup.plan.worst_case, args.seed, slots=setup.settings.slots)
    async with running(config) as service:
        streams = service.store.streams
        await service.ready.wait()
        say(f"Feeding simulated days to the service through {service.broker.url}.")
        if service.page:
            say(f"Watch it fill up at {service.page}streams/{_NAME}, until you press Ctrl-C.")
        wanted = (day for day in days if args.keep or _NAME not in streams or not streams[_NAME].stream.stopped)
        messages = ((f"{_NAME}/profile", profile_payload(day)) for day in wanted)
        feeder = asyncio.create_task(send_inputs(service.broker, messages, _WATCHABLE_RATE if args.keep else _RATE))
        with progress() as update:
            while _NAME not in streams or not (result := streams[_NAME].describe()).settled:
                if _NAME in streams:
                    track(update, result.status, result.progress)
                if feeder.done():
                    feeder.result()
                await asyncio.sleep(0.05)
        try:
            status = present(args, dossier_of(streams[_NAME].stream, streams[_NAME].occasion()))
            if args.keep:
                sys.stdout.flush()
                await asyncio.Future()
            return status
        finally:
            feeder.cancel()
            await asyncio.gather(feeder, return_exceptions=True)
