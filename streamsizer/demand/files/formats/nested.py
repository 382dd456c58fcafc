"""JSON and JSON Lines, flattened to a table: a row for each record, with the plain fields of all that encloses it."""

import json
from collections.abc import Iterator
from typing import Any

from streamsizer.demand.files.tables.cells import Exact, look
from streamsizer.demand.files.tables.table import MAX_COLUMNS, Table
from streamsizer.demand.profile import DemandError
from streamsizer.demand.stamps import epoch_seconds

MAX_NESTING = 32

Record = dict[str, str]


def parse_json_verbatim(text: str, place: str) -> Any:
    """One document or, for several in a row, the list of them. Numbers stay as they were written."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found = dict(pairs)
        if len(found) < len(pairs):
            twice = next(key for key, value in pairs if found[key] is not value or pairs.count((key, value)) > 1)
            raise DemandError(f"{place}: an object has the key {twice!r} twice")
        return found

    decoder = json.JSONDecoder(parse_float=Exact, parse_int=Exact, parse_constant=str, object_pairs_hook=unique)
    documents, position = list[Any](), 0
    try:
        while True:
            while text[position : position + 1].isspace():
                position += 1
            if position == len(text):
                return documents[0] if len(documents) == 1 else documents
            document, position = decoder.raw_decode(text, position)
            documents.append(document)
    except json.JSONDecodeError as error:
        raise DemandError(f"{place}, line {error.lineno}: broken JSON: {error.msg}") from None
    except RecursionError:
        raise _too_deep(place) from None


def json_table(document: Any, place: str) -> Table:
    groups: dict[str, list[Record]] = {}
    for path, record in _records(document, (), {}, place):
        groups.setdefault(".".join(filter(None, path)), []).append(record)
    groups = {path: records for path, records in groups.items() if any(map(_is_data, records[:200]))}
    if not groups:
        raise DemandError(f"{place}: the JSON has no list of records with a time and a number, or with a day's values")
    most = max(map(len, groups.values()))
    groups = {path: records for path, records in groups.items() if len(records) >= min(most, 2)}
    rows: list[Record] = []
    for series, records in groups.items():
        if len(groups) > 1:
            rows += [{"series": series} | record for record in records]
        else:
            rows += records
    names = list(dict.fromkeys(name for row in rows for name in row))
    if len(names) > MAX_COLUMNS:
        raise DemandError(f"{place} has {len(names)} fields, over the limit of {MAX_COLUMNS}")
    return Table(
        place, names, [[row.get(name, "") for row in rows] for name in names], range(1, len(rows) + 1), "record"
    )


def _too_deep(place: str) -> DemandError:
    return DemandError(f"{place}: the JSON is nested deeper than the limit of {MAX_NESTING} levels")


def _is_data(record: Record) -> bool:
    numbers = [cell for cell in record.values() if look(cell) == "number"]
    timed = any(look(cell) == "time" or (cell.isdigit() and epoch_seconds(float(cell))) for cell in record.values())
    return bool(numbers) and (timed or len(numbers) > 2 or "h1" in record)


def _text(value: Any) -> str:
    if isinstance(value, Exact):
        return value
    return "" if value is None else str(value).strip()


def _is_plain(value: Any) -> bool:
    return not isinstance(value, dict | list)


def _records(node: Any, path: tuple[str, ...], around: Record, place: str) -> Iterator[tuple[tuple[str, ...], Record]]:
    if len(path) > MAX_NESTING:
        raise _too_deep(place)
    if isinstance(node, list):
        for item in node:
            if isinstance(item, list) and all(map(_is_plain, item)):
                item = {f"column {n}": cell for n, cell in enumerate(item, 1)}
            flat = _flat(item, len(path), place) if isinstance(item, dict) else None
            if flat is not None:
                yield path, flat | {name: cell for name, cell in around.items() if name not in flat}
            else:
                yield from _records(item, (*path, ""), around, place)
    elif isinstance(node, dict):
        if len(node) > 1 and all(_is_stamp(key) for key in node):
            rows = [_stamped(key, value) for key, value in node.items()]
            yield from _records(rows, path, around, place)
            return
        if not path and "values" in node and "id" in node and _flat(node, 0, place):
            yield from _records([node], path, around, place)
            return
        own = {key: _text(value) for key, value in node.items() if _is_plain(value)}
        around = around | {f"{path[-1]}.{key}" if key in around else key: cell for key, cell in own.items()}
        arrays = {key: v for key, v in node.items() if isinstance(v, list) and v and all(map(_is_plain, v))}
        header = arrays.pop("columns", None)
        if len(arrays) > 1:
            if len({len(array) for array in arrays.values()}) > 1:
                raise DemandError(f"{place}: the arrays {', '.join(arrays)} differ in length")
            yield from _records(
                [dict(zip(arrays, row, strict=True)) for row in zip(*arrays.values(), strict=True)], path, around, place
            )
        for key, value in node.items():
            if header and isinstance(value, list) and all(isinstance(r, list) and len(r) == len(header) for r in value):
                value = [dict(zip(map(_text, header), row, strict=True)) for row in value]
            yield from _records(value, (*path, key), around, place)


def _stamped(stamp: str, value: Any) -> dict[str, Any]:
    if isinstance(value, dict):
        return {"time": stamp, **value}
    name = "values" if isinstance(value, list) else "value"
    return {"time": stamp, name: value}


def _is_stamp(key: str) -> bool:
    return look(key) == "time" or (key.isascii() and key.isdigit() and epoch_seconds(float(key)) is not None)


def _flat(item: dict[str, Any], depth: int, place: str) -> Record | None:
    """An object as one row, or None if it holds rows of its own."""
    if depth > MAX_NESTING:
        raise _too_deep(place)
    row: Record = {}
    for key, value in item.items():
        if isinstance(value, dict):
            inner = _flat(value, depth + 1, place)
            if inner is None or (len(value) > 1 and all(map(_is_stamp, value))):
                return None
            row |= {f"{key}.{name}": cell for name, cell in inner.items()}
        elif not isinstance(value, list):
            row[key] = _text(value)
        elif not all(map(_is_plain, value)) or (len(value) > 1 and "h1" in row):
            return None
        elif len(value) > 1 and any(look(_text(cell)) == "number" for cell in value):
            row |= {f"h{slot}": _text(cell) for slot, cell in enumerate(value, 1)}
    return row
