"""Runs the solves that streams want, beside the consumer, and journals their outcomes."""

import asyncio
import logging
import os
import sqlite3
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import NoReturn

from streamsizer.commitment import Outcome
from streamsizer.service.solves.isolation import solve_apart
from streamsizer.service.store.streams import StreamStore
from streamsizer.stream.days import Job
from streamsizer.stream.journal.entries import Solved
from streamsizer.stream.plants import with_ending

log = logging.getLogger(__name__)

_TURN = 15.0  # seconds after which a solve stops counting against the cores, so that a stuck one holds up nobody
_LONGEST_PAUSE = 3600.0


async def solve_job(store: StreamStore, name: str, job: Job, patience: int = 1) -> Outcome:
    stream = store.streams[name].stream
    settings = stream.setup.settings
    problem = stream.problem(job)
    outcome = await solve_apart(problem, settings.model_copy(update={"time_limit": settings.time_limit * patience}))
    outcome = with_ending(outcome, problem, settings)
    # One failure is news; the same again is not.
    if outcome.status != "failed" or _is_solving(store, name, job):
        with store.transaction():
            store.edit(name).append(Solved(job.key, outcome))
    return outcome


def _is_solving(store: StreamStore, name: str, job: Job) -> bool:
    day = store.streams[name].stream.days.table.get(job.day)
    return day is not None and day.solving


class Solvers:
    def __init__(self, store: StreamStore) -> None:
        self._store = store
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self._cores, self._processes = asyncio.Semaphore(cores), asyncio.Semaphore(4 * cores)
        self._running: dict[str, tuple[str, asyncio.Task[None]]] = {}

    async def run(self) -> NoReturn:
        async with asyncio.TaskGroup() as self._tasks:
            self._store.listeners.append(self._review)
            try:
                self._review(set(self._store.streams))
                await asyncio.Future()
            finally:
                self._store.listeners.remove(self._review)
        raise AssertionError

    def _review(self, names: set[str]) -> None:
        for name in names:
            job = self._store.streams[name].job
            if name in self._running and (job is None or job.key != self._running[name][0]):
                self._running.pop(name)[1].cancel()
            if job is not None and name not in self._running:
                self._running[name] = job.key, self._tasks.create_task(self._until_answered(name, job))

    async def _until_answered(self, name: str, job: Job) -> None:
        pause, patience = 2.0, 1
        while True:
            try:
                async with self._turn():
                    outcome = await solve_job(self._store, name, job, patience)
                if outcome.status != "failed":
                    return
                trouble, patience = outcome.message, min(2 * patience, 8)
            except sqlite3.Error as error:
                trouble = f"The outcome could not be journalled: {error}."
            log.warning("%s: %s Trying again in %g s.", name, trouble, pause, extra={"stream": name})
            await asyncio.sleep(pause)
            pause = min(2 * pause, _LONGEST_PAUSE)

    @asynccontextmanager
    async def _turn(self) -> AsyncIterator[None]:
        async with self._processes:
            await self._cores.acquire()
            over: asyncio.Future[None] = asyncio.Future()
            over.add_done_callback(lambda _: self._cores.release())
            timer = asyncio.get_running_loop().call_later(_TURN, over.cancel)
            try:
                yield
            finally:
                timer.cancel()
                over.cancel()
