"""One column's cells as values in the fleet's units."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from streamsizer.config.fleets.tables.headers import FLAGS, PAIRS, Header, shape
from streamsizer.config.fleets.tables.measures import Measure, distinct_currencies, measure_of, tokens
from streamsizer.demand.files.tables.cells import is_missing, look
from streamsizer.demand.files.tables.numbers import read_numbers
from streamsizer.demand.files.tables.table import Table
from streamsizer.demand.profile import DemandError

_TRUTH = dict.fromkeys(("1", "1.0", "true", "yes", "y", "on", "x"), True)
_TRUTH |= dict.fromkeys(("0", "0.0", "false", "no", "n", "off"), False)
_NARROW = {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # from the full-width forms of East Asian keyboards
_WITH_UNIT = re.compile(r"([$€£¥₹]?)\s*([-+−(]?[\d.,'’\s]*\d(?:[eE][-+]?\d+)?\.?\)?)\s*(\D.*)?")


@dataclass(frozen=True)
class Column:
    table: Table
    index: int
    header: Header

    @property
    def name(self) -> str:
        return self.table.names[self.index]

    @property
    def filled(self) -> dict[int, str]:
        return {row: cell for row, cell in enumerate(self.table.columns[self.index]) if not is_missing(cell)}

    @property
    def of_maximum(self) -> bool:
        """Whether each value is to be multiplied by the unit's maximum."""
        measure = self.header.measure
        return bool(measure.share or (self.header.key in ("startup_cost", "shutdown_cost") and measure.power))

    def refusal(self, text: str) -> DemandError:
        return self.table.refusal(f"the column {self.name!r:.80} {text}")

    def values(self, fleet_unit: str) -> dict[int, Any]:
        """By row, for the cells that are filled."""
        key, cells = self.header.key, self.filled
        if key in FLAGS:
            return {row: self._truth(row, cell) for row, cell in cells.items()}
        if key in PAIRS:
            return {row: self._pairs(row, cell, fleet_unit) for row, cell in cells.items()}
        if key == "available":
            return self._available(fleet_unit)
        numbers = self._numbers(list(cells), list(cells.values()))
        if shape(self.header.measure) == "%":
            self._require_more_than_shares(numbers)
        return dict(zip(cells, _converted(numbers, self.header.measure, fleet_unit), strict=True))

    def _truth(self, row: int, cell: str) -> bool:
        if cell.lower() not in _TRUTH:
            signed = ". For hours on, or off if negative, call it 'initial status (h)'"
            cure = signed if self.header.key == "initial_on" else ""
            raise self.table.fault(row, f"{cell!r:.60} is not yes or no in column {self.name!r}{cure}")
        return _TRUTH[cell.lower()]

    def _pairs(self, row: int, cell: str, fleet_unit: str) -> list[tuple[float, float]]:
        pairs = [re.split(r":|–|\.\.|(?<=\d)\s?-", pair) for pair in _items(" ".join(cell.split()))]
        if not pairs or any(len(pair) != 2 for pair in pairs):
            raise self.table.fault(row, f"{cell!r:.60} in column {self.name!r} is not a list such as 7-13.5; 14-20")
        numbers = self._numbers([row] * 2 * len(pairs), [part.strip() for pair in pairs for part in pair])
        second = self.header.measure
        first = second if self.header.key.endswith("zones") else self.header.first
        firsts, seconds = _converted(numbers[::2], first, fleet_unit), _converted(numbers[1::2], second, fleet_unit)
        return list(zip(firsts, seconds, strict=True))

    def _available(self, fleet_unit: str) -> dict[int, Any]:
        said = {
            row: _TRUTH[cell.lower()] for row, cell in self.filled.items() if cell.isalpha() and cell.lower() in _TRUTH
        }
        lists = {row: _items(cell) or [cell] for row, cell in self.filled.items() if row not in said}
        numbers = {row: self._numbers([row] * len(items), items) for row, items in lists.items()}
        if not self.header.measure.power:
            self._require_more_than_shares([number for series in numbers.values() for number in series])
        values = {row: _converted(series, self.header.measure, fleet_unit) for row, series in numbers.items()}
        outages = {row: 0.0 for row, available in said.items() if not available}
        return {row: series if len(series) > 1 else series[0] for row, series in values.items()} | outages

    def _require_more_than_shares(self, numbers: Sequence[float]) -> None:
        if 0 < max(numbers, default=0) <= 1:
            raise self.refusal(
                "has no value above 1, so it may hold shares; give it as power, with a unit such as (MW)"
            )

    def _numbers(self, rows: list[int], cells: list[str]) -> list[float]:
        if not cells:
            return []
        table = self.table
        bare = [self._without_unit(row, cell) for row, cell in zip(rows, cells, strict=True)]
        # The other columns settle the decimal mark where these cells do not.
        others = [cell for column in table.columns for cell in column[:100] if look(cell) == "number"]
        part = replace(table, names=[self.name, ""], columns=[bare, others], lines=[table.lines[row] for row in rows])
        try:
            numbers: list[float] = read_numbers(part, [0], None)[0].tolist()
        except DemandError as error:
            cure = ". Write all numbers with one decimal mark, and none between thousands"
            raise DemandError(
                re.sub(r"\. (Pass|If '.' is the decimal mark, pass) --decimal.*", cure, str(error))
            ) from None
        for row, cell, number in zip(rows, cells, numbers, strict=True):
            if math.isnan(number):
                raise table.fault(row, f"{cell!r:.60} is not a number in column {self.name!r}")
        return numbers

    def _without_unit(self, row: int, cell: str) -> str:
        """A cell may repeat its header's unit, or carry a plain currency sign."""
        cell = cell if cell.isascii() else cell.translate(_NARROW)
        found = _WITH_UNIT.fullmatch(cell) if len(cell) < 100 else None
        if found and not (found[1] or found[3]):
            return cell
        own, due = measure_of(tokens(f"{found[1]} {found[3] or ''}")) if found else None, self.header.measure
        if found and own:
            signed = self.header.is_cost and shape(own) == "$" and own.size == due.size == 1
            if own == due or (signed and len(distinct_currencies({own.currency, due.currency})) == 1):
                return found[2]
        cure = "; give the unit in the header, and plain numbers below it" if found else ""
        raise self.table.fault(row, f"{cell!r:.60} is not a number in column {self.name!r}{cure}")


def _items(cell: str) -> list[str]:
    """A cell that is no list stays the object that it is, since a spreadsheet's number is marked by its class."""
    items = [item.strip() for item in re.split("[;|]", cell) if item.strip()]
    return [cell] if items == [cell] else items


def _converted(numbers: Sequence[float], measure: Measure, fleet_unit: str) -> list[float]:
    factor = measure.factor(fleet_unit)
    return [number * factor.numerator / factor.denominator for number in numbers]
