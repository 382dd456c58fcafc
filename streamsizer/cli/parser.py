"""Every command, with its flags and an example."""

from argparse import SUPPRESS, ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path

from streamsizer import __version__
from streamsizer.cli import flags
from streamsizer.cli.flags import Add, number

_LAYOUT = partial(RawDescriptionHelpFormatter, max_help_position=32)
_FIRST_STEPS = """to begin:
  streamsizer init --example
  streamsizer plan history.csv --fleet units.csv --balance follow --out tomorrow

`streamsizer COMMAND --help` has each command's flags, and an example."""

_STREAM = flags.target, flags.days, flags.solver
_HISTORY = flags.files, flags.one_stream
_OF_THE_PROMISE = "epsilon beta rule discard after lead calendar plausible"
_OF_THE_SOLVE = "balance gap time_limit solver"


class _Commands:
    def __init__(self, parser: ArgumentParser) -> None:
        self._commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True, prog="streamsizer")

    def add(
        self,
        usage: str,
        module: str,
        about: str,
        *groups: Callable[[ArgumentParser], None],
        example: str,
        idle: str = "",
        hidden: str = "",
    ) -> Add:
        """Flags that are `idle` do nothing here. They are taken with a warning, as earlier programs may pass them.

        Those that are only `hidden` get their warning or refusal later, where a config key would too.
        """
        name = usage.split()[0]
        parser = self._commands.add_parser(
            name,
            help=about,
            description=about,
            usage=f"streamsizer {usage} [options]",
            epilog=f"example:\n  streamsizer {name} {example}".rstrip(),
            allow_abbrev=False,
            formatter_class=_LAYOUT,
        )
        parser.add_argument("--config", type=Path, metavar="FILE", help="a TOML config; flags win over it")
        parser.add_argument("--json", action="store_true", help="print one JSON document")
        for group in groups:
            group(parser)
        for action in parser._actions:
            if action.dest in f"{idle} {hidden}".split():
                action.help = SUPPRESS
        spelt = {action.dest: action.option_strings[0] for action in parser._actions if action.dest in idle.split()}
        parser.set_defaults(run=(module, name), idle=spelt)
        return parser.add_argument


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        "streamsizer",
        description="Which generators to run tomorrow, from a history or a live feed of demand.",
        epilog=_FIRST_STEPS,
        formatter_class=_LAYOUT,
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = _Commands(parser)
    for part in (_for_tomorrow, _for_the_service, _for_independent_days, _for_upkeep):
        part(commands)
    return parser


def idle_flags(args: Namespace) -> list[str]:
    """Those that were given, and do nothing in this command."""
    return [flag for name, flag in args.idle.items() if getattr(args, name, None) is not None]


def _for_tomorrow(commands: _Commands) -> None:
    add = commands.add(
        "init [DIR]", "starting", "Write a config and a fleet to start from.", example="--example", idle="config"
    )
    add("folder", type=Path, nargs="?", default=Path(), metavar="DIR", help="(this one)")
    add("--example", action="store_true", help="also write a made-up history.csv, and a table units.csv")

    add = commands.add(
        "plan FILE... --fleet FILE",
        "batch",
        "Make tomorrow's schedule from a history.",
        *(*_HISTORY, flags.out, flags.solver, flags.plants, flags.target, flags.days),
        example="history.csv --fleet units.csv --balance follow --timezone Europe/Madrid --out tomorrow",
        hidden="rule beta discard after shuffle",
    )
    add("--for", dest="day", type=date.fromisoformat, metavar="DATE", help="the day to plan (the next one)")

    add = commands.add(
        "backtest FILE...",
        "backtest",
        "Show how a promise would have fared on a history.",
        *_HISTORY,
        *_STREAM,
        example="history.csv --rule rolling --fleet units.csv --out record",
        idle=_OF_THE_SOLVE,
    )
    add("--every", type=number(int, 1, 10**6), metavar="DAYS", help="between starts, for a stopping rule (5)")
    add("--horizon", type=number(int, 1, 10**6), metavar="DAYS", help="that judge each certificate (250)")
    add("--out", type=Path, metavar="DIR", help="write backtest.json and the chart backtest.svg there")

    commands.add(
        "profiles FILE...",
        "files",
        "Show how demand files are read.",
        *_HISTORY,
        *_STREAM,
        example="export.csv --column Demand --unit MW",
        idle=f"{_OF_THE_PROMISE} {_OF_THE_SOLVE}",
    )

    add = commands.add("fleet [FILE]", "fleet", "Show how a fleet is read.", flags.one_stream, example="units.csv")
    add("fleet", nargs="?", default=SUPPRESS, metavar="FILE", help="as for --fleet (the config's, or paper)")
    add("--slots", type=int, default=SUPPRESS, help="values in a day, which its limits must suit (24)")

    add = commands.add(
        "solve --demand FILE",
        "solving",
        "Solve for one demand profile, with no promise.",
        *(flags.one_stream, flags.reading, flags.plants, *_STREAM),
        example="--demand day.csv --fleet units.csv --outage peaker --out day",
        idle=f"{_OF_THE_PROMISE} days months holidays forecast",
    )
    add("--demand", type=Path, metavar="FILE", help="one day, in the fleet's unit; else the fleet file's own")
    add("--out", type=Path, metavar="DIR", help="write result.json and schedule.csv there")

    about = "Derive a result again from its --out folder, with no solver."
    add = commands.add("verify DIR", "batch", about, example="tomorrow", idle="config")
    add("folder", type=Path, metavar="DIR")


