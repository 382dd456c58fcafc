"""The --out folder."""

import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from streamsizer.commitment import Schedule
from streamsizer.report.solved import SolvedDocument
from streamsizer.report.tables import covers_csv, profiles_csv, schedule_csv
from streamsizer.stream.evidence import Sample
from streamsizer.stream.faults import InputError
from streamsizer.stream.results.dossier import JOURNAL_FILE, Dossier
from streamsizer.stream.settings import Settings

Files = dict[str, Callable[[], str] | None]
"""For each file a function that gives its text, or None if there is no such file this time."""


def prepare_folder(folder: Path) -> None:
    """Find out before the work, not after it, that its result cannot be written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"--out {folder}: cannot write there: {error.strerror}") from None


def result_files(dossier: Dossier) -> Files:
    from streamsizer.report.html import report_html

    result = dossier.result
    return {
        **_schedule_files(result.schedule, result.best_effort, result.slot_minutes, result.times),
        **sample_files(lambda: dossier.samples, result.settings, result.unit),
        JOURNAL_FILE: dossier.write_journal,
        "result.json": lambda: result.model_dump_json(indent=1) + "\n",
        "report.html": partial(report_html, dossier),
    }


def solved_files(solved: SolvedDocument) -> Files:
    stale: Files = dict.fromkeys(("profiles.csv", "forecasts.csv", "covers.csv", JOURNAL_FILE, "report.html"))
    schedules = _schedule_files(solved.schedule, solved.best_effort, solved.slot_minutes, None)
    return stale | schedules | {"result.json": lambda: solved.model_dump_json(indent=1) + "\n"}


def _schedule_files(
    schedule: Schedule | None, best_effort: Schedule | None, slot_minutes: float, times: Sequence[str] | None
) -> Files:
    """A best effort has a file of its own, so that no program takes it for a schedule."""
    tables = {"schedule.csv": schedule, "best-effort.csv": best_effort}
    return {name: partial(schedule_csv, each, slot_minutes, times) if each else None for name, each in tables.items()}


def sample_files(samples: Callable[[], Sequence[Sample]], settings: Settings, unit: str) -> Files:
    def profiles() -> str:
        return profiles_csv([(sample.id, sample.demand) for sample in samples()], settings.slots)

    def forecasts() -> str:
        rows = [(sample.id, sample.forecast) for sample in samples() if sample.forecast is not None]
        return profiles_csv(rows, settings.slots)

    return {
        "profiles.csv": profiles,
        "forecasts.csv": forecasts if settings.forecast else None,
        "covers.csv": (lambda: covers_csv(samples(), settings.slots, unit)) if settings.rule == "rolling" else None,
    }


def write_folder(folder: Path, files: Files) -> None:
    for name, make in files.items():
        if make is None:
            # An earlier run's schedule must not pass for this one's.
            (folder / name).unlink(missing_ok=True)
        else:
            unfinished = folder / f".{name}.partial"
            unfinished.write_text(make(), encoding="utf-8", newline="")
            unfinished.replace(folder / name)
