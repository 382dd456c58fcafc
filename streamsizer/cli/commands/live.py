"""serve, publish, retract and renew."""

import asyncio
import gc
import signal
from argparse import Namespace
from contextlib import suppress
from itertools import count

from streamsizer.cli.console import Exit, progress, show
from streamsizer.cli.inputs import load_config, read_files
from streamsizer.cli.running import run
from streamsizer.config.loading import Config
from streamsizer.config.options import StreamOptions
from streamsizer.demand.calendar import Calendar
from streamsizer.demand.days import distinct, restamped
from streamsizer.service.commands import Renewal, submit
from streamsizer.service.mqtt.embedded import embedded_url
from streamsizer.service.mqtt.input_sender import send_inputs
from streamsizer.stream.faults import InputError
from streamsizer.stream.input.payloads import profile_payload, reading_payloads


def serve(args: Namespace) -> int:
    from streamsizer.service.serve import running

    async def forever() -> None:
        hangup = asyncio.Event()
        asyncio.get_running_loop().add_signal_handler(signal.SIGHUP, hangup.set)
        async with running(config, hangup):
            # A batch makes thousands of short-lived objects, and each collection would walk every stream.
            gc.freeze()
            gc.set_threshold(50_000)
            await asyncio.Future()

    config = load_config(args)
    with suppress(KeyboardInterrupt):
        run(forever())
    show(args, {"status": "stopped"}, "")
    return Exit.DONE


def publish(args: Namespace) -> int:
    config = load_config(args)
    options = config.chosen(args.stream)
    url = config.broker.url or embedded_url(config.state_dir)
    if url is None:
        raise InputError(f"no broker is named, and no service has run on {config.state_dir}; give --broker or --config")
    past = read_files(args, options, config.fleet_file(options.fleet).fleet.unit)
    if past.days.unit_assumed and past.days.unit_named:
        raise InputError("some of these files name their unit and some do not; give --unit, or publish them apart")
    if not args.readings:
        # A filter in the config is the service's to apply and count; one given here is meant for this feed.
        calendar = options.day_filter if vars(args).keys() & {"days", "months", "holidays"} else Calendar()
        payloads = [
            (kind, profile_payload(day, args.shuffle))
            for kind, day in past.messages()
            if not calendar.excludes_id(day.id)
        ]
    elif past.days.readings:
        # --stamps describes the file; the config says what the service expects.
        ending = Config(args.config, {}).chosen(args.stream).stamps_end
        payloads = [("forecast", profile_payload(day)) for day in past.forecasts.values()]
        for readings, unit in past.days.readings:
            stamped = distinct(readings) if options.counter else restamped(distinct(readings), ending)
            texts = reading_payloads(stamped, None if past.days.unit_assumed else unit)
            payloads += [("reading", text) for text in texts]
    else:
        raise InputError("--readings needs files with a row for each reading; these have a row for each day")
    messages = [(f"{args.stream}/{kind}", payload) for kind, payload in payloads]
    broker, sent = config.broker.model_copy(update={"url": url}), count(1)
    with progress() as update:
        run(send_inputs(broker, messages, args.rate, lambda: update("Publishing", next(sent), len(messages))))
    text = f"{url} has confirmed {len(messages)} messages for {args.stream}."
    show(args, {"stream": args.stream, "published": len(messages)}, text)
    return Exit.DONE


def retract(args: Namespace) -> int:
    return _command(args, "retract-forecast" if args.of_forecast else "retract", args.id)


def renew(args: Namespace) -> int:
    renewal = Renewal(reuse=args.reuse)
    if vars(args).keys() & StreamOptions.model_fields.keys():
        config = load_config(args)
        renewal.setups = [config.setup(options).digest for options in config.options.streams.values()]
    return _command(args, "renew", renewal.model_dump_json())


def _command(args: Namespace, verb: str, argument: str = "") -> int:
    answer = submit(load_config(args), args.name, verb, argument)
    show(args, {"stream": args.name, "message": answer}, answer)
    return Exit.DONE
