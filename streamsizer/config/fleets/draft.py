"""What the reader of any format hands over."""

from dataclasses import dataclass, field
from typing import Any

from streamsizer.report.fleet import Account


@dataclass
class Draft:
    """A fleet that has not been validated yet."""

    fields: dict[str, Any]
    account: Account
    kinds: dict[str, str] = field(default_factory=dict)
    """By unit, what the file says of its fuel or type."""
    demand: tuple[float, ...] | None = None
    slot_minutes: float = 60
    unfit: str = ""
    """Why the fleet suits no demand but its own."""
