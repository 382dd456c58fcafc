"""Verifying an --out folder: every file, and every field that a person would read."""

import json
import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from streamsizer import __version__
from streamsizer.commitment import check_schedule
from streamsizer.demand.profile import Vector
from streamsizer.report.folder import Files, result_files, solved_files
from streamsizer.report.solved import SolvedDocument, parse_solved, read_text
from streamsizer.report.tables import parse_covers_csv, parse_profiles_csv, schedule_csv
from streamsizer.stream.document import Result, parse_result
from streamsizer.stream.evidence import Sample
from streamsizer.stream.faults import InputError
from streamsizer.stream.results.dossier import JOURNAL_FILE, read_dossier, read_heading
from streamsizer.stream.results.verification import verify

# What the profiles alone do not settle.
_NEEDS_THE_JOURNAL = (
    *("stream", "collection", "revision", "day", "past", "status", "message", "caveats", "warnings", "progress"),
    *("estimate", "feed", "counts", "rejections", "since", "unread", "shuffle", "certificate.held_back"),
    *("certificate.budget", "forecast_source", "times", "follows"),
    *("schedule.for", "infeasibility", "support_list", "settings", "fleet", "version", "report.html"),
)


class Verdict(NamedTuple):
    result: Result | SolvedDocument | None
    faults: list[str]
    unchecked: list[str]


def verify_folder(folder: Path) -> Verdict:
    if not (folder / "result.json").is_file():
        raise InputError(f"{folder} has no result.json; give a folder that --out wrote")
    try:
        if solved := parse_solved(read_text(folder / "result.json"), "result.json"):
            return _verify_solve(folder, solved)
        result = parse_result(read_text(folder / "result.json"), "result.json")
        samples = _samples(folder, result)
        verdict = Verdict(result, verify(result, samples), [])
        if result.schedule is not None:
            verdict.unchecked.append("schedule.lower_bound")
        if result.infeasibility is not None:
            verdict.unchecked.append("infeasibility")
        if _has_own_journal(folder, result):
            _compare_with_journal(folder, samples, verdict)
        else:
            _compare_schedule(folder, result, verdict)
    except InputError as error:
        return Verdict(None, [str(error)], [])
    return verdict


def _verify_solve(folder: Path, solved: SolvedDocument) -> Verdict:
    problem, schedule = solved.problem, solved.schedule or solved.best_effort
    faults = check_schedule(problem, schedule, best_effort=solved.schedule is None) if schedule else []
    if (solved.status == "solved") != (solved.schedule is not None):
        faults.append(f"the status {solved.status} does not go with the schedule")
    if (solved.unit, solved.slot_minutes) != (problem.fleet.unit, problem.slot_minutes):
        faults.append("the unit or the slot length is not the problem's")
    verdict = Verdict(solved, faults, ["problem", "message", "schedule.lower_bound", "infeasibility"])
    if not faults:
        files = {
            name: make for name, make in solved_files(solved).items() if name.startswith(("schedule.", "best-effort."))
        }
        for name in [name for name in files if name.endswith(".xlsx") and not (folder / name).exists()]:
            del files[name]  # an earlier version wrote none, and a solve does not record its version
        _compare_files(folder, files, "the schedule in result.json", verdict)
    return verdict


def _has_own_journal(folder: Path, result: Result) -> bool:
    """Format 1 has none, and another version would word the same journal differently."""
    if result.format == 1 and not (folder / JOURNAL_FILE).exists():
        return False
    version = read_heading(read_text(folder / JOURNAL_FILE)).version
    if version != result.version:
        raise InputError(f"version is {result.version!r:.40} in result.json, but {version!r:.40} in {JOURNAL_FILE}")
    return version == __version__


def _compare_with_journal(folder: Path, samples: list[Sample], verdict: Verdict) -> None:
    dossier = read_dossier(read_text(folder / JOURNAL_FILE))
    stated = json.loads(read_text(folder / "result.json"))
    truth = dossier.result.model_dump(mode="json")
    assert isinstance(verdict.result, Result)
    if _agree(samples, dossier.samples):
        truth["data"]["digest"] = verdict.result.data.digest  # which the tables have been held against
    else:
        verdict.faults.append("the tables of days are not what the journal gives")
    verdict.faults.extend(_differences(stated, truth, ""))
    if verdict.faults:
        return
    files = result_files(replace(dossier, result=verdict.result, find_samples=lambda: samples))
    _compare_files(folder, files, "what the journal gives", verdict)


