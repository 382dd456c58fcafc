"""The --out folder."""

import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from streamsizer.commitment import Fleet, Schedule
from streamsizer.report.answer.lead import answer_of, solved_headline
from streamsizer.report.answer.provenance import provenance
from streamsizer.report.solved import SolvedDocument
from streamsizer.report.tables import covers_csv, profiles_csv, schedule_csv
from streamsizer.stream.document import Result
from streamsizer.stream.evidence import Sample
from streamsizer.stream.faults import InputError
from streamsizer.stream.results.dossier import JOURNAL_FILE, Dossier
from streamsizer.stream.settings import Settings

Files = dict[str, Callable[[], str | bytes] | None]
"""For each file a function that gives its content, or None if there is no such file this time."""
Rows = list[tuple[str, str]]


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
        **_schedule_files(result, result.fleet, result.times, partial(_about, dossier)),
        "report.html": partial(report_html, dossier),
        "result.json": lambda: result.model_dump_json(indent=1) + "\n",
        **sample_files(lambda: dossier.samples, result.settings, result.unit),
        JOURNAL_FILE: dossier.write_journal,
    }


def solved_files(solved: SolvedDocument) -> Files:
    def about() -> Rows:
        if solved.schedule is None:
            return [("Answer", f"No schedule. {solved.message}")]
        return [("Answer", solved_headline(solved.schedule, solved.problem.fleet, solved.slot_minutes))]

    stale: Files = dict.fromkeys(("profiles.csv", "forecasts.csv", "covers.csv", JOURNAL_FILE, "report.html"))
    schedules = _schedule_files(solved, solved.problem.fleet, None, about)
    return stale | schedules | {"result.json": lambda: solved.model_dump_json(indent=1) + "\n"}


def _schedule_files(
    found: Result | SolvedDocument, fleet: Fleet | None, times: Sequence[str] | None, about: Callable[[], Rows]
) -> Files:
    """A best effort has files of its own, so that no program takes it for a schedule."""

    def workbook(schedule: Schedule) -> bytes:
        from streamsizer.report.workbook import schedule_xlsx

        assert fleet is not None
        return schedule_xlsx(schedule, fleet, found.slot_minutes, times, about())

    files: Files = {}
    for name, schedule in (("schedule", found.schedule), ("best-effort", found.best_effort)):
        files[f"{name}.xlsx"] = partial(workbook, schedule) if schedule else None
        files[f"{name}.csv"] = partial(schedule_csv, schedule, found.slot_minutes, times) if schedule else None
    return files


def _about(dossier: Dossier) -> Rows:
    answer = answer_of(dossier.result)
    return [
        ("Answer", answer.headline),
        *(("Why", reason) for reason in answer.reasons),
        *(("Trust", sentence) for sentence in answer.assurance),
        *(("Caution", caution) for caution in (*answer.caveats, *answer.warnings)),
        *provenance(dossier).items(),
    ]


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
            unfinished, content = folder / f".{name}.partial", make()
            unfinished.write_bytes(content.encode() if isinstance(content, str) else content)
            unfinished.replace(folder / name)
