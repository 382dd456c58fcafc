"""The columns taken together: which gives what, and in which unit of power the fleet is."""

import re
from dataclasses import replace

from streamsizer.config.fleets.tables.cells import Column
from streamsizer.config.fleets.tables.headers import LINEAR_PARTS, HeaderError, header_of, shape
from streamsizer.config.fleets.tables.measures import NONE, WATTS, distinct_currencies, measure_of, tokens
from streamsizer.demand.files.tables.cells import look
from streamsizer.demand.files.tables.table import Table
from streamsizer.report.fleet import Account, Taken

_OF_POWER = re.compile(r"m..imum|.*zones|ramp.*|.*_limit|available|initial_power")
# For each dimension: the keys that have it, and the words in a title that would change their values.
_IN_TITLES = (
    (
        "money",
        r".*cost.*|fuel_price",
        r"\b(thousands?|millions?|cents)\b|['’$€£]000\b|\b[km]([$€£]|eur|usd|gbp)|[$€£][km]\b",
    ),
    ("time", r"ramp.*", r"(/|\bper )[\d ]{0,5}(min|sec|quarter|half)\w*"),
    ("time", r"min_.*|initial_hours", r"(\bin |[(\[])(days|minutes|min|slots|periods)\b"),
)


def columns_of(table: Table, account: Account) -> tuple[dict[str, Column], list[Column]]:
    """Those that are read, by key, and those that are passed over."""
    found = []
    for index, name in enumerate(table.names):
        try:
            found.append(Column(table, index, header_of(name, table.columns[index])))
        except HeaderError as error:
            raise table.refusal(f"the column {name!r:.80} {error}") from None
    found = _with_one_name(_with_constant_term(found))
    columns: dict[str, Column] = {}
    for column in found:
        key = column.header.key
        if key == "notes":
            _check_passed_over(column, account)
        elif key in columns:
            raise column.refusal(f"gives {key}, and so does {columns[key].name!r}; keep one, or give each its unit")
        else:
            columns[key] = column
    if "name" not in columns:
        raise table.refusal("a table of units needs a column called name")
    if not columns.keys() & {"maximum", "zones"}:
        raise table.refusal("a table of units needs a column such as 'maximum (MW)', or zones")
    _check_costs(table, columns, account)
    _check_titles(table, columns)
    return columns, [column for column in found if column.header.key == "notes"]


def _as(column: Column, key: str) -> Column:
    return replace(column, header=replace(column.header, key=key))


def _with_constant_term(columns: list[Column]) -> list[Column]:
    """Beside `c ($/MW²)`, a bare `a` is the constant."""
    if not any((each.header.label, each.header.key) == ("c", "quadratic_cost") for each in columns):
        return columns
    return [
        _as(each, "fixed_cost") if each.header.label == "a" and each.header.is_bare_letter else each for each in columns
    ]


def _with_one_name(columns: list[Column]) -> list[Column]:
    """Of `id` and `name`, the second names the unit."""
    named = [column for column in columns if column.header.key == "name"]
    chosen = [column for column in named if column.header.label.endswith("name")]
    if len(chosen) != 1:
        return columns
    return [_as(column, "notes") if column in named and column is not chosen[0] else column for column in columns]


def _check_passed_over(column: Column, account: Account) -> None:
    label, cells = column.header.label, list(column.filled.values())
    if label == "unit" and any((measure_of(tokens(cell[:200])) or NONE).power_unit for cell in cells):
        raise column.refusal("gives units of power; remove it, and name them in the headers, as in 'maximum (MW)'")
    if not cells or not all(look(cell) == "number" for cell in cells):
        return
    if label == "fuel":
        raise column.refusal("holds numbers; call it 'fuel ($/MWh)' if they are costs, or else 'notes'")
    counts = cells in ([str(first + row) for row in range(len(cells))] for first in (0, 1))
    if label.startswith(("column", "unnamed")) and not counts:
        account.warnings.append(f"{column.name} holds numbers but has no header, so it is passed over")


