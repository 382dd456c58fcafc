"""Demand that has been read."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from streamsizer.api.errors import in_python
from streamsizer.api.frames import pandas
from streamsizer.config.options import StreamOptions
from streamsizer.demand.files.tables.table import Table
from streamsizer.demand.profile import Vector, slot_names
from streamsizer.service.ingest.history import past_of

STAND_IN_UNIT = "MW"


class Days(Mapping[str, Vector]):
    """Whole days by id. The keywords that they were read with go with them to `plan` and the others."""

    def __init__(self, tables: Sequence[Table], keywords: dict[str, Any], options: StreamOptions) -> None:
        self._tables, self._keywords, self._slots = tables, keywords, options.slots
        past = past_of(tables, options, STAND_IN_UNIT)
        past.require_days(tables[0].place)
        read = past.days
        left_out = {day.id: options.day_filter.excludes_id(day.id) for day in read.profiles}
        self._values = {day.id: day.values for day in read.profiles if not left_out[day.id]}
        for values in self._values.values():
            values.flags.writeable = False  # a run reads the tables again, so a change here would be lost in silence
        self.unit: str | None = None if read.unit_assumed and not read.unit_named else read.unit
        """None if nothing names one: the values are then taken in the fleet's."""
        self.skipped: dict[str, str] = dict(read.skipped) | {day: f"is {why}" for day, why in left_out.items() if why}
        """Why each of the other days is left out."""
        self.notes: list[str] = [in_python(note.replace(f"fleet's, {STAND_IN_UNIT}", "fleet's")) for note in read.notes]
        """What was inferred."""

    def __getitem__(self, day: str) -> Vector:
        return self._values[str(day)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        ids = list(self)
        span = f", {ids[0]} to {ids[-1]}" if ids else ""
        return f"<{len(ids)} days{span}, in {self.unit or 'no named unit'}; {len(self.skipped)} skipped>"

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each day, and a column for each slot."""
        index = pandas().Index(list(self), name="id")
        return pandas().DataFrame(list(self.values()), index, slot_names(self._slots))
