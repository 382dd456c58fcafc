"""A table's rows as units."""

import math
from collections.abc import Iterator
from typing import Any

from streamsizer.config.fleets.draft import Draft
from streamsizer.config.fleets.tables.cells import Column
from streamsizer.config.fleets.tables.columns import check_prices, columns_of, power_unit_of, taken
from streamsizer.config.fleets.tables.headers import LINEAR_PARTS
from streamsizer.config.fleets.tables.layout import units_table
from streamsizer.demand.files.tables.cells import SUMMARY, mentions
from streamsizer.demand.files.tables.table import Table
from streamsizer.report.fleet import Account

Fields = dict[str, Any]

_TOTAL = "(sub)?totale?s?|summ?[ea]?|gesamt|all|overall|fleet|system"
_RUNNING_COSTS = {"quadratic_cost", "linear_cost", "cost_curve"}


def read_table(data: bytes, text: str, place: str) -> Draft:
    account = Account("a table of units")
    table = units_table(data, text, place, account)
    names = table.columns[columns_of(table, Account(""))[0]["name"].index]
    summaries = {row for row, name in enumerate(names) if SUMMARY.fullmatch(name)}
    account.left_out += [_summary(table, row, names[row]) for row in sorted(summaries)]
    table = table.keep([row for row in range(len(names)) if row not in summaries])
    if not table.lines:
        raise table.refusal("there is no unit under the header")
    columns, remarks = columns_of(table, account)
    unit = power_unit_of(table, columns)
    check_prices(table, columns, unit)
    account.columns = [taken(each, unit) for each in sorted([*columns.values(), *remarks], key=lambda each: each.index)]
    rows = _rows(table, columns, unit, account)
    _check_letters(columns, list(rows.values()), account)
    _add_initial_states(table, columns, rows)
    units = [_unit(table, row, fields) for row, fields in rows.items()]
    unpriced = [each["name"] for each in units if not each.keys() & _RUNNING_COSTS]
    if len(unpriced) < len(units):
        account.warnings += [
            f"the unit {name!r} has no cost for its output, so that is taken as free" for name in unpriced
        ]
    kinds = {
        fields["name"]: " ".join(table.columns[each.index][row] for each in remarks) for row, fields in rows.items()
    }
    return Draft({"unit": unit, "units": units}, account, kinds)


def _summary(table: Table, row: int, name: str) -> str:
    return f"{table.line_word} {table.lines[row]}, {name!r}, which sums up the others"


def _rows(table: Table, columns: dict[str, Column], unit: str, account: Account) -> dict[int, Fields]:
    rows: dict[int, Fields] = {
        row: {"name": str(name)} for row, name in enumerate(table.columns[columns["name"].index])
    }
    for key, column in columns.items():
        if key == "name":
            continue
        for row, value in column.values(unit).items():
            rows[row][key] = value
    _drop_totals(table, rows, account)
    for row, fields in rows.items():
        if not fields["name"]:
            raise table.fault(row, "the unit has no name")
        if not fields.keys() & {"maximum", "zones"}:
            raise table.fault(row, f"the unit {fields['name']!r:.60} has no maximum; give it one, or remove the row")
        account.warnings += _gaps(table, columns, row, fields)
        for key in fields:
            if columns[key].of_maximum:
                value, most = fields[key], _maximum(fields)
                fields[key] = [each * most for each in value] if isinstance(value, list) else value * most
    return rows


def _gaps(table: Table, columns: dict[str, Column], row: int, fields: Fields) -> Iterator[str]:
    """An empty cell is no limit or no cost. A word such as n/a may stand for a value that nobody knew."""
    for key, column in columns.items():
        cell = table.columns[column.index][row]
        lacks_minimum = key == "minimum" and "zones" not in fields
        if key not in fields and (lacks_minimum or cell.lower().strip("-–—") not in ("", "none", "nil")):
            yield f"the unit {fields['name']!r} has {cell!r} in {column.name!r}, which is taken as none"


def _maximum(fields: Fields) -> float:
    most: float = fields["zones"][-1][1] if "zones" in fields else fields.get("maximum", 0.0)
    return most