def _check_costs(table: Table, columns: dict[str, Column], account: Account) -> None:
    for key, other in (("heat_rate", "fuel_price"), ("fuel_price", "heat_rate")):
        if key in columns and other not in columns:
            raise columns[key].refusal(f"needs a column {other} to give a cost; add one, or call this one 'notes'")
    parts = [columns[key] for key in (*LINEAR_PARTS, "fuel_price") if key in columns]
    if parts and "linear_cost" in columns:
        raise parts[0].refusal(
            f"may or may not be part of {columns['linear_cost'].name!r}; keep the whole or its parts"
        )
    if {"fuel_cost", "fuel_price"} <= columns.keys():
        raise columns["fuel_price"].refusal(
            f"gives the cost of fuel, and so does {columns['fuel_cost'].name!r}; keep one"
        )
    costs = [column for column in columns.values() if column.header.is_cost]
    currencies = distinct_currencies({column.header.measure.currency for column in costs})
    if len(currencies) > 1:
        raise table.refusal(f"the costs are in {' and '.join(currencies)}; convert them to one currency")
    unnamed = [column for column in costs if not column.header.measure.money]
    if unnamed and any(shape(each.header.measure) == "$" and each.header.measure.size != 1 for each in costs):
        account.warnings.append(f"the column {unnamed[0].name!r} names no money, so it is taken in whole units")


def _check_titles(table: Table, columns: dict[str, Column]) -> None:
    for dimension, keys, words in _IN_TITLES:
        found = re.search(words, table.titles, re.I)
        for key, column in columns.items():
            if found and re.fullmatch(keys, key) and not getattr(column.header.measure, dimension):
                raise column.refusal(
                    f"names no {dimension}, but a title or note says {found[0]!r}; put its unit in the header"
                )


def power_unit_of(table: Table, columns: dict[str, Column]) -> str:
    """That of the maximum. A column that names none takes it, if no other could be meant."""
    powers = [column for key, column in columns.items() if _OF_POWER.fullmatch(key) and not column.of_maximum]
    named = {column.header.measure.power_unit for column in powers}
    if len(named) > 1 and "" not in named:
        return (columns.get("maximum") or columns["zones"]).header.measure.power_unit
    if named == {""}:
        named = {
            each.power_unit for column in columns.values() for each in (column.header.measure, column.header.first)
        }
        named |= {unit for unit in WATTS if unit != "W" and re.search(rf"(?i)(?<![a-z]){unit}h?\b", table.titles)}
    named.discard("")
    if len(named) != 1:
        bare = next(column for column in powers if not column.header.measure.power_unit)
        raise table.refusal(f"the header must name one unit of power for {bare.name!r}, as in '{bare.name} (MW)'")
    return named.pop()


def check_prices(table: Table, columns: dict[str, Column], fleet_unit: str) -> None:
    """A price with no unit is for the fleet's unit of power, unless a title or another price puts that in doubt."""
    prices = [column for key, column in columns.items() if key in ("linear_cost", "quadratic_cost", *LINEAR_PARTS)]
    named = {column.header.measure.power_unit.lower() for column in prices}
    named |= set(re.findall(r"(?:/ ?|per )([kmg]w)h", table.titles.lower()))
    for column in prices:
        if not column.header.measure.power and named - {"", fleet_unit.lower()}:
            raise column.refusal("could be for several units of power; give it its own, as in ($/MWh)")


def taken(column: Column, fleet_unit: str) -> Taken:
    header = column.header
    factor = header.measure.factor(fleet_unit)
    steps = [f"× {float(factor):g}"] if factor != 1 else []
    if (first := header.first.factor(fleet_unit)) != 1:
        steps.append(f"× {float(first):g} for the first of each pair")
    if column.of_maximum:
        steps.append("× the maximum")
    keys = {
        **dict.fromkeys(LINEAR_PARTS, "part of linear_cost"),
        **dict.fromkeys(("heat_rate", "fuel_price"), "factor of linear_cost"),
        "initial_signed": "initial_on and initial_hours",
        "ramp": "ramp_up and ramp_down",
        "notes": "passed over",
    }
    return Taken(column.name, keys.get(header.key, header.key), " ".join(steps))