def _for_the_service(commands: _Commands) -> None:
    add = commands.add(
        "serve",
        "live",
        "Run the service, which makes a schedule every day.",
        *(flags.service, flags.worker, flags.page, *_STREAM),
        example="--config streamsizer.toml",
    )
    add("--log-format", choices=["text", "json"], default="text")

    add = commands.add(
        "publish FILE... --stream NAME",
        "live",
        "Feed files to a broker.",
        *(flags.files, flags.service, *_STREAM),
        example="history.csv --stream grid --config streamsizer.toml",
        idle=f"{_OF_THE_PROMISE} {_OF_THE_SOLVE} fleet",
    )
    add("--stream", type=flags.name, required=True, metavar="NAME")
    add("--readings", action="store_true", help="send each reading as a meter would, not whole days")
    add("--rate", type=number(float, 1e-6, 1e9), help="messages per second; by default as fast as they are taken")

    about, example = "Show how streams stand.", "--config streamsizer.toml"
    add = commands.add("status [NAME]", "watching", about, flags.service, example=example)
    add("name", type=flags.name, nargs="?", metavar="NAME")

    about, example = "Wait until a stream has a result.", "grid --config streamsizer.toml --out tomorrow"
    add = commands.add("wait NAME", "watching", about, flags.service, flags.out, example=example)
    add("name", type=flags.name, metavar="NAME")
    add("--timeout", type=number(float, 0, 1e9), metavar="SECONDS")
    add("--for", dest="day", type=date.fromisoformat, metavar="DATE", help="that day's result, not the nearest day's")
    add("--newer-than", type=int, default=0, metavar="REVISION")

    about, example = "Withdraw a wrong profile. History is kept.", "grid 2024-07-01 --config streamsizer.toml"
    add = commands.add("retract NAME ID", "live", about, flags.service, example=example)
    add("name", type=flags.name, metavar="NAME")
    add("id", metavar="ID")
    add("--forecast", dest="of_forecast", action="store_true", help="withdraw the day's forecast, not its actuals")

    about, example = "Start a new collection. History is kept.", "grid --reuse --config streamsizer.toml"
    add = commands.add("renew NAME", "live", about, flags.service, flags.worker, *_STREAM, example=example)
    add("name", metavar="NAME", help="a stream, or a pattern with *")
    add("--reuse", action="store_true", help="feed the new collection from the stream's stored days")

    about = "Run a simulated feed through a broker and the service."
    add = commands.add("demo", "demo", about, flags.out, flags.page, flags.target, flags.solver, example="--keep")
    add("--keep", action="store_true", help="go on feeding, and leave the page up")
    add("--seed", type=flags.seed, default=1)


def _for_independent_days(commands: _Commands) -> None:
    about = "The paper's method: take days until the rule stops, then solve."
    commands.add("replay FILE...", "batch", about, *_HISTORY, flags.out, *_STREAM, example="days.csv --out run")

    add = commands.add(
        "certify FILE...",
        "batch",
        "Certify one schedule with every day, taken as independent.",
        *(*_HISTORY, flags.out, *_STREAM),
        example="days.csv --days weekdays --months 6,7,8",
        idle="rule discard after",
    )
    add("--support-list", action="store_true", help="also find the profiles that the optimum needs, for comparison")

    about, sizing = "Show how many days a stopping rule can need.", (flags.one_stream, flags.target)
    commands.add("size", "sizing", about, *sizing, example="--epsilon 0.05 --rule tight")

    add = commands.add(
        "bound --samples N --complexity K",
        "sizing",
        "Give the risk bounds for a fixed number of days.",
        *sizing,
        example="--samples 300 --complexity 6",
        idle="epsilon rule discard",
    )
    add("--samples", type=int, required=True, metavar="N")
    add("--complexity", type=int, required=True, metavar="K", help="how many of them set the envelope")

    add = commands.add(
        "simulate",
        "files",
        "Print made-up demand that the paper's fleet can serve.",
        *sizing,
        example="--count 1000 --seed 1",
        idle="epsilon beta rule discard",
    )
    add("--count", type=number(int, 1, 10**6), default=700, metavar="N", help="days (700)")
    add("--seed", type=flags.seed, default=0)
    add("--dependence", type=number(float, 0, 0.999), default=0.0, help="correlation of a day with the last (0)")
    add("--drift", type=number(float, -1, 10), default=0.0, help="growth per year, as a share (0)")
    add("--start", type=date.fromisoformat, default=date(2020, 1, 1), metavar="DATE")


def _for_upkeep(commands: _Commands) -> None:
    add = commands.add(
        "backup DIR",
        "operations",
        "Copy the journal, even while the service runs.",
        *(flags.service, flags.worker),
        example="backups/monday --config streamsizer.toml",
        idle="url prefix",
    )
    add("folder", type=Path, metavar="DIR")

    add = commands.add(
        "cluster --partitions P --out DIR",
        "operations",
        "Write the config files of a NATS cluster and its workers.",
        example="--nodes 3 --partitions 4 --config streamsizer.toml --out cluster",
    )
    add("--nodes", type=number(int, 1, 99), metavar="N", help="(3, on loopback)")
    add("--hosts", type=lambda text: text.split(","), metavar="A,B,C", help="the address of each node")
    add("--partitions", type=number(int, 1, 10_000), required=True, metavar="P", help="one for each worker, for good")
    add("--port", type=number(int, 1, 65_000), default=1883, help="the first MQTT port; a node takes three (1883)")
    add("--out", type=Path, required=True, metavar="DIR")

    add = commands.add("schema NAME", "operations", "Print a JSON Schema.", example="fleet", idle="config")
    add("name", choices=["profile", "forecast", "reading", "outage", "fleet", "config", "result"])
