"""Parquet, as a table of text in which numbers and stamps keep what their types say."""

import io
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from streamsizer.demand.calendar import time_zone
from streamsizer.demand.decoding import Allowance
from streamsizer.demand.files.tables.cells import Exact
from streamsizer.demand.files.tables.intervals import MOMENTS, stamp_texts
from streamsizer.demand.files.tables.table import MAX_COLUMNS, NoData, Table, listing, numbered_apart
from streamsizer.demand.profile import DemandError, Vector
from streamsizer.demand.readings import Readings

_CELL_BYTES = 16  # what a cell counts for against the size limit, beside its text
_TICKS = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_UNNAMED_INDEX = re.compile(r"__index_level_\d+__")


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data[:4096])


def parquet_table(data: bytes, place: str, allowance: Allowance) -> Table:
    try:
        import pyarrow
    except ImportError:
        raise DemandError(f"{place} is Parquet, which needs an extra: pip install 'streamsizer[parquet]'") from None
    try:
        return _table(data, place, allowance)
    except DemandError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, OverflowError) as error:
        raise DemandError(f"{place} cannot be read as Parquet ({error!s:.200}); write it again") from None


def _table(data: bytes, place: str, allowance: Allowance) -> Table:
    from pyarrow import parquet, types

    file = parquet.ParquetFile(io.BytesIO(data))
    about, fields = file.metadata, list(file.schema_arrow)
    if about.num_columns > MAX_COLUMNS:
        raise DemandError(f"{place} has {about.num_columns} columns, over the limit of {MAX_COLUMNS}")
    groups = [about.row_group(index) for index in range(about.num_row_groups)]
    cells = sum(abs(group.num_rows) for group in groups) * about.num_columns
    allowance.spend(max(sum(group.total_byte_size for group in groups), cells * _CELL_BYTES), place)
    left_out = [field.name for field in fields if types.is_nested(field.type) or "binary" in str(field.type)]
    wanted = [field.name for field in fields if field.name not in left_out]
    if len(set(wanted)) < len(wanted):
        raise DemandError(f"{place} has two columns of one name among {listing(wanted)}; rename one")
    # As dictionaries, a long text that every row repeats is in memory once, until it has been counted.
    # Texts that are stored as differences cannot be read so, and come a few rows at a time.
    chunks = [group.column(index) for group in groups for index in range(about.num_columns)]
    deltas = [chunk for chunk in chunks if {"DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"} & set(chunk.encodings)]
    longest: dict[str, int] = {}
    for chunk in deltas:
        longest[chunk.path_in_schema] = max(longest.get(chunk.path_in_schema, 1), chunk.total_uncompressed_size)
    file = parquet.ParquetFile(io.BytesIO(data), read_dictionary=[name for name in wanted if name not in longest])
    names, columns = [], list[Sequence[str]]()
    for field in fields:
        is_index = _UNNAMED_INDEX.fullmatch(field.name)
        if field.name in left_out or (is_index and types.is_integer(field.type)):
            continue
        name = field.name.strip()
        if is_index:
            name = "time" if types.is_temporal(field.type) else "id"
        rows = max(1, allowance.limit // longest.get(field.name, _CELL_BYTES))
        names.append(name)
        columns.append(_column(file, field.name, rows, f"{place}, column {name!r}", allowance))
    if len(set(map(len, columns))) > 1:
        raise DemandError(f"{place} has columns of different lengths; write it again")
    if not names or not columns[0]:
        raise NoData(f"{place} has no rows of data")
    notes = ["Parquet"]
    if left_out:
        notes.append(f"columns of lists, records or bytes left out: {listing(left_out)}")
    return Table(place, numbered_apart(names), columns, range(1, len(columns[0]) + 1), "row", notes=notes)


def _column(file: Any, name: str, rows_at_once: int, place: str, allowance: Allowance) -> list[str]:
    cells: list[str] = []
    for group in range(file.num_row_groups):
        for batch in file.iter_batches(min(rows_at_once, 2**20), [group], [name], use_threads=False):
            batch.validate(full=True)
            texts = _texts(batch.column(0), place)
            if "string" in str(batch.column(0).type):
                allowance.spend(sum(map(len, texts)), place)
            cells += texts
    return cells


def _texts(array: Any, place: str) -> list[str]:
    from pyarrow import types

    kind = array.type
    if types.is_dictionary(kind):
        entries = _texts(array.dictionary, place)
        return ["" if index is None else entries[index] for index in array.indices.to_pylist()]
    if types.is_timestamp(kind):
        return _stamps(array, place)
    if types.is_floating(kind):
        # NumPy writes the shortest digits for the type's own precision: 0.1, and not 0.10000000149.
        numbers = array.to_numpy(zero_copy_only=False).astype(str).tolist()
        return [number if number in ("nan", "inf", "-inf") else Exact(number.removesuffix(".0")) for number in numbers]
    if types.is_integer(kind) or types.is_decimal(kind):
        return ["" if number is None else Exact(number) for number in array.to_pylist()]
    return [(text or "").strip() for text in array.cast("string").to_pylist()]


def _stamps(array: Any, place: str) -> list[str]:
    ticks = array.cast("int64").fill_null(0).to_numpy()
    seconds, rest = np.divmod(ticks, _TICKS[array.type.unit])
    moments = seconds + rest / _TICKS[array.type.unit]
    if not moments.size:
        return []
    if moments.min() < MOMENTS.start or moments.max() >= MOMENTS.stop:
        raise DemandError(f"{place}: a stamp is centuries away; leave its row out")
    texts = stamp_texts(moments, _offsets(moments, array.type.tz))
    return [text if valid else "" for text, valid in zip(texts, array.is_valid().to_pylist(), strict=True)]


def _offsets(moments: Vector, zone: str | None) -> Vector | float:
    if not zone:
        return np.nan
    if fixed := re.fullmatch(r"([-+])([0-9]{2}):?([0-9]{2})", zone):
        seconds = 3600 * int(fixed[2]) + 60 * int(fixed[3])
        return seconds if fixed[1] == "+" else -seconds
    zeros = np.zeros(moments.size)
    return Readings.of(moments, zeros, zeros).seen_from(time_zone(zone)).offset
