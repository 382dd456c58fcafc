"""The --out folder."""

import tempfile
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from streamsizer.report.tables import profiles_csv, schedule_csv
from streamsizer.stream.faults import InputError
from streamsizer.stream.results.dossier import JOURNAL_FILE, Dossier


def prepare_folder(folder: Path) -> None:
    """Find out before the work, not after it, that its result cannot be written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"--out {folder}: cannot write there: {error.strerror}") from None


def result_files(dossier: Dossier) -> dict[str, Callable[[], str] | None]:
    """For each file a function that gives its text, or None if this result has no such file."""
    from streamsizer.report.html import report_html

    result, samples = dossier.result, dossier.samples
    schedule, slots = result.schedule, result.settings.slots
    forecasts = [(sample.id, sample.forecast) for sample in samples if sample.forecast is not None]
    return {
        "schedule.csv": partial(schedule_csv, schedule, result.slot_minutes) if schedule else None,
        "profiles.csv": partial(profiles_csv, [(sample.id, sample.demand) for sample in samples], slots),
        "forecasts.csv": partial(profiles_csv, forecasts, slots) if result.settings.forecast else None,
        JOURNAL_FILE: dossier.journal,
        "result.json": lambda: result.model_dump_json(indent=1) + "\n",
        "report.html": partial(report_html, result, samples),
    }


def write_folder(folder: Path, files: Mapping[str, Callable[[], str] | None]) -> None:
    for name, make in files.items():
        if make is None:
            # An earlier run's schedule must not pass for this one's.
            (folder / name).unlink(missing_ok=True)
        else:
            unfinished = folder / f".{name}.partial"
            unfinished.write_text(make(), encoding="utf-8", newline="")
            unfinished.replace(folder / name)
