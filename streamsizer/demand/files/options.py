"""What the user can say about files."""

from dataclasses import dataclass, field

from streamsizer.demand.days import Slotting


@dataclass(frozen=True)
class ReadOptions:
    slotting: Slotting = field(default_factory=Slotting)
    unit: str | None = None
    """As the user states it."""
    default_unit: str = "MW"
    """For values whose unit nobody states."""
    scale: float | None = None
    column: tuple[str, ...] = ()
    """Several are added up."""
    other_column: str | None = None
    """One that is read as something else, and so is not the demand."""
    time_column: tuple[str, ...] = ()
    where: tuple[str, ...] = ()
    sum_over: str | None = None
    stamps: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    file_timezone: str | None = None
    sheet: str | None = None
