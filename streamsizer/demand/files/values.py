"""A table's values, in the unit that it gives them, wherever it does."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from streamsizer.demand.files.options import ReadOptions
from streamsizer.demand.files.tables.cells import WITH_UNIT, is_missing, mentions, words
from streamsizer.demand.files.tables.numbers import read_numbers
from streamsizer.demand.files.tables.table import Table, listing, sample
from streamsizer.demand.files.tables.unit_words import Named, needs_scale, units_named, unknown_unit
from streamsizer.demand.profile import Vector
from streamsizer.demand.units import convert, is_energy, parse_unit, power_unit

NO_UNIT = "no unit is named"

_UNIT_WORDS = {"unit", "units", "uom", "einheit", "unidad", "unidade", "unité", "unità", "eenheid", "単位"}
_FILLERS = {"of", "de", "measure", "measurement", "medida", "mesure", "value", "attributes", "meta", "quantity"}
_MOST_UNITS = 8  # a column with more names things, such as generating units


def read_values(
    table: Table, columns: Sequence[int], options: ReadOptions, hourly: bool, beside: Sequence[int] = ()
) -> tuple[Vector, str]:
    """A row for each column, with --scale applied, and their one unit. The names of `beside` may tell it too."""
    table, in_cells, factors = _without_units(table, columns)
    values = read_numbers(table, columns, options.decimal) * factors
    if options.scale is None:
        _require_no_multiplier(table, columns)
    if options.scale is not None and options.unit:
        return values * options.scale, options.unit
    texts = [table.names[column] for column in (*beside, *columns)]
    named = _unit(table, columns, [*texts, *in_cells], options)
    if named is None:
        if options.unit and (titled := {str(each) for each in units_named(table.titles)} - {options.unit}):
            table.notes.append(f"--unit {options.unit} is taken, though a title names {listing(sorted(titled))}")
        if not options.unit:
            table.notes.append(f"{NO_UNIT}, so values are in the fleet's, {options.default_unit}; see --unit")
        return values * (options.scale or 1), options.unit or options.default_unit
    same_by_the_hour = hourly and power_unit(named.unit) == power_unit(options.unit or "")
    if options.unit not in (None, named.unit) and not same_by_the_hour:
        raise table.refusal(
            f"it names the unit {named}, but --unit says {options.unit}. To overrule the file, add --scale 1"
        )
    if named.factor != 1 and options.scale not in (None, named.factor):
        raise table.refusal(f"its values are in {named}, which needs no --scale. To overrule the file, add --unit")
    table.notes.append(f"values are in {named}")
    return values * (options.scale or named.factor), named.unit


def _require_no_multiplier(table: Table, columns: Sequence[int]) -> None:
    """Utilities list a meter's multiplier, and do not say whether the values have it already."""
    for column, name in enumerate(table.names):
        if column not in columns and mentions(name, "multiplier|scale factor|ct ratio"):
            neutral = "0" if mentions(name, "power of ten") else "1"
            if others := {cell for cell in table.columns[column] if not re.fullmatch(rf"({neutral}([.,]0*)?)?", cell)}:
                raise table.refusal(
                    f"the column {name!r} has {listing(sorted(others), 3)}. Apply it with --scale, or pass --scale 1 "
                    "if the values have it already"
                )


