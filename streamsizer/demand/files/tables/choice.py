"""Which of the tables in a file or an archive hold the demand."""

from collections.abc import Sequence

from streamsizer.demand.files.tables.cells import interval_start, words
from streamsizer.demand.files.tables.table import Table, listing
from streamsizer.demand.files.times.clocks import TimeColumns
from streamsizer.demand.profile import DemandError
from streamsizer.demand.stamps import split_stamp

_FEWEST_SLOTS = 23
_FEWEST_READINGS = 4
_PROBE = 2000


def is_long(table: Table) -> bool:
    """Whether its rows have a date and a time of day."""
    times = TimeColumns(table)
    return bool(times.stamps or (times.dates and (times.clocks or times.counters())))


def holds_days(table: Table) -> bool:
    """Whether it could hold a day's values. A list of each day's peak and its time does not."""
    if table.looks.count("number") >= _FEWEST_SLOTS:
        return True
    if not is_long(table):
        return False
    times = TimeColumns(table)
    if times.stamps and table.looks[times.stamps[0]] == "number":
        return len(table.lines) >= _FEWEST_READINGS
    dates: list[object]
    if times.stamps:
        dates = [split_stamp(interval_start(cell))[0] for cell in table.columns[times.stamps[0]][:_PROBE]]
    else:
        dates = list(zip(*(table.columns[column][:_PROBE] for column in times.dates[0]), strict=True))
    # A long table that is sorted by the hour may not repeat a date for a while.
    return len(dates) == _PROBE or len(dates) >= _FEWEST_READINGS * len(set(dates))


def chosen_tables(tables: list[Table], columns: Sequence[str], place: str, other_way: str = "") -> list[Table]:
    """Those that have the `columns`. With none given, all must have one header."""
    kinds = {_header_of(table): table for table in tables}
    if len(kinds) == 1:
        return tables
    told = table_listing(list(kinds.values()))
    if not columns:
        raise DemandError(f"{place}: several tables hold days: {told}. Choose one with --column{other_way}")
    exact = [table for table in tables if all(column.lower() in _header_of(table) for column in columns)]
    near = [table for table in tables if all(_has_words(table, column) for column in columns)]
    if not exact and not near:
        raise DemandError(f"{place}: no table has --column {listing(columns)}: {told}")
    return exact or near


def table_listing(tables: list[Table]) -> str:
    return "; ".join(
        f"{listing(each.names, 8)} at {each.place}, {each.line_word} {each.lines[0]}" for each in tables[:10]
    )


def _header_of(table: Table) -> tuple[str, ...]:
    return tuple(name.lower() for name in table.names)


def _has_words(table: Table, wanted: str) -> bool:
    return bool(words(wanted)) and any(f" {words(wanted)} " in f" {words(name)} " for name in table.names)
