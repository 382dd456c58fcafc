"""A result in Python: the document that the commands print, which can also tabulate, draw and save itself."""

from html import escape
from pathlib import Path
from typing import Any, Literal

from pydantic import PrivateAttr

from streamsizer import commitment
from streamsizer.api.errors import StreamsizerError, as_one_family
from streamsizer.api.frames import pandas
from streamsizer.api.keywords import PathName
from streamsizer.report.folder import prepare_folder, result_files, write_folder
from streamsizer.report.text import result_text
from streamsizer.stream import document
from streamsizer.stream.results.dossier import Dossier, read_dossier


class Schedule(commitment.Schedule):
    _of: document.Result = PrivateAttr()

    def to_frame(self, what: Literal["power", "cover", "on", "energy"] = "power") -> Any:
        """A pandas DataFrame with a row for each slot, by its beginning, and a column for each unit.

        `power` is the expected dispatch if there is one, else the cover's; `cover` is always the cover's.
        `on` has the states, and `energy` what the stores hold at each slot's end.
        """
        if what not in ("power", "cover", "on", "energy"):
            raise StreamsizerError(f"{what!r} is none of 'power', 'cover', 'on' and 'energy'")
        units = self.units if what == "cover" else self.expected or self.units
        columns = {unit.name: getattr(unit, "power" if what == "cover" else what) for unit in units}
        return pandas().DataFrame({name: values for name, values in columns.items() if values}, self._beginnings())

    def _beginnings(self) -> Any:
        """Local times; or, for a schedule that serves every day, the time since midnight."""
        times, zone = self._of.times, self._of.settings.timezone
        if times is None:
            minutes = [slot * self._of.slot_minutes for slot in range(len(self.covers))]
            return pandas().to_timedelta(minutes, unit="min").rename("time")
        index = pandas().to_datetime(list(times), utc=zone is not None).rename("time")
        return index.tz_convert(zone) if zone else index

    def __eq__(self, other: object) -> bool:
        return isinstance(other, commitment.Schedule) and dict(self) == dict(other)

    def __hash__(self) -> int:
        return hash(tuple(self))


class Result(document.Result):
    """`schedule` is None unless there is one: see `status` and `message`."""

    schedule: Schedule | None = None
    best_effort: Schedule | None = None
    _dossier: Dossier = PrivateAttr()

    @classmethod
    def _of(cls, dossier: Dossier) -> "Result":
        fields = dict(dossier.result)
        for name in ("schedule", "best_effort"):
            if fields[name] is not None:
                fields[name] = Schedule.model_construct(**dict(fields[name]))
                fields[name]._of = dossier.result
        result = cls.model_construct(**fields)
        result._dossier = dossier
        return result

    def save(self, folder: PathName) -> None:
        """Write what the command's --out does, for `streamsizer verify` to check."""
        with as_one_family():
            prepare_folder(Path(folder))
            write_folder(Path(folder), result_files(self._dossier))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, document.Result) and dict(self) == dict(other)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self._dossier.write_journal(),)

    def __str__(self) -> str:
        return result_text(self._dossier.result)

    def __repr__(self) -> str:
        day = f" for {self.day}" if self.day else ""
        return f"<{self.status} result{day}: {self.message}>"

    def _repr_html_(self) -> str:
        from streamsizer.report.html import report_html

        # In a frame of its own, so that its style and the notebook's keep apart.
        page = escape(report_html(self._dossier))
        return f'<iframe title="The result" sandbox style="width:100%;height:56rem;border:0" srcdoc="{page}"></iframe>'


def _restored(journal: str) -> Result:
    return Result._of(read_dossier(journal))