def _unit(table: Table, columns: Sequence[int], texts: list[str], options: ReadOptions) -> Named | None:
    for name, cells in _unit_columns(table, columns):
        if not all(map(units_named, cells)) and not options.unit:
            raise table.refusal(f"the column {name!r} has the unknown unit {listing(cells)}; state one with --unit")
        texts += [f"({cell})" for cell in cells]
    if not options.unit:
        for text in texts:
            if not needs_scale(text) and (unknown := unknown_unit(text)):
                raise table.refusal(
                    f"{text!r:.80} has the unit {unknown!r}, which is not a known one of power or energy. "
                    "Say what it is with --unit, and with --scale if it needs a factor"
                )
    if not any(map(units_named, texts)) and not options.unit:
        texts += _said_elsewhere(table)
        stated = re.search(r"\b(?:units?|uom|einheit)\s*[:= ]\s*([^\s\d]{1,5})(?!\S)", table.titles, re.I)
        if stated and not any(map(units_named, texts)) and unknown_unit(f"({stated[1]})"):
            raise table.refusal(f"a title gives the unknown unit {stated[1]!r}; state one with --unit")
    for text in texts:
        if options.scale is None and (odd := needs_scale(text)):
            raise table.refusal(
                f"{odd!r} is an odd unit; say what it is with --scale and --unit, as in --scale 10 --unit MW"
            )
    named = {each for text in texts for each in units_named(text)}
    if len(named) > 1:
        raise table.refusal(
            f"it names several units, {listing(sorted(map(str, named)))}; choose rows with --where, or state one with "
            "--unit and --scale 1"
        )
    return named.pop() if named else None


def _unit_columns(table: Table, columns: Sequence[int]) -> list[tuple[str, list[str]]]:
    """Each column that gives the unit of `columns`, with its different cells."""
    ours = {word for column in columns for word in words(table.names[column]).split()}
    others = [set(words(name).split()) for column, name in enumerate(table.names) if column not in columns]
    found = []
    for column, name in enumerate(table.names):
        said = set(words(name).split())
        if column in columns or (table.looks[column] != "text" and not said & _UNIT_WORDS):
            continue
        cells = sorted(set(filter(None, table.columns[column])))
        subject = said - _UNIT_WORDS - _FILLERS - ours
        if not cells or len(cells) > _MOST_UNITS or (said & _UNIT_WORDS and subject and subject in others):
            continue
        holds_units = all(re.fullmatch(r"[\[(]?(?:[kmg]wh?|wh|watts?)[\])]?", cell, re.I) for cell in cells)
        if holds_units or (said & _UNIT_WORDS and (not subject or cells == ["W"])):
            found.append((name, cells))
    return found


def _said_elsewhere(table: Table) -> list[str]:
    """The titles, and the labels that all rows share, such as `Consumption (kWh)`."""
    texts = (cells for cells, kind in zip(table.columns, table.looks, strict=True) if kind == "text")
    labels = [cells[0] for cells in texts if len(set(cells)) == 1]
    title = re.sub(r"(?i)\b(in|units?\W*)\s(wh?)\b", r"(\2)", table.titles)
    return [title, *(label for label in labels if len(label) > 3 and units_named(label) and not unknown_unit(label))]


def _without_units(table: Table, columns: Sequence[int]) -> tuple[Table, list[str], Vector | float]:
    """For cells such as `640 W` and `1.2 kW`: bare numbers, the first unit, and the factors that lead to it."""
    probe = [cell for column in columns for cell in sample(table.columns[column]) if not is_missing(cell)]
    if 2 * sum(WITH_UNIT.fullmatch(cell) is not None for cell in probe) <= sum(cell != "0" for cell in probe):
        return table, [], 1.0
    first, bare = None, list(table.columns)
    factors = np.ones((len(columns), len(table.lines)))
    for index, column in enumerate(columns):
        numbers = list(table.columns[column])
        for row, cell in enumerate(numbers):
            if is_missing(cell) or cell == "0":
                continue
            if (found := WITH_UNIT.fullmatch(cell)) is None or found["unit"].startswith("mW"):
                raise table.fault(row, f"{cell!r:.60} is not a number with a known unit, as the other values are")
            numbers[row], unit = found["number"].strip(), parse_unit(found["unit"])
            first = first or unit
            if is_energy(unit) != is_energy(first):
                raise table.fault(row, f"{cell!r:.60} is in {unit}, but earlier values are in {first}")
            factors[index, row] = convert(np.ones(1), power_unit(unit), power_unit(first))[0]
        bare[column] = numbers
    return replace(table, columns=bare), [f"({first})"], factors
