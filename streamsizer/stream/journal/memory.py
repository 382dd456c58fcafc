"""A history that is kept in memory, for streams that need no journal on disk."""

from collections.abc import Iterator, Mapping
from typing import Self

from streamsizer.stream.journal.entries import Entry, Fact, History, Opening, SetupChange
from streamsizer.stream.journal.rows import row_of
from streamsizer.stream.setup import Setup


class MemoryHistory:
    def __init__(self, setups: Mapping[str, Setup]) -> None:
        self._setups = setups
        self._entries: list[Entry] = []
        self._by_id: dict[str, list[Entry]] = {}

    @classmethod
    def copy_of(cls, history: History) -> Self:
        entries = list(history.after(0))
        digests = [fact.setup for _, _, fact in entries if isinstance(fact, Opening | SetupChange)]
        copy = cls({digest: history.setup(digest) for digest in digests})
        for _, time, fact in entries:
            copy.add(fact, time)
        return copy

    def add(self, fact: Fact, time: float = 0.0) -> Entry:
        entry = Entry(len(self._entries) + 1, time, fact)
        self._entries.append(entry)
        self._by_id.setdefault(row_of(fact).id, []).append(entry)
        return entry

    def after(self, seq: int) -> Iterator[Entry]:
        return iter(self._entries[seq:])

    def about(self, day: str) -> list[Entry]:
        return self._by_id.get(day, [])

    def setup(self, digest: str) -> Setup:
        return self._setups[digest]
