"""Verifying an --out folder: every file, and every field that a person would read."""

import json
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from streamsizer import __version__
from streamsizer.report.folder import result_files
from streamsizer.report.tables import parse_profiles_csv, schedule_csv
from streamsizer.stream.document import Result, parse_result
from streamsizer.stream.evidence import Sample
from streamsizer.stream.faults import InputError
from streamsizer.stream.results.dossier import JOURNAL_FILE, read_dossier, read_heading
from streamsizer.stream.results.verification import verify

# What the profiles alone do not settle.
_NEEDS_THE_JOURNAL = (
    *("stream", "collection", "revision", "day", "past", "status", "message", "caveats", "warnings", "progress"),
    *("estimate", "feed", "counts", "rejections", "since", "unread", "shuffle", "certificate.held_back"),
    *("schedule.for", "infeasibility", "support_list", "settings", "fleet", "version", "report.html"),
)
_DRAWN_WITH = re.compile(r'<meta name="charts" content="[^"]*">')


class Verdict(NamedTuple):
    result: Result | None
    faults: list[str]
    unchecked: list[str]


def verify_folder(folder: Path) -> Verdict:
    if not (folder / "result.json").is_file():
        raise InputError(f"{folder} has no result.json; give a folder that --out wrote")
    try:
        result = parse_result(_read(folder / "result.json"), "result.json")
        verdict = Verdict(result, verify(result, _samples(folder, result)), [])
        if result.schedule is not None:
            verdict.unchecked.append("schedule.lower_bound")
        if result.infeasibility is not None:
            verdict.unchecked.append("infeasibility")
        if _has_own_journal(folder, result):
            _compare_with_journal(folder, verdict)
        else:
            _compare_schedule(folder, result, verdict)
    except InputError as error:
        return Verdict(None, [str(error)], [])
    return verdict


def _has_own_journal(folder: Path, result: Result) -> bool:
    """Format 1 has none, and another version would word the same journal differently."""
    if result.format == 1 and not (folder / JOURNAL_FILE).exists():
        return False
    version = read_heading(_read(folder / JOURNAL_FILE)).version
    if version != result.version:
        raise InputError(f"version is {result.version!r:.40} in result.json, but {version!r:.40} in {JOURNAL_FILE}")
    return version == __version__


def _compare_with_journal(folder: Path, verdict: Verdict) -> None:
    dossier = read_dossier(_read(folder / JOURNAL_FILE))
    stated = json.loads(_read(folder / "result.json"))
    verdict.faults.extend(_differences(stated, dossier.result.model_dump(mode="json"), ""))
    if verdict.faults:
        return
    assert verdict.result is not None
    for name, make in result_files(dossier._replace(result=verdict.result)).items():
        if make is None:
            if (folder / name).exists():
                verdict.faults.append(f"{name} does not belong to this result")
        elif name not in ("result.json", JOURNAL_FILE):
            found, expected = _read(folder / name), make()
            if _DRAWN_WITH.findall(found) != _DRAWN_WITH.findall(expected):
                verdict.unchecked.append(f"the charts in {name}")
                found, expected = _without_charts(found), _without_charts(expected)
            if found.splitlines() != expected.splitlines():
                verdict.faults.append(f"{name} is not what the journal gives")


def _without_charts(page: str) -> str:
    """Another version of matplotlib draws the same chart with other numbers."""
    return re.sub(r"<svg.*?</svg>", "", _DRAWN_WITH.sub("", page), flags=re.S)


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
    if result.schedule is not None and not verdict.faults:
        expected = schedule_csv(result.schedule, result.slot_minutes)
        if _read(folder / "schedule.csv").splitlines() != expected.splitlines():
            verdict.faults.append("schedule.csv is not the schedule in result.json")


def _samples(folder: Path, result: Result) -> list[Sample]:
    slots = result.settings.slots
    samples = [Sample(*row) for row in parse_profiles_csv(_read(folder / "profiles.csv"), "profiles.csv", slots)]
    if not result.settings.forecast:
        return samples
    forecasts = parse_profiles_csv(_read(folder / "forecasts.csv"), "forecasts.csv", slots)
    if [day for day, _ in forecasts] != [sample.id for sample in samples]:
        raise InputError("forecasts.csv does not have the days of profiles.csv")
    return [sample._replace(forecast=values) for sample, (_, values) in zip(samples, forecasts, strict=True)]


def _read(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise InputError(f"{path.name} cannot be read: {getattr(error, 'strerror', error)}") from None
