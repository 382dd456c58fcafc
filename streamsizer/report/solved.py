"""The --out folder of a plain solve, and the end of any folder's schedule."""

from pathlib import Path
from typing import Literal

from pydantic import ValidationError

from streamsizer.commitment import Outcome, Problem, check_schedule
from streamsizer.commitment.carrying import ending_of
from streamsizer.commitment.problem import Ending
from streamsizer.stream.document import parse_result
from streamsizer.stream.faults import InputError, explain


class SolvedDocument(Outcome):
    format: Literal[2] = 2
    unit: str
    slot_minutes: float
    problem: Problem


def read_text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise InputError(f"{path.name} cannot be read: {getattr(error, 'strerror', error)}") from None


def parse_solved(text: str, place: str) -> SolvedDocument | None:
    """None for a document that is not of this kind."""
    try:
        return SolvedDocument.model_validate_json(text)
    except ValidationError as error:
        if any(fault["loc"] == ("problem",) and fault["type"] == "missing" for fault in error.errors()):
            return None
        raise InputError(f"{place} is not a result document: {explain(error, SolvedDocument)}") from None


def ending_in(folder: Path, unit: str) -> tuple[Ending, str | None]:
    """Where the folder's schedule, or its best effort, leaves the plants; and its day. `unit` is the next fleet's."""
    path = folder / "result.json"
    if not path.is_file():
        raise InputError(f"--follows {folder} has no result.json; give a folder that --out wrote")
    text, day = read_text(path), None
    if solved := parse_solved(text, str(path)):
        problem: Problem | None = solved.problem
        schedule = solved.schedule or solved.best_effort
    else:
        result = parse_result(text, str(path))
        day, schedule = result.day, result.schedule or result.best_effort
        problem = result.problem(schedule) if schedule else None
    if schedule is None or problem is None:
        raise InputError(f"--follows {folder} has no schedule to follow")
    if problem.fleet.unit != unit:
        raise InputError(f"--follows {folder} is in {problem.fleet.unit}, but this fleet is in {unit}")
    if faults := check_schedule(problem, schedule, best_effort=schedule.unserved is not None):
        raise InputError(f"--follows {folder}: its schedule fails the check: {faults[0]}")
    return ending_of(problem, schedule), day
