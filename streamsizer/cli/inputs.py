"""From arguments to a config, and from files to profiles."""

from argparse import Namespace

from streamsizer.cli.console import say
from streamsizer.demand.plain import read_plain
from streamsizer.demand.profile import Profile, Skipped, shuffled
from streamsizer.service.config import Config
from streamsizer.service.options import StreamOptions


def load_config(args: Namespace) -> Config:
    return Config(args.config, vars(args))


def read_days(args: Namespace, options: StreamOptions, unit: str) -> tuple[list[Profile], list[Skipped]]:
    read = [read_plain(path, options.slots, options.unit or unit) for path in args.files]
    profiles, skipped = [p for found, _ in read for p in found], [s for _, left in read for s in left]
    if skipped:
        say(f"{len(skipped)} days are skipped; `streamsizer profiles` lists them.")
    return profiles if args.shuffle is None else shuffled(profiles, args.shuffle), skipped