def _compare_files(folder: Path, files: Files, source: str, verdict: Verdict) -> None:
    for name, make in files.items():
        if make is None:
            if (folder / name).exists():
                verdict.faults.append(f"{name} does not belong to this result")
        elif name not in ("result.json", JOURNAL_FILE):
            expected = make()
            if isinstance(expected, str):
                agrees = read_text(folder / name).splitlines() == expected.splitlines()
            else:
                agrees = _workbook_agrees(folder / name, expected, verdict)
            if not agrees:
                verdict.faults.append(f"{name} is not {source}")


def _workbook_agrees(path: Path, expected: bytes, verdict: Verdict) -> bool:
    """Another version of its writer packs the same cells in other bytes."""
    from streamsizer.report.workbook import cells_of

    try:
        found = path.read_bytes()
        if found == expected:
            return True
        verdict.unchecked.append(f"all but the values in {path.name}")
        return cells_of(found) == cells_of(expected)
    except (OSError, ValueError) as error:
        raise InputError(f"{path.name} cannot be read: {getattr(error, 'strerror', error)}") from None


def _agree(stated: list[Sample], derived: list[Sample]) -> bool:
    """The covers of history are drawn again, and another machine's arithmetic may differ in their last digits."""
    if [(day.id, day.guard) for day in stated] != [(day.id, day.guard) for day in derived]:
        return False
    for one, other in zip(stated, derived, strict=True):
        slack = 0 if other.cover is None else 1e-7 * float(abs(other.cover).max())
        pairs = [(one.forecast, other.forecast), (one.cover, other.cover)]
        if not np.array_equal(one.demand, other.demand) or not all(_is_near(*pair, slack) for pair in pairs):
            return False
    return True


def _is_near(found: Vector | None, truth: Vector | None, slack: float) -> bool:
    if found is None or truth is None:
        return found is truth
    return found.shape == truth.shape and float(abs(found - truth).max()) <= slack


def _differences(stated: Any, truth: Any, place: str) -> Iterator[str]:
    if isinstance(stated, dict) and isinstance(truth, dict):
        for key in dict.fromkeys([*truth, *stated]):
            inner = f"{place}.{key}" if place else key
            if key in stated and key in truth:
                yield from _differences(stated[key], truth[key], inner)
            else:
                yield f"{inner} is missing" if key in truth else f"{inner} is no field of this result"
    elif place == "certificate.epsilon" and isinstance(stated, float) and math.isclose(stated, truth, rel_tol=1e-10):
        return  # another machine's special functions may differ in the last digits
    elif stated != truth:
        yield f"{place} is stated as {stated!r:.80}, but the journal gives {truth!r:.80}"


def _compare_schedule(folder: Path, result: Result, verdict: Verdict) -> None:
    verdict.unchecked.extend(name for name in _NEEDS_THE_JOURNAL if name not in verdict.unchecked)
    verdict.unchecked.extend(sorted(path.name for path in folder.glob("*.xlsx")))
    if result.schedule is not None and not verdict.faults:
        expected = schedule_csv(result.schedule, result.slot_minutes, result.times)
        if read_text(folder / "schedule.csv").splitlines() != expected.splitlines():
            verdict.faults.append("schedule.csv is not the schedule in result.json")


def _samples(folder: Path, result: Result) -> list[Sample]:
    slots = result.settings.slots
    samples = [Sample(*row) for row in parse_profiles_csv(read_text(folder / "profiles.csv"), "profiles.csv", slots)]
    if not result.settings.forecast:
        return samples
    forecasts = parse_profiles_csv(read_text(folder / "forecasts.csv"), "forecasts.csv", slots)
    if [day for day, _ in forecasts] != [sample.id for sample in samples]:
        raise InputError("forecasts.csv does not have the days of profiles.csv")
    samples = [sample._replace(forecast=values) for sample, (_, values) in zip(samples, forecasts, strict=True)]
    if result.settings.rule != "rolling":
        return samples
    covers = parse_covers_csv(read_text(folder / "covers.csv"), "covers.csv", slots, result.unit)
    if [day for day, _, _ in covers] != [sample.id for sample in samples]:
        raise InputError("covers.csv does not have the days of profiles.csv")
    return [
        sample._replace(guard=guard, cover=cover) for sample, (_, guard, cover) in zip(samples, covers, strict=True)
    ]
