"""Running async work from a command."""

import asyncio
import signal
from collections.abc import Coroutine
from typing import Any, TypeVar

T = TypeVar("T")


def run(work: Coroutine[Any, Any, T]) -> T:
    """On SIGTERM or Ctrl-C the work is cancelled, cleans up, and raises KeyboardInterrupt."""

    async def stoppable() -> T:
        task = asyncio.ensure_future(work)

        def stop() -> None:
            # A second signal must not cut the cleaning up short.
            if not task.cancelling():
                task.cancel()

        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, stop)
        return await task

    try:
        return asyncio.run(stoppable())
    except asyncio.CancelledError:
        raise KeyboardInterrupt from None
