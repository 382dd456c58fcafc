"""A fleet as an engineer keeps it: a table with a row for each unit."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from streamsizer.demand.files.tables.cells import SUMMARY, is_missing, words
from streamsizer.demand.files.tables.numbers import read_numbers
from streamsizer.demand.files.tables.table import Table
from streamsizer.demand.files.tables.unit_words import units_named
from streamsizer.demand.units import power_unit
from streamsizer.stream.faults import suggestion

# Each key's other names, as lower-case words run together.
_NAMES = {
    "name": "unit unitname generator gen plant id unitid",
    "minimum": "min pmin minpower minoutput minimumoutput minimumpower minload",
    "maximum": "max pmax maxpower maxoutput maximumoutput maximumpower capacity",
    "zones": "operatingzones allowedzones",
    "prohibited_zones": "prohibited",
    "quadratic_cost": "a quadratic",
    "linear_cost": "b linear marginalcost variablecost",
    "fixed_cost": "c noloadcost noload",
    "cost_curve": "",
    "startup_cost": "startcost",
    "startup_costs": "",
    "shutdown_cost": "stopcost",
    "ramp": "ramprate",
    "ramp_up": "rampuprate rampuplimit",
    "ramp_down": "rampdownrate rampdownlimit",
    "startup_limit": "startupramp",
    "shutdown_limit": "shutdownramp",
    "min_up": "minuptime minimumuptime",
    "min_down": "mindowntime minimumdowntime",
    "must_run": "",
    "initial_on": "initialstatus",
    "initial_hours": "",
    "initial_power": "initialoutput",
}
_KEYS = {name: key for key, others in _NAMES.items() for name in (key.replace("_", ""), *others.split())}
_PAIRS, _FLAGS = ("zones", "prohibited_zones", "cost_curve", "startup_costs"), ("must_run", "initial_on")
_REMARKS = r"(notes?|comments?|remarks?)\d*|fuel|type|technology|owner|bus|site|year|no|column\d+"
_TRUTH = dict.fromkeys(("1", "true", "yes", "y", "on", "x"), True) | dict.fromkeys(
    ("0", "false", "no", "n", "off"), False
)
_MEASURE = r"\(.*?\)|\[.*?\]|(?<=[\s_])(?:[kmg]wh?|h|hours)(?:(?:/|_per_)(?:h|min))?$"


def fleet_fields(table: Table) -> dict[str, Any]:
    columns = dict(_columns(table))
    if "name" not in columns or not columns.keys() & {"maximum", "zones"}:
        raise table.refusal("a table of units needs the columns name and maximum (or zones)")
    table = table.keep([row for row, name in enumerate(table.columns[columns["name"]]) if not SUMMARY.fullmatch(name)])
    units = {power_unit(named.unit) for column in columns.values() for named in units_named(table.names[column])}
    if not units:
        units = {power_unit(named.unit) for named in units_named(table.titles)}
    if len(units) != 1:
        raise table.refusal("the header must name one unit of power, as in 'maximum (MW)', and no other")
    rows: list[dict[str, Any]] = [{"name": name} for name in table.columns[columns.pop("name")]]
    for key, column in columns.items():
        for row, value in _values(table, key, column):
            rows[row][key] = value
    return {"unit": units.pop(), "units": [_unit(table, row, fields) for row, fields in enumerate(rows)]}


def _columns(table: Table) -> Iterator[tuple[str, int]]:
    seen = set()
    for column, name in enumerate(table.names):
        plain = words(re.sub(_MEASURE, " ", name, flags=re.I)).replace(" ", "")
        if (key := _KEYS.get(plain)) in seen:
            raise table.refusal(f"two columns give {key}, the second being {name!r}")
        if key is not None:
            seen.add(key)
            yield key, column
        elif not re.fullmatch(_REMARKS, plain):
            # A misspelt limit that is passed over would give a schedule that the unit cannot follow.
            raise table.refusal(
                f"the column {name!r} is unknown (call it 'notes' to have it passed over){suggestion(plain, _NAMES)}"
            )


def _values(table: Table, key: str, column: int) -> Iterator[tuple[int, Any]]:
    name = table.names[column]
    filled = [(row, cell) for row, cell in enumerate(table.columns[column]) if not is_missing(cell)]
    if key in _FLAGS:
        for row, cell in filled:
            if cell.lower() not in _TRUTH:
                raise table.fault(row, f"{cell!r:.60} is not yes or no in column {name!r}")
            yield row, _TRUTH[cell.lower()]
    elif key in _PAIRS:
        for row, cell in filled:
            pairs = [
                re.split(r"\s*(?::|–|\.\.|(?<=\d)\s*-)\s*", pair.strip())
                for pair in re.split("[;|]", cell)
                if pair.strip()
            ]
            if any(len(pair) != 2 for pair in pairs):
                raise table.fault(row, f"{cell!r:.60} in column {name!r} is not a list such as 7-13.5; 14-20")
            parts = replace(
                table,
                names=[name],
                columns=[[part for pair in pairs for part in pair]],
                lines=[table.lines[row]] * 2 * len(pairs),
            )
            yield row, read_numbers(parts, [0], None).reshape(-1, 2).tolist()
    else:
        by_minute = re.search(r"(?:/\s*|_per_|[(\[])min(?:ute)?s?\b", name, re.I) is not None
        factor = 1.0
        if by_minute:
            factor = 60 if key.startswith("ramp") else 1 / 60
        if "%" in name or re.search(r"\bp\.?u\b", name, re.I) or (by_minute and not key.startswith(("ramp", "min_"))):
            raise table.refusal(f"the column {name!r} must be in units of power, money and hours")
        values = read_numbers(table, [column], None)[0] * factor
        yield from ((row, value) for row, value in enumerate(values.tolist()) if not np.isnan(value))


def _unit(table: Table, row: int, fields: dict[str, Any]) -> dict[str, Any]:
    low, high, gaps = fields.pop("minimum", None), fields.pop("maximum", None), fields.pop("prohibited_zones", [])
    if "zones" not in fields:
        if high is None:
            raise table.fault(row, "the unit has no maximum")
        edges = [low or 0.0, *(edge for gap in gaps for edge in gap), high]
        fields["zones"] = list(zip(edges[::2], edges[1::2], strict=True))
    elif gaps or low not in (None, fields["zones"][0][0]) or high not in (None, fields["zones"][-1][1]):
        raise table.fault(row, "zones does not agree with minimum, maximum or prohibited_zones")
    if (ramp := fields.pop("ramp", None)) is not None:
        fields = {"ramp_up": ramp, "ramp_down": ramp} | fields
    initial = {key: fields.pop(f"initial_{key}") for key in ("on", "hours", "power") if f"initial_{key}" in fields}
    if initial:
        fields["initial"] = initial
    return fields
