"""The --out folder: writing it, and verifying it."""

import tempfile
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

from streamsizer.report.tables import parse_profiles_csv, profiles_csv, schedule_csv
from streamsizer.stream.document import Result, parse_result
from streamsizer.stream.evidence import Sample
from streamsizer.stream.faults import InputError
from streamsizer.stream.results.verification import verify


def prepare_folder(folder: Path) -> None:
    """Find out before the work, not after it, that its result cannot be written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"--out {folder}: cannot write there: {error.strerror}") from None


def result_files(result: Result, samples: Sequence[Sample]) -> dict[str, Callable[[], str] | None]:
    """For each file a function that gives its text, or None if this result has no such file."""
    from streamsizer.report.html import report_html

    schedule, slots = result.schedule, result.settings.slots
    forecasts = [(sample.id, sample.forecast) for sample in samples if sample.forecast is not None]
    return {
        "schedule.csv": partial(schedule_csv, schedule, result.slot_minutes) if schedule else None,
        "profiles.csv": partial(profiles_csv, [(sample.id, sample.demand) for sample in samples], slots),
        "forecasts.csv": partial(profiles_csv, forecasts, slots) if result.settings.forecast else None,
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


def verify_folder(folder: Path) -> tuple[Result | None, list[str]]:
    if not (folder / "result.json").is_file():
        raise InputError(f"{folder} has no result.json; give a folder that --out wrote")
    try:
        result = parse_result(_read(folder / "result.json"), "result.json")
        samples = [Sample(*row) for row in parse_profiles_csv(_read(folder / "profiles.csv"), "profiles.csv")]
        if result.settings.forecast:
            forecasts = parse_profiles_csv(_read(folder / "forecasts.csv"), "forecasts.csv")
            if [(day, values.size) for day, values in forecasts] != [(s.id, s.demand.size) for s in samples]:
                raise InputError("forecasts.csv does not have the days and slots of profiles.csv")
            samples = [sample._replace(forecast=values) for sample, (_, values) in zip(samples, forecasts, strict=True)]
        faults = verify(result, samples)
        if not faults and result.schedule is not None:
            expected = schedule_csv(result.schedule, result.slot_minutes)
            if _read(folder / "schedule.csv").splitlines() != expected.splitlines():
                faults.append("schedule.csv is not the schedule in result.json")
    except InputError as error:
        return None, [str(error)]
    return result, faults


def _read(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise InputError(f"{path.name} cannot be read: {getattr(error, 'strerror', error)}") from None
