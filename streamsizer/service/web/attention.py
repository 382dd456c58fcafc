"""The list of streams, with those first that need attention."""

import time
from typing import NamedTuple, get_args

from streamsizer.report.answer.lead import answer_of
from streamsizer.report.answer.phrases import counted, long_day
from streamsizer.report.answer.verdict import TONES, Tone, condition_of, every_day, is_lacking, verdict_of
from streamsizer.service.store.journalled import JournalledStream
from streamsizer.service.store.streams import StreamStore
from streamsizer.stream.document import Result

_URGENCY = {tone: rank for rank, tone in enumerate(get_args(Tone))}
_FRESH_FOR = 60.0  # seconds; the clock alone can end a day, or make a feed silent


class Listed(NamedTuple):
    result: Result
    tone: Tone
    title: str
    day: str
    notes: list[str]


class Attention:
    """It remembers each stream's tone until the stream changes, so that a list of thousands costs only a sort."""

    def __init__(self, store: StreamStore) -> None:
        self._store, self._since = store, time.monotonic()
        self._tones: dict[str, Tone] = {}
        store.listeners.append(self._forget)

    def ordered(self, names: list[str]) -> tuple[list[str], int]:
        """The most urgent first, and otherwise as they were; and how many need attention."""
        if time.monotonic() - self._since > _FRESH_FOR:
            self._tones, self._since = {}, time.monotonic()
        tones = self._tones
        tones.update({name: _tone(self._store.streams[name]) for name in names if name not in tones})
        needy = sum(tones[name] in ("bad", "care") for name in names)
        return sorted(names, key=lambda name: _URGENCY[tones[name]]), needy

    def _forget(self, names: set[str]) -> None:
        for name in names:
            self._tones.pop(name, None)


def listed(journalled: JournalledStream) -> Listed:
    result = journalled.describe()
    answer, day = answer_of(result), ""
    if result.schedule:
        day = long_day(result.day or every_day(result.settings)) + (", which has passed" if result.past else "")
    notes = answer.reasons[:1] if result.status != "certified" else []
    notes += filter(None, [answer.why_lacking, *answer.warnings])
    if result.caveats:
        notes.append(f"Caveats: {', '.join(result.caveats)}.")
    if result.counts.rejected:
        notes.append(f"{counted(result.counts.rejected, 'message')} rejected.")
    return Listed(result, _tone(journalled), verdict_of(result, journalled.today).title, day, notes)


def _tone(journalled: JournalledStream) -> Tone:
    """From what is in memory, with no result described."""
    stream, day = journalled.stream, journalled.leading
    settings = stream.setup.settings
    cover = stream.cover(day) if settings.rule == "rolling" else None
    condition = condition_of(
        stream.status(day),
        lacking=stream.stopped and is_lacking(settings, day, journalled.today),
        guard=cover is not None and cover.guard,
        doubtful=bool(stream.caveats),
    )
    troubled = journalled.silent or journalled.notices.sentences(journalled.name)
    return "care" if troubled and TONES[condition] != "bad" else TONES[condition]
