"""Which rows and which column of a table are the demand, and in what unit."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise

from streamsizer.demand.files.options import ReadOptions
from streamsizer.demand.files.tables.cells import is_missing, mentions
from streamsizer.demand.files.tables.table import Table, listing, sample
from streamsizer.demand.profile import DemandError
from streamsizer.demand.units import parse_unit

NO_UNIT = "no unit is named"

_LOAD = r"\w*(?:demand|load|last|consum|conso|verbrauch|carga|actual)\w*"
_DEMAND = rf"{_LOAD}|values?|[kmg]wh?"
_NOT_DEMAND = (
    r"\w*id|code|index|unnamed|version|flag|quality|status|year|month|(?:week)?day|week|dst|resolution"
    r"|\w*(?:price|preis|precio|prix|percent|temperat|humid|frequen|voltage)\w*|rrp|lmp|cost|eur|usd|temp"
)
_FORECAST = r"\w*(?:forecast|prognos|pr[eé]vis|predict)\w*"
_SERIES = r"region\w*|zone|area|series|meter|node|bus|feeder|\w*station|site|country"
_UNIT = re.compile(
    r"(?i:(?:(?<![a-z])|(?=mwmed))([kmg]wh?)(/h)?(?:med)?(?![a-z]))|(?<=[a-z])([kMG]Wh?)(?![a-z])|(?i:(?<=[\[(_])(wh?)(?=[\])]|$))"
    r"|(?i:\b(kilo|mega|giga)watt[ -]?(hour)?)"
)
_ODD_UNIT = re.compile(
    r"(?:[万千百]|\b[x×]?\s?10+\s?|thousands? (?:of )?|'000 ?)[kmg]?wh?(?![a-z])"
    r"|(?<![a-z])(?:twh?|[km]var?h?)(?![a-z])|[x×]\s?10+\b",
    re.I,
)


def filter_rows(table: Table, conditions: Sequence[str]) -> Table:
    """Conditions on one column are alternatives; those on different columns must all hold."""
    wanted: dict[tuple[int, bool], set[str]] = {}
    for condition in conditions:
        name, equals, value = condition.partition("=")
        if not equals:
            raise DemandError(f"--where {condition!r} is not of the form COLUMN=VALUE or COLUMN!=VALUE")
        column = table.find(name.removesuffix("!").strip(), "--where")
        present = list(dict.fromkeys(table.columns[column]))
        value = value.strip()
        matches = {value} if value in present else {cell for cell in present if cell.lower() == value.lower()}
        if not matches:
            raise table.refusal(f"no row has {value!r} in column {table.names[column]!r}, which has {listing(present)}")
        wanted.setdefault((column, not name.endswith("!")), set()).update(matches)
    for (column, keep), values in wanted.items():
        table = table.keep([row for row, cell in enumerate(table.columns[column]) if (cell in values) == keep])
    if not table.lines:
        raise table.refusal("no row meets every --where")
    return table


def label_columns(table: Table, taken: Collection[int]) -> list[int]:
    """Columns that could tell one series from another."""
    free = (column for column in range(len(table.names)) if column not in taken)
    return [c for c in free if table.looks[c] == "text" or mentions(table.names[c], rf"\w*id|code|{_SERIES}")]


def require_one_series(table: Table, labels: Sequence[int]) -> None:
    for column in labels:
        name = table.names[column]
        telling = table.looks[column] == "text" and mentions(name, _SERIES) and not mentions(name, "time")
        if not telling:
            continue
        values = list(dict.fromkeys(table.columns[column]))
        if len(values) > 1:
            raise table.refusal(several_series({name: values}))


def several_series(labels: dict[str, list[str]]) -> str:
    name, values = next(iter(labels.items()))
    told = "; ".join(f"{name!r} has {listing(values)}" for name, values in list(labels.items())[:3])
    return (
        f"there are several series: {told}. Choose one, as in --where {f'{name}={values[0]}'!r}, or add them up "
        f"with --sum-over {name!r}"
    )


def value_column(table: Table, taken: Collection[int | None], wanted: str | None) -> int:
    if wanted is not None:
        if (column := table.find(wanted, "--column")) in taken:
            raise table.refusal(f"--column {wanted!r} is the column of the time, the forecast or --sum-over")
        return column
    free = [column for column in range(len(table.names)) if column not in taken]
    found = [column for column in free if _could_be_demand(table, column)]
    actual = [column for column in found if not mentions(table.names[column], _FORECAST)]
    # Beside a forecast of the load, a column that is not called load is something else.
    if actual and (_any_named(table, actual) or not _any_named(table, found)):
        found = actual
    if len(found) > 1:
        likely = [c for c in found if mentions(table.names[c], _DEMAND) or not _is_bookkeeping(table.columns[c])]
        found = likely or found
    if not found and len(free) == 1 and table.looks[free[0]] != "number":
        return free[0]  # reading it will name the cell that is not a number
    if not free:
        raise table.refusal("there is no column of values beside the time")
    if len(found) != 1:
        count = "several columns" if found else "none of the columns"
        raise table.refusal(f"{count} could be the demand: {table.listing(found or free)}. Choose one with --column")
    return found[0]


def _any_named(table: Table, columns: Sequence[int]) -> bool:
    return any(mentions(table.names[column], _LOAD) for column in columns)


def _could_be_demand(table: Table, column: int) -> bool:
    name, named = table.names[column], mentions(table.names[column], _DEMAND)
    if mentions(name, "units?|type") or (
        mentions(name, _NOT_DEMAND) and not named and not mentions(name, r"\w*grid|madrid")
    ):
        return False
    # A column of demand that is blank or garbled is still a candidate, or its neighbour would be read in its place.
    cells = [cell for cell in sample(table.columns[column]) if not is_missing(cell)]
    return table.looks[column] == "number" or (named and (not cells or any(cell[0].isdigit() for cell in cells)))


def _is_bookkeeping(cells: Sequence[str]) -> bool:
    """Whether a column is constant, or numbers the rows."""
    return len(set(cells)) == 1 or (
        all(map(str.isdecimal, cells)) and all(int(b) == int(a) + 1 for a, b in pairwise(cells))
    )


def units_named(text: str) -> set[str]:
    found = set()
    for short, per_hour, joined, watt, prefix, hour in _UNIT.findall(text):
        spelt = short or joined or watt
        if prefix:
            spelt = f"{prefix[0]}wh" if hour else f"{prefix[0]}w"
        found.add(parse_unit(spelt.lower()[:2] if per_hour else spelt.lower()))
    return found


def table_unit(table: Table, columns: Sequence[int], options: ReadOptions, hourly: bool) -> str:
    """The unit of the values once --scale is applied."""
    header = " ".join(table.names[column] for column in columns)
    for name, cells in zip(table.names, table.columns, strict=True):
        if not re.fullmatch(r"(value[-_ ]?)?(units?|uom|einheit|unidad|unité)", name, re.I):
            continue
        texts = set(cells)
        if len(texts) >= 9:
            continue
        said = " ".join(f"({text})" for text in texts) if any(texts) else ""
        if said and not units_named(said) and not options.unit:
            raise table.refusal(
                f"the column {name!r} has the unknown unit {listing(sorted(texts))}; state one with --unit"
            )
        header += " " + said
    if options.scale is not None and options.unit:
        return options.unit
    if (odd := _ODD_UNIT.search(header)) and options.scale is None:
        raise table.refusal(
            f"{odd[0]!r} is an odd unit; say what it is with --scale and --unit, as in --scale 10 --unit MW"
        )
    named = units_named(header)
    if not named and not options.unit:
        named = units_named(table.titles)
    if len(named) > 1:
        raise table.refusal(
            f"it names several units, {listing(sorted(named))}; choose rows with --where, or state one with "
            "--unit and --scale 1"
        )
    if not named:
        if not options.unit:
            table.notes.append(f"{NO_UNIT}, so values are in the fleet's, {options.default_unit}; see --unit")
        return options.unit or options.default_unit
    unit = named.pop()
    if options.unit not in (None, unit) and not (hourly and unit.rstrip("h") == str(options.unit).rstrip("h")):
        raise table.refusal(
            f"it names the unit {unit}, but --unit says {options.unit}. To overrule the file, add --scale 1"
        )
    table.notes.append(f"values are in {unit}")
    return unit
