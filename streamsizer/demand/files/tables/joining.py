"""The like tables of several files as one, so that a label tells series apart across the files too."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from streamsizer.demand.files.tables.cells import is_missing
from streamsizer.demand.files.tables.table import Table
from streamsizer.demand.units import convert, is_energy, power_unit


def labelled(table: Table, name: str, label: str) -> Table:
    """With a last column that has this label in every row."""
    if name in table.names:
        return table
    columns = [*table.columns, [label] * len(table.lines)]
    return replace(table, names=[*table.names, name], columns=columns, labels=(*table.labels, name))


def joined(tables: Sequence[Table], place: str) -> list[Table]:
    """One table for each header, in which a row still knows its file."""
    alike: dict[object, list[Table]] = {}
    for table in tables:
        alike.setdefault((*table.names, table.separator, table.line_word), []).append(table)
    return [group[0] if len(group) == 1 else _as_one(group, place) for group in alike.values()]


def reconciled(table: Table) -> Table:
    """Of a format that names its series: the latest version of each day, with one prefix for all units."""
    return _in_one_prefix(_latest_versions(table)) if "series" in table.labels else table


def _in_one_prefix(table: Table) -> Table:
    value, unit = table.names.index("value"), table.names.index("unit")
    first = power_unit(table.columns[unit][0])
    powers = {
        name: round(np.log10(convert(np.ones(1), power_unit(name), first)[0])) for name in set(table.columns[unit])
    }
    if not any(powers.values()):
        return table
    columns = list(table.columns)
    # An exponent scales a number whichever decimal mark it has.
    columns[value] = [
        f"{cell}e{powers[name]}" if powers[name] and not is_missing(cell) else cell
        for cell, name in zip(columns[value], columns[unit], strict=True)
    ]
    columns[unit] = [f"{first}h" if is_energy(name) else first for name in columns[unit]]
    return replace(table, columns=columns)


def _latest_versions(table: Table) -> Table:
    """Without the rows of a day for which its series has a later `version`. A row with no version stays."""
    if "version" not in table.labels:
        return table
    starts, series, versions = (table.columns[table.names.index(name)] for name in ("start", "series", "version"))
    days = [(name, start[:10]) for name, start in zip(series, starts, strict=True)]
    latest = dict(sorted(set(zip(days, versions, strict=True))))
    kept = [row for row, version in enumerate(versions) if version in ("", latest[days[row]])]
    if len(kept) < len(versions):
        table.notes.append(f"{len(versions) - len(kept)} values give way to a later version of their day")
    return table.keep(kept)


def _as_one(tables: list[Table], place: str) -> Table:
    first = tables[0]
    return replace(
        first,
        place=place,
        columns=[[cell for table in tables for cell in table.columns[index]] for index in range(len(first.names))],
        lines=[line for table in tables for line in table.lines],
        places=[table.place_of(row) for table in tables for row in range(len(table.lines))],
        titles=" ".join(dict.fromkeys(table.titles for table in tables)),
        notes=list(dict.fromkeys(note for table in tables for note in table.notes)),
    )
