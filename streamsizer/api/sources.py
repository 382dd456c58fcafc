"""Demand from Python as tables, so that it is read exactly as its file would be."""

import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

from streamsizer.demand.files.loading import load_tables
from streamsizer.demand.files.options import ReadOptions
from streamsizer.demand.files.tables.cells import Exact
from streamsizer.demand.files.tables.table import Table, numbered_apart
from streamsizer.demand.profile import DemandError


def is_pandas(source: object) -> bool:
    return any(kind.__module__.partition(".")[0] == "pandas" for kind in type(source).__mro__)


def tables_from(source: Any, options: ReadOptions) -> list[Table]:
    if isinstance(source, str | PathLike):
        return load_tables([Path(source)], options)
    if isinstance(source, list | tuple) and source and all(isinstance(each, str | PathLike) for each in source):
        return load_tables(list(map(Path, source)), options)
    if is_pandas(source) and hasattr(source, "reset_index"):
        table = _of_pandas(source)
    elif isinstance(source, Mapping):
        table = _of_mapping(source)
    else:
        raise DemandError(
            "demand is a path, a list of paths, a pandas Series or DataFrame, or a mapping of id to values; "
            f"not {type(source).__name__}"
        )
    if not table.lines or not table.names:
        raise DemandError(f"{table.place} is empty")
    if options.sheet is not None:
        raise DemandError(f"{table.place} is not a spreadsheet, so it has no --sheet")
    return [table]


def implied_options(source: Any) -> dict[str, str]:
    """What a pandas object says by its form: the zone of its index, and that a Series is the demand."""
    if not is_pandas(source):
        return {}
    implied = {}
    zone = getattr(getattr(source, "index", None), "tz", None)
    if name := getattr(zone, "key", None) or getattr(zone, "zone", None):
        implied["timezone"] = name
    if source.ndim == 1 and hasattr(source, "reset_index"):
        implied["column"] = _series_name(source)
    return implied


def _series_name(series: Any) -> str:
    return (_label(series.name) if series.name is not None else "") or "demand"


def _of_pandas(source: Any) -> Table:
    place, frame = "the DataFrame", source
    if source.ndim == 1:
        place, frame = "the Series", source.to_frame(_series_name(source))
    names, columns = [], list[Sequence[str]]()
    for level, name in enumerate(frame.index.names):
        index = frame.index.get_level_values(level)
        if hasattr(index, "to_timestamp"):
            index = index.to_timestamp()
        if name is None and index.dtype.kind in "iu":
            continue  # it only numbers the rows
        names.append(_label(name) if name is not None else "time" if index.dtype.kind == "M" else "id")
        columns.append(_cells(index))
    for position, name in enumerate(frame.columns):
        names.append(_label(name))
        columns.append(_cells(frame.iloc[:, position]))
    return Table(place, numbered_apart(names), columns, range(1, len(frame) + 1), "row", notes=["from pandas"])


def _label(name: object) -> str:
    return " ".join(map(str, name)) if isinstance(name, tuple) else str(name).strip()


def _cells(values: Any) -> list[str]:
    # Through NumPy, so that a float32 has the digits that its CSV would.
    items = values.to_numpy() if values.dtype.kind == "f" else values
    return ["" if missing else _cell(item) for item, missing in zip(items, values.isna().tolist(), strict=True)]


def _cell(item: object) -> str:
    if isinstance(item, Real) and not isinstance(item, bool) and math.isfinite(item):
        return Exact(str(item).removesuffix(".0"))
    return "" if item is None else str(item).strip()


def _of_mapping(source: Mapping[Any, Any]) -> Table:
    place, ids, lines = "the mapping", [str(key) for key in source], range(1, len(source) + 1)
    if not any(isinstance(values, Iterable) and not isinstance(values, str) for values in source.values()):
        readings = list(map(_cell, source.values()))
        return Table(place, ["time", "demand"], [ids, readings], lines, "entry", notes=["a value for each time"])
    rows: list[list[str]] = []
    for name, values in zip(ids, source.values(), strict=True):
        if not isinstance(values, Iterable) or isinstance(values, str | Mapping):
            raise DemandError(f"{place}: {name!r} has a {type(values).__name__}, where a day's list of values belongs")
        rows.append(list(map(_cell, values)))
        if len(rows[-1]) != len(rows[0]):
            raise DemandError(
                f"{place}: {name!r} has {len(rows[-1])} values, but {ids[0]!r} has {len(rows[0])}; leave out days "
                "that are not whole"
            )
    names = ["id", *(f"h{slot}" for slot in range(1, len(rows[0]) + 1))]
    return Table(place, names, [ids, *zip(*rows, strict=True)], lines, "entry")
