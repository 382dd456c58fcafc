"""What a rule answers."""

from dataclasses import dataclass

from streamsizer.stream.document import Data

Values = tuple[float, ...]


@dataclass(frozen=True)
class Basis:
    """The envelope, or margin, that schedules are made for, and the data that it rests on."""

    envelope: Values
    data: Data
    through: int
    """The entry of its last sample."""


@dataclass(frozen=True)
class Cover:
    """What a day's schedule must meet."""

    values: Values
    forecast: Values | None
    basis: Basis | None
    """Of a collection."""
    is_builtin: bool = False
    guard: bool = False
    ahead: tuple[Values, Values] | None = None
    """The next day's cover and forecast, as far as they can be told."""
