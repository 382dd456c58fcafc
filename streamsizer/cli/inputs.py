"""From arguments to a config, and from files to days."""

from argparse import Namespace
from typing import Any

from streamsizer.cli.console import say
from streamsizer.config.loading import Config
from streamsizer.config.options import StreamOptions
from streamsizer.demand.decoding import places_of
from streamsizer.service.ingest.history import Past, read_past

_MOST_NOTES = 6


def load_config(args: Namespace) -> Config:
    return Config(args.config, vars(args))


def read_files(args: Namespace, options: StreamOptions, fleet_unit: str) -> Past:
    past = read_past(args.files, options, fleet_unit, args.shuffle)
    for note in past.days.notes[:_MOST_NOTES]:
        say(note)
    if not getattr(args, "readings", False) and not (args.command == "publish" and past.forecasts):
        past.require_days(places_of(args.files))
    if skipped := past.days.skipped:
        say(f"Skipped {len(skipped)} days ({' '.join(skipped[0])}); `streamsizer profiles` lists them all.")
    return past


def flags_given(args: Namespace) -> dict[str, Any]:
    return {name: value for name, value in vars(args).items() if value is not None}
