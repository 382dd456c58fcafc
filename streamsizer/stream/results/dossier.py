"""A result with all that it follows from, and the file that holds the latter: journal.jsonl."""

import hashlib
import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, partial
from itertools import takewhile

import numpy as np
from pydantic import BaseModel

from streamsizer import __version__
from streamsizer.commitment import Outcome
from streamsizer.commitment.problem import UnitSchedule
from streamsizer.stream.document import Result
from streamsizer.stream.evidence import Sample
from streamsizer.stream.faults import InputError
from streamsizer.stream.journal.entries import Opening, SetupChange, Solved
from streamsizer.stream.journal.memory import MemoryHistory
from streamsizer.stream.journal.rows import fact_of, row_of
from streamsizer.stream.results.describe import Occasion, describe
from streamsizer.stream.setup import Setup
from streamsizer.stream.state import Stream

JOURNAL_FILE = "journal.jsonl"


@dataclass(frozen=True)
class Dossier:
    """Its parts are worked out on first use, which must be before the stream changes."""

    result: Result
    find_samples: Callable[[], list[Sample]]
    write_journal: Callable[[], str]
    made: float | None = None
    """The time of its occasion."""
    span: tuple[date, date] | None = None
    """The first and the last day for which demand has come, if those have dates."""

    @cached_property
    def samples(self) -> list[Sample]:
        return self.find_samples()

    def detached(self) -> "Dossier":
        """With every part worked out, so that it no longer needs the stream."""
        samples, journal = self.samples, self.write_journal()
        return replace(self, find_samples=lambda: samples, write_journal=lambda: journal)


class Heading(BaseModel):
    """The first line. Each further one is an entry, and the last is a checksum."""

    stream: str
    version: str
    occasion: Occasion
    setups: dict[str, Setup]


def dossier_of(stream: Stream, occasion: Occasion) -> Dossier:
    result, arrivals = describe(stream, occasion), stream.state.arrivals
    span = (date.fromordinal(arrivals.first), date.fromordinal(arrivals.newest)) if arrivals.first else None
    samples, journal = partial(stream.evidence, result.data.profiles), partial(_journal, stream, occasion)
    return Dossier(result, samples, journal, occasion.time or None, span)


def read_heading(text: str) -> Heading:
    *lines, seal = text.splitlines() or [""]
    if seal != _seal(lines):
        raise InputError(f"{JOURNAL_FILE} does not have the checksum on its last line: it was changed or cut short")
    try:
        return Heading.model_validate_json(lines[0])
    except (ValueError, IndexError):
        raise InputError(f"{JOURNAL_FILE}, line 1: this is not the heading of a journal") from None


def read_dossier(text: str) -> Dossier:
    """Live the stream's life again."""
    heading = read_heading(text)
    history = MemoryHistory(heading.setups)
    stream = Stream(heading.stream, history)
    for number, line in enumerate(text.splitlines()[1:-1], 2):
        try:
            time, kind, name, values, detail = json.loads(line)
            fact = fact_of(kind, name, None if values is None else np.array(values, float), detail)
            stream.apply(history.add(fact, time))
        except (ValueError, TypeError, LookupError, AttributeError) as error:
            raise InputError(f"{JOURNAL_FILE}, line {number}: the entry cannot be used ({error!r:.200})") from None
    if not stream.state.setup:
        raise InputError(f"{JOURNAL_FILE} has no entries")
    return replace(dossier_of(stream, heading.occasion), write_journal=lambda: text)


def _journal(stream: Stream, occasion: Occasion) -> str:
    setups: dict[str, Setup] = {}
    entries = list(_entry_lines(stream, setups))
    heading = Heading(stream=stream.name, version=__version__, occasion=occasion, setups=setups)
    lines = [json.dumps(heading.model_dump(mode="json")), *entries]
    return "\n".join([*lines, _seal(lines), ""])


def _entry_lines(stream: Stream, setups: dict[str, Setup]) -> Iterator[str]:
    """Adds the setups that they name."""
    in_use = {day.answer.seq for day in stream.days.table.values() if day.answer}
    for seq, time, fact in takewhile(lambda entry: entry.seq <= stream.state.seq, stream.history.after(0)):
        if isinstance(fact, Opening | SetupChange):
            setups[fact.setup] = stream.history.setup(fact.setup)
        elif isinstance(fact, Solved) and seq not in in_use:
            fact = replace(fact, outcome=_total_only(fact.outcome))
        kind, name, values, detail = row_of(fact)
        yield json.dumps([time, kind, name, None if values is None else values.tolist(), detail])


def _total_only(outcome: Outcome) -> Outcome:
    """Days are judged by the total output, and years of a large fleet's schedules would fill gigabytes."""
    if outcome.schedule is None:
        return Outcome(status=outcome.status, ending=outcome.ending)
    total = UnitSchedule(name="total", on=(), power=tuple(outcome.schedule.output()))
    schedule = outcome.schedule.model_copy(update={"units": (total,), "expected": None})
    return Outcome(status=outcome.status, schedule=schedule, ending=outcome.ending)


def _seal(lines: list[str]) -> str:
    return json.dumps({"sha256": hashlib.sha256("\n".join(lines).encode(errors="replace")).hexdigest()})
