"""A history that is kept in memory, for streams that need no journal on disk."""

from collections.abc import Iterable, Iterator

from streamsizer.stream.entries import Demand, Entry, Fact
from streamsizer.stream.rows import row_of
from streamsizer.stream.setup import Setup


class MemoryHistory:
    def __init__(self, setups: Iterable[Setup]) -> None:
        self._setups = {setup.digest: setup for setup in setups}
        self._entries: list[Entry] = []
        self._by_id: dict[str, list[Entry]] = {}

    def add(self, fact: Fact) -> Entry:
        entry = Entry(len(self._entries) + 1, 0.0, fact)
        self._entries.append(entry)
        self._by_id.setdefault(row_of(fact).id, []).append(entry)
        return entry

    def after(self, seq: int) -> Iterator[Entry]:
        return iter(self._entries[seq:])

    def about(self, day: str) -> list[Entry]:
        return self._by_id.get(day, [])

    def day_before(self, day: str, after: int, before: int) -> Entry | None:
        found, found_day = None, ""
        for entry in self._entries[after : before - 1]:
            if isinstance(fact := entry.fact, Demand) and found_day < fact.day < day:
                found, found_day = entry, fact.day
        return found

    def setup(self, digest: str) -> Setup:
        return self._setups[digest]