def _drop_totals(table: Table, rows: dict[int, Fields], account: Account) -> None:
    """A row such as `Total thermal` is a total if its maximum is the sum of the units above it, or of all others."""
    whole, above, since, count = sum(map(_maximum, rows.values())), 0.0, 0.0, 0
    for row, fields in list(rows.items()):
        name, most = fields["name"], _maximum(fields)
        suspect = mentions(name, "(sub)?totals?") or (count > 1 and (not name or mentions(name, _TOTAL)))
        if suspect and any(math.isclose(most, total, rel_tol=1e-3) for total in (above, since, whole - most)):
            account.left_out.append(_summary(table, row, name))
            del rows[row]
            since = 0.0
            continue
        if mentions(name, "(sub)?totals?"):
            account.warnings.append(f"{name!r} is taken as a unit; remove its row if it is a total")
        above, since, count = above + most, since + most, count + 1


def _check_letters(columns: dict[str, Column], rows: list[Fields], account: Account) -> None:
    """Half the textbooks write a·P² + b·P + c, and the others a + b·P + c·P²."""
    square = columns.get("quadratic_cost")
    if square is None or not square.header.is_bare_letter:
        return
    terms = [
        (*(row.get(f"{key}_cost", 0.0) for key in ("quadratic", "linear", "fixed")), _maximum(row)) for row in rows
    ]
    cure = "give each its unit, as in 'a ($/h)', 'b ($/MWh)' and 'c ($/MW²h)'"
    if all(0 < c * most < b and a * most > 100 * b for a, b, c, most in terms):
        raise square.refusal(f"would be the a of a·P² + b·P + c, but its values look like the constant; {cure}")
    if any(a > c for a, _, c, _ in terms):
        account.warnings.append(f"the costs are taken as a·P² + b·P + c; if a is the constant, {cure}")


def _add_initial_states(table: Table, columns: dict[str, Column], rows: dict[int, Fields]) -> None:
    signed = "initial_on" not in columns and any(fields.get("initial_hours", 0) < 0 for fields in rows.values())
    for row, fields in rows.items():
        initial = {key: fields.pop(f"initial_{key}") for key in ("on", "hours", "power") if f"initial_{key}" in fields}
        hours = initial.pop("hours", None) if signed else fields.pop("initial_signed", None)
        if hours is not None:
            if hours == 0 or initial.keys() & {"on", "hours"}:
                raise table.fault(row, "give the initial state once: hours on, or hours off as a negative number")
            initial |= {"on": hours > 0, "hours": abs(hours)}
        if "initial_on" not in columns and "power" in initial:
            initial.setdefault("on", initial["power"] > 0)
        if initial and "on" not in initial:
            raise table.fault(row, "the initial state does not say if the unit is on; give initial_on, as yes or no")
        if initial:
            fields["initial"] = initial


def _unit(table: Table, row: int, fields: Fields) -> Fields:
    low, high, gaps = fields.pop("minimum", None), fields.pop("maximum", None), fields.pop("prohibited_zones", [])
    if "zones" not in fields:
        if not gaps and (low or 0) > high:
            raise table.fault(row, f"the minimum {low or 0:g} is above the maximum {high:g}")
        edges = [low or 0.0, *(edge for gap in gaps for edge in gap), high]
        fields["zones"] = list(zip(edges[::2], edges[1::2], strict=True))
    elif gaps or low not in (None, fields["zones"][0][0]) or high not in (None, fields["zones"][-1][1]):
        raise table.fault(row, "zones does not agree with minimum, maximum or prohibited_zones")
    if ("heat_rate" in fields) != ("fuel_price" in fields):
        raise table.fault(row, "give both the heat rate and the fuel price, or neither")
    if "heat_rate" in fields:
        fields["fuel_cost"] = fields.pop("heat_rate") * fields.pop("fuel_price")
    if parts := [fields.pop(key) for key in LINEAR_PARTS if key in fields]:
        fields["linear_cost"] = sum(parts)
    if (ramp := fields.pop("ramp", None)) is not None:
        fields = {"ramp_up": ramp, "ramp_down": ramp} | fields
    return fields
