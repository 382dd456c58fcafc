"""A chart's geometry, in per cent of its box. The browser sets the text, so that it reads at any width."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from streamsizer.report.answer.phrases import amount

Values = Sequence[float]
_LABEL_HEIGHT, _LABEL_WIDTH = 8, 18  # per cent of the box


class Tick(NamedTuple):
    at: float
    text: str


class Band(NamedTuple):
    outline: str
    """For a CSS polygon."""
    colour: int | str
    name: str


class Line(NamedTuple):
    path: str
    kind: str
    """Its class in style.css."""


class Label(NamedTuple):
    left: float
    top: float
    text: str


@dataclass
class Plot:
    description: str
    unit: str
    low: float
    high: float
    y_ticks: list[Tick]
    x_ticks: list[Tick]
    bands: list[Band] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    line_keys: dict[str, str] = field(default_factory=dict)
    band_keys: dict[int | str, str] = field(default_factory=dict)

    @classmethod
    def spanning(cls, values: Iterable[float], description: str, unit: str, x_ticks: list[Tick]) -> "Plot":
        least, *_, most = sorted(list(values) * 2)
        room = 0.04 * (most - least) or 0.04 * abs(most) or 1.0
        low, high = least - room if least else 0.0, most + room
        ticks = [
            Tick(round(100 * (high - value) / (high - low), 2), amount(value, 6)) for value in round_values(low, high)
        ]
        return cls(description, unit, low, high, ticks, x_ticks)

    def add_line(self, values: Sequence[float | None], kind: str, name: str | None = None) -> None:
        """It is level within each slot, and broken where a value is missing."""
        steps, command = [], "M"
        for slot, value in enumerate(values):
            if value is not None:
                left, right = position(slot, len(values)), position(slot + 1, len(values))
                steps.append(f"{command}{left:g} {self._top(value):g}H{right:g}")
            command = "M" if value is None else "L"
        self.lines.append(Line("".join(steps), kind))
        if name:
            self.line_keys[kind] = name

    def add_band(self, lower: Values, upper: Values, colour: int | str, name: str) -> None:
        if all(low == high for low, high in zip(lower, upper, strict=True)):
            return
        tops, bottoms = [self._top(value) for value in upper], [self._top(value) for value in lower]
        self.bands.append(Band(outline(tops, bottoms), colour, name))
        self.add_line(upper, "edge")
        self.band_keys[colour] = name
        if label := _label(tops, bottoms, name):
            self.labels.append(label)

    def _top(self, value: float) -> float:
        return round(100 * (self.high - value) / (self.high - self.low), 2)


def position(slot: float, slots: int) -> float:
    return round(100 * slot / slots, 2)


def outline(tops: Values, bottoms: Values) -> str:
    def corners(heights: Values) -> list[str]:
        return [
            f"{position(slot + side, len(heights)):g}% {height:g}%"
            for slot, height in enumerate(heights)
            for side in (0, 1)
        ]

    return ",".join([*corners(tops), *reversed(corners(bottoms))])


def round_values(low: float, high: float, least_step: float = 0.0) -> list[float]:
    """About five, between the two."""
    rough = max((high - low) / 6, least_step)
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    return [step * count for count in range(math.ceil(low / step), math.floor(high / step) + 1)]


def time_ticks(labels: Sequence[str]) -> list[Tick]:
    """`labels` has the clock's time for each slot."""
    slots = [slot for slot, label in enumerate(labels) if label.endswith(":00") and int(label[:-3]) % 3 == 0]
    if not 4 <= len(slots) <= 9:
        slots = list(range(0, len(labels), math.ceil(len(labels) / 8)))
    return [Tick(position(slot, len(labels)), labels[slot]) for slot in slots]


def _label(tops: Values, bottoms: Values, name: str) -> Label | None:
    """Where the band has room for it, and of such places near the left."""
    width = math.ceil(len(tops) * _LABEL_WIDTH / 100)
    places = [
        (slot, max(tops[slot : slot + width]), min(bottoms[slot : slot + width]))
        for slot in range(len(tops) - width + 1)
    ]
    slot, top, bottom = max(places, key=lambda place: min(place[2] - place[1], 1.5 * _LABEL_HEIGHT))
    if bottom - top < _LABEL_HEIGHT:
        return None
    return Label(position(slot + width / 2, len(tops)), round((top + bottom) / 2, 2), name)
