"""Which rows and which column of a table are the demand, and in what unit."""

from collections.abc import Collection, Sequence
from itertools import pairwise

from streamsizer.demand.files.tables.cells import is_missing, mentions
from streamsizer.demand.files.tables.table import Table, listing, sample
from streamsizer.demand.profile import DemandError

_LOAD = r"\w*(?:demand|load|last|consum|conso|verbrauch|carga|actual)\w*"
_DEMAND = rf"{_LOAD}|values?|[kmg]wh?"
_NOT_DEMAND = (
    r"\w*id|code|index|unnamed|version|flag|quality|status|year|month|(?:week)?day|week|dst|resolution|duration"
    r"|\w*(?:price|preis|precio|prix|percent|temperat|humid|frequen|voltage)\w*|rrp|lmp|cost|eur|usd|temp"
)
_FORECAST = r"\w*(?:forecast|prognos|pr[eé]vis|predict)\w*"
_SERIES = r"region\w*|zone|area|series|meter|node|bus|feeder|\w*station|site|country"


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


def value_columns(table: Table, taken: Collection[int | None], wanted: Sequence[str]) -> list[int]:
    columns: list[int] = []
    for name in wanted:
        if (column := table.find(name, "--column")) in taken:
            raise table.refusal(f"--column {name!r} is the column of the time, the forecast or --sum-over")
        if column in columns:
            raise table.refusal(f"--column names {table.names[column]!r} twice, which would double it")
        columns.append(column)
    return columns or [_only_candidate(table, taken)]


def _only_candidate(table: Table, taken: Collection[int | None]) -> int:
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


def forecast_columns(table: Table) -> tuple[str, ...]:
    return tuple(name for name in table.names if mentions(name, _FORECAST))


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
