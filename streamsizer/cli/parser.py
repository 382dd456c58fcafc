"""Every command and flag. A flag that is not given stays absent, so that the config decides."""

import math
import re
from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, BooleanOptionalAction, HelpFormatter
from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from streamsizer import __version__

Add = Callable[..., Any]


def build_parser() -> ArgumentParser:
    parser = ArgumentParser("streamsizer", description="Certified unit-commitment schedules from streamed demand.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, module: str, about: str, *groups: Callable[[ArgumentParser], None]) -> Add:
        layout = partial(HelpFormatter, max_help_position=32)
        sub = commands.add_parser(name, help=about, description=about, allow_abbrev=False, formatter_class=layout)
        sub.set_defaults(run=(module, name))
        sub.add_argument("--config", type=Path, metavar="FILE", help="a TOML config; flags win over it")
        sub.add_argument("--json", action="store_true", help="print one JSON document")
        for group in groups:
            group(sub)
        return sub.add_argument

    stream = _target, _days, _solver

    add = command(
        "demo", "demo", "Run a simulated feed through a broker and the service.", _out, _page, _target, _solver
    )
    add("--keep", action="store_true", help="go on feeding, and leave the page up")
    add("--seed", type=_seed, default=1)

    command("size", "sizing", "Show how many profiles a rule can need.", _one_stream, _target)

    add = command("bound", "sizing", "Give the risk bounds for a fixed number of profiles.", _one_stream, _target)
    add("--samples", type=int, required=True, metavar="N")
    add("--complexity", type=int, required=True, metavar="K", help="how many of them set the envelope")

    add = command(
        "plan", "batch", "Make tomorrow's schedule from a history.", _files, _one_stream, _out, _plants, *stream
    )
    add("--for", dest="day", type=date.fromisoformat, metavar="DATE", help="the day to plan (the next one)")

    command("replay", "batch", "Stream files until the rule stops, then solve.", _files, _one_stream, _out, *stream)
    add = command("certify", "batch", "Certify a schedule with every profile.", _files, _one_stream, _out, *stream)
    add("--support-list", action="store_true", help="also find the profiles that the optimum needs, for comparison")

    add = command("backtest", "backtest", "Show how certificates would have fared.", _files, _one_stream, *stream)
    add("--every", type=_number(int, 1, 10**6), default=5, metavar="DAYS", help="between starts (5)")
    add("--horizon", type=_number(int, 1, 10**6), default=250, metavar="DAYS", help="that judge each certificate (250)")
    add("--out", type=Path, metavar="DIR", help="write backtest.json and the chart backtest.svg there")

    add = command("solve", "solving", "Solve for one demand profile.", _one_stream, _reading, _plants, *stream)
    add("--out", type=Path, metavar="DIR", help="write result.json and schedule.csv there")
    add(
        "--demand",
        type=Path,
        metavar="FILE",
        help="CSV or a JSON array, in the fleet's unit; else the fleet file's own",
    )

    add = command("verify", "batch", "Derive a result again from its --out folder, with no solver.")
    add("folder", type=Path, metavar="DIR")

    command("profiles", "files", "Show how files are read.", _files, _one_stream, *stream)

    add = command("fleet", "fleet", "Show how a fleet is read.", _one_stream)
    add("fleet", nargs="?", default=SUPPRESS, metavar="FILE", help="as for --fleet (the config's, or paper)")
    add("--slots", type=int, default=SUPPRESS, help="values in a day, which its limits must suit (24)")

    add = command("simulate", "files", "Print made-up demand that the paper's fleet can serve.", _one_stream, _target)
    add("--count", type=_number(int, 1, 10**6), default=700, metavar="N", help="days (700)")
    add("--seed", type=_seed, default=0)
    add("--dependence", type=_number(float, 0, 0.999), default=0.0, help="correlation of a day with the last (0)")
    add("--drift", type=_number(float, -1, 10), default=0.0, help="growth per year, as a share (0)")
    add("--start", type=date.fromisoformat, default=date(2020, 1, 1), metavar="DATE")

    add = command("publish", "live", "Feed files to a broker.", _files, _service, *stream)
    add("--stream", type=_name, required=True, metavar="NAME")
    add("--readings", action="store_true", help="send each reading as a meter would, not whole days")
    add("--rate", type=_number(float, 1e-6, 1e9), help="messages per second; by default as fast as they are taken")

    add = command("serve", "live", "Run the service.", _service, _worker, _page, *stream)
    add("--log-format", choices=["text", "json"], default="text")

    add = command("status", "watching", "Show the progress of streams.", _service)
    add("name", type=_name, nargs="?", metavar="NAME")

    add = command("wait", "watching", "Wait until a stream's collection has a result.", _service, _out)
    add("name", type=_name, metavar="NAME")
    add("--timeout", type=_number(float, 0, 1e9), metavar="SECONDS")
    add("--for", dest="day", type=date.fromisoformat, metavar="DATE", help="that day's result, not the nearest day's")
    add("--newer-than", type=int, default=0, metavar="REVISION")

    add = command("retract", "live", "Withdraw a wrong profile. History is kept.", _service)
    add("name", type=_name, metavar="NAME")
    add("id", metavar="ID")
    add("--forecast", dest="of_forecast", action="store_true", help="withdraw the day's forecast, not its actuals")

    add = command("renew", "live", "Start a new collection. History is kept.", _service, _worker, *stream)
    add("name", metavar="NAME", help="a stream, or a pattern with *")
    add("--reuse", action="store_true", help="feed the new collection from the stream's stored days")

    add = command("backup", "operations", "Copy the journal, even while the service runs.", _service, _worker)
    add("folder", type=Path, metavar="DIR")

    add = command("cluster", "operations", "Write the config files of a NATS cluster and its workers.")
    add("--nodes", type=_number(int, 1, 99), metavar="N", help="(3, on loopback)")
    add("--hosts", type=lambda text: text.split(","), metavar="A,B,C", help="the address of each node")
    add("--partitions", type=_number(int, 1, 10_000), required=True, metavar="P", help="one for each worker, for good")
    add("--port", type=_number(int, 1, 65_000), default=1883, help="the first MQTT port; a node takes three (1883)")
    add("--out", type=Path, required=True, metavar="DIR")

    add = command("schema", "operations", "Print a JSON Schema.")
    add("name", choices=["profile", "forecast", "reading", "outage", "fleet", "config", "result"])
    return parser


def _group(parser: ArgumentParser, title: str) -> Add:
    return parser.add_argument_group(title, argument_default=SUPPRESS).add_argument


def _target(parser: ArgumentParser) -> None:
    add = _group(parser, "the guarantee")
    add("--epsilon", type=float, help="the largest chance that a new day exceeds the schedule (0.1)")
    add("--beta", type=float, help="the largest chance that the certificate is wrong (1e-6)")
    add("--slots", type=int, help="values in a day (24)")
    add("--rule", choices=["incremental", "one-shot", "tight", "scaled", "rolling"], help="the promise (incremental)")
    add("--discard", type=int, metavar="K", help="the worst days that the scaled rule leaves out (0)")


def _days(parser: ArgumentParser) -> None:
    add = _group(parser, "days and units")
    add("--days", choices=["all", "weekdays", "weekends"])
    add("--months", metavar="5,6,7")
    add("--holidays", metavar="ES", help="leave out the public holidays of this country or region")
    add("--timezone", metavar="ZONE", help="whose local days are the profiles, such as Europe/Madrid")
    add("--unit", help="of values that name none: W, kW, MW, GW, or Wh to GWh per step (the fleet's)")
    add("--stamps", choices=["beginning", "ending"], help="which end of its interval a time stamp marks")
    add("--resample", choices=["mean", "peak"], help="how the readings in a slot become its value (mean)")
    add("--after", choices=["watch", "widen", "stop"], help="what to do with days after the stop (watch)")
    add(
        "--forecast",
        metavar="SOURCE",
        help="certify a margin over a forecast: builtin, previous-day, feed or column:NAME",
    )
    add("--lead", type=int, metavar="DAYS", help="a day's cover uses only days at least this far before it (2)")
    add("--calendar", metavar="ES", help="tell the built-in forecast the holidays of this country or region")
    add("--plausible", metavar="LOW,HIGH", help="hold back a profile with a value outside, in the fleet's unit")


def _reading(parser: ArgumentParser) -> None:
    add = _group(parser, "reading files")
    add("--column", metavar="NAME", action="append", help="the column of the demand; repeat it to add columns up")
    add("--time-column", metavar="NAME", action="append", help="the column of the time; repeat it for date and hour")
    add("--where", metavar="COLUMN=VALUE", action="append", help="take only these rows; != leaves rows out")
    add("--sum-over", metavar="COLUMN", help="add up the series that this column tells apart")
    add("--decimal", choices=[".", ","], metavar="MARK", help=". or ,")
    add("--date-order", choices=["dmy", "mdy", "ymd"])
    add("--file-timezone", metavar="ZONE", help="of stamps with no offset, if it is not --timezone")
    add("--sheet", metavar="NAME")
    add("--scale", type=float, metavar="FACTOR", help="multiply the values, for an odd unit")
    add("--counter", action=BooleanOptionalAction, help="the values are a running total of energy")
    add(
        "--max-gap-minutes",
        type=float,
        metavar="N",
        help="the longest silence to bridge (15 for steps up to 5, else 0)",
    )


def _solver(parser: ArgumentParser) -> None:
    add = _group(parser, "the solve")
    add("--fleet", metavar="FILE", help="TOML, a table, a PyPSA folder, a MATPOWER or pglib-uc case, or paper (paper)")
    add("--balance", choices=["cover", "follow"], help="follow: output must come down to the demand (the fleet's)")
    add("--gap", type=float, help="the relative gap to prove (1e-4)")
    add("--time-limit", type=float, metavar="SECONDS", help="(600)")
    add("--solver", metavar="NAME", help="any MILP solver that Pyomo can reach, such as scip (highs)")


def _plants(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("the plants").add_argument
    add("--follows", type=Path, metavar="DIR", help="start from the end of the schedule in this --out folder")
    add("--outage", action="append", metavar="UNIT[=MOST]", help="this unit is out, or can give only so much")


def _files(parser: ArgumentParser) -> None:
    parser.add_argument("files", type=Path, nargs="+", metavar="FILE", help="demand files; - is standard input")
    parser.add_argument("--shuffle", type=_seed, metavar="SEED", help="take the days in a seeded random order")
    _reading(parser)


def _service(parser: ArgumentParser) -> None:
    add = _group(parser, "the service")
    add("--broker", dest="url", metavar="URL", help="mqtt://HOST:PORT or mqtts://HOST:PORT (the embedded one)")
    add("--prefix", help="of every topic (streamsizer)")
    add("--state-dir", metavar="DIR", help="the folder of the journal (state)")


def _worker(parser: ArgumentParser) -> None:
    parser.add_argument("--partition", type=_number(int, 0, 9999), metavar="K", help="of a cluster, counted from 0")


def _page(parser: ArgumentParser) -> None:
    add = _group(parser, "the page")
    add("--listen", metavar="HOST:PORT", help="or off (127.0.0.1:8080)")
    add("--no-token", action="store_true", help="serve other hosts without $STREAMSIZER_WEB_TOKEN")


def _one_stream(parser: ArgumentParser) -> None:
    parser.add_argument("--stream", type=_name, metavar="NAME", help="the stream of the config whose options apply")


def _out(parser: ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, metavar="DIR", help="write the result, its profiles and a report there")
    parser.add_argument("--strict", action="store_true", help="exit with 6 if the certificate has a caveat")


def _number(kind: Callable[[str], float], least: float, most: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            number = kind(text)
        except ValueError:
            number = math.nan
        if not least <= number <= most:
            wanted = "whole number" if kind is int else "number"
            raise ArgumentTypeError(f"{text!r} is not a {wanted} from {least:g} to {most:g}")
        return number

    return parse


_seed = _number(int, 0, 2**32 - 1)


def _name(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9_-]{1,64}", text):
        raise ArgumentTypeError(f"{text!r} is not a stream's name: 1 to 64 of A-Z a-z 0-9 _ -")
    return text
