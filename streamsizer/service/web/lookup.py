"""Finding streams for a request."""

from typing import get_args

from fastapi import HTTPException

from streamsizer.service.store.journalled import JournalledStream
from streamsizer.service.store.streams import StreamStore
from streamsizer.stream.document import Result, Status

STATES = (*get_args(Status), "silent")


def journalled(store: StreamStore, name: str) -> JournalledStream:
    if name not in store.streams:
        raise HTTPException(404, "There is no such stream.")
    return store.streams[name]


def search(store: StreamStore, text: str, state: str, offset: int, limit: int) -> tuple[int, list[Result]]:
    """How many streams match, and one page of them. Only that page is described, so many streams cost little."""
    names = matching(store, text, state)
    return len(names), [store.streams[name].describe() for name in names[offset : offset + limit]]


def matching(store: StreamStore, text: str, state: str) -> list[str]:
    text, streams = text.strip().lower(), store.streams
    names = sorted(name for name in streams if text in name.lower())
    if state == "silent":
        names = [name for name in names if streams[name].silent]
    elif state:
        names = [name for name in names if streams[name].status == state]
    return names
