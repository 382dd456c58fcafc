"""The flags that several commands share. One that is not given stays absent, so that the config decides."""

import math
import re
from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, BooleanOptionalAction
from collections.abc import Callable
from pathlib import Path
from typing import Any

Add = Callable[..., Any]


def _group(parser: ArgumentParser, title: str) -> Add:
    return parser.add_argument_group(title, argument_default=SUPPRESS).add_argument


def target(parser: ArgumentParser) -> None:
    parser.add_argument("--slots", type=int, default=SUPPRESS, help="values in a day (24)")
    add = _group(parser, "the promise")
    add("--epsilon", type=float, help="the largest share of days that may exceed the schedule (0.1)")
    add("--beta", type=float, help="the largest chance that the certificate is wrong (1e-6)")
    add("--rule", choices=["incremental", "one-shot", "tight", "scaled", "rolling"], help="the promise (incremental)")
    add("--discard", type=int, metavar="K", help="the worst days that the scaled rule leaves out (0)")


def days(parser: ArgumentParser) -> None:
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
        help="cover a forecast plus a margin: builtin, previous-day, feed or column:NAME",
    )
    add("--lead", type=int, metavar="DAYS", help="a day's cover uses only days at least this far before it (2)")
    add("--calendar", metavar="ES", help="tell the built-in forecast the holidays of this country or region")
    add("--plausible", metavar="LOW,HIGH", help="hold back a profile with a value outside, in the fleet's unit")


def reading(parser: ArgumentParser) -> None:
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


def solver(parser: ArgumentParser) -> None:
    add = _group(parser, "the solve")
    add("--fleet", metavar="FILE", help="TOML, a table, a PyPSA folder, a MATPOWER or pglib-uc case, or paper (paper)")
    add("--balance", choices=["cover", "follow"], help="follow: output must come down to the demand (the fleet's)")
    add("--gap", type=float, help="the relative gap to prove (1e-4)")
    add("--time-limit", type=float, metavar="SECONDS", help="(600)")
    add("--solver", metavar="NAME", help="any MILP solver that Pyomo can reach, such as scip (highs)")


def plants(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("the plants").add_argument
    add("--follows", type=Path, metavar="DIR", help="start from the end of the schedule in this --out folder")
    add("--outage", action="append", metavar="UNIT[=MOST]", help="this unit is out, or can give only so much")


def files(parser: ArgumentParser) -> None:
    parser.add_argument("files", type=Path, nargs="+", metavar="FILE", help="demand files; - is standard input")
    parser.add_argument("--shuffle", type=seed, metavar="SEED", help="take the days in a seeded random order")
    reading(parser)


def service(parser: ArgumentParser) -> None:
    add = _group(parser, "the service")
    add("--broker", dest="url", metavar="URL", help="mqtt://HOST:PORT or mqtts://HOST:PORT (the embedded one)")
    add("--prefix", help="of every topic (streamsizer)")
    add("--state-dir", metavar="DIR", help="the folder of the journal (state)")


def worker(parser: ArgumentParser) -> None:
    parser.add_argument("--partition", type=number(int, 0, 9999), metavar="K", help="of a cluster, counted from 0")


def page(parser: ArgumentParser) -> None:
    add = _group(parser, "the page")
    add("--listen", metavar="HOST:PORT", help="or off (127.0.0.1:8080)")
    add("--no-token", action="store_true", help="serve other hosts without $STREAMSIZER_WEB_TOKEN")


def one_stream(parser: ArgumentParser) -> None:
    parser.add_argument("--stream", type=name, metavar="NAME", help="the stream of the config whose options apply")


def out(parser: ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, metavar="DIR", help="write the schedule, a report and their evidence there")
    parser.add_argument("--strict", action="store_true", help="exit with 6 if the certificate has a caveat")


def number(kind: Callable[[str], float], least: float, most: float) -> Callable[[str], float]:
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


seed = number(int, 0, 2**32 - 1)


def name(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9_-]{1,64}", text):
        raise ArgumentTypeError(f"{text!r} is not a stream's name: 1 to 64 of A-Z a-z 0-9 _ -")
    return text
