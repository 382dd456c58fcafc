"""One solve in a process of its own, with the deadline and the check kept outside it."""

import asyncio
import json
from asyncio.subprocess import PIPE
from collections.abc import Callable
from contextlib import suppress

from streamsizer.commitment import Outcome, Problem, Schedule, check_schedule
from streamsizer.service.tether import child
from streamsizer.stream.settings import Settings

_GRACE = 5.0  # seconds for starting up, and for handing over the best schedule at the time limit
_CRASHES = 3


async def solve_apart(
    problem: Problem, settings: Settings, on_schedule: Callable[[Schedule], None] = lambda schedule: None
) -> Outcome:
    request = {
        "problem": problem.model_dump(mode="json"),
        **settings.model_dump(include={"gap", "time_limit", "solver"}),
    }
    best: Schedule | None = None

    def note(schedule: Schedule) -> None:
        # A process that follows a crash begins again, with dearer schedules.
        nonlocal best
        if best is None or schedule.cost <= best.cost:
            best = schedule
            on_schedule(schedule)

    for _ in range(_CRASHES):
        outcome, crash = await _run(json.dumps(request), settings.time_limit * 1.05 + _GRACE, note)
        if crash is None:
            break
    if best is not None and (outcome is None or outcome.schedule is None or outcome.schedule.gap > settings.gap):
        outcome = Outcome(status="solved", schedule=best)
    if outcome is None:
        cause = f"ended abruptly ({crash})" if crash else f"found no schedule within {settings.time_limit:g} s"
        return Outcome(status="failed", message=f"The solver {cause}.")
    return await asyncio.to_thread(checked, problem, outcome)


def checked(problem: Problem, outcome: Outcome) -> Outcome:
    """Without any schedule that fails the check."""
    if found := outcome.schedule or outcome.best_effort:
        faults = check_schedule(problem, found, best_effort=outcome.schedule is None)
        if faults and outcome.schedule is None:
            return outcome.model_copy(update={"best_effort": None})
        if faults:
            return Outcome(status="failed", message=f"The solver's schedule failed the check: {faults[0]}.")
    return outcome


async def _run(
    request: str, limit: float, on_schedule: Callable[[Schedule], None]
) -> tuple[Outcome | None, str | None]:
    """The last thing that the process said, and how it crashed if it did."""
    command, options = child("streamsizer.service.solves.worker")
    try:
        process = await asyncio.create_subprocess_exec(
            *command, stdin=PIPE, stdout=PIPE, stderr=PIPE, limit=2**30, **options
        )
    except OSError as error:
        return None, f"it could not be started: {error}"
    assert process.stdin and process.stdout and process.stderr
    complaints, outcome = asyncio.create_task(process.stderr.read()), None
    try:
        async with asyncio.timeout(limit):
            process.stdin.write(request.encode() + b"\n")
            while True:
                line = await process.stdout.readline()
                if not line.endswith(b"\n"):
                    break
                outcome = Outcome.model_validate_json(line)
                if outcome.schedule is not None:
                    on_schedule(outcome.schedule)
            if status := await process.wait():
                last_words = (await complaints).decode(errors="replace").strip().rpartition("\n")[2]
                return outcome, last_words[:300] or f"exit status {status}"
    except TimeoutError:
        pass
    finally:
        with suppress(ProcessLookupError):
            process.kill()
        await process.wait()
        await complaints
    return outcome, None
