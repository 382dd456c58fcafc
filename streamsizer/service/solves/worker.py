"""The solver process. One JSON line comes in; a JSON line goes out for each better schedule, then the outcome."""

import gc
import json
import os
import sys
import threading

from streamsizer.commitment import Outcome, Problem
from streamsizer.service.tether import die_with


def main() -> None:
    die_with(int(sys.argv[1]))
    # Solvers print from C, so the answers need a channel of their own.
    answers = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(2, 1)
    gc.disable()  # it would spend half the time of building a large model on finding nothing
    request = json.loads(sys.stdin.buffer.readline())
    threading.Thread(target=_end_with_input, daemon=True).start()

    def answer(outcome: Outcome) -> None:
        print(outcome.model_dump_json(), file=answers, flush=True)

    from streamsizer.commitment.solver import solve

    problem = Problem.model_validate(request.pop("problem"))
    answer(solve(problem, **request, on_schedule=lambda schedule: answer(Outcome(status="solved", schedule=schedule))))
    os._exit(0)  # tearing down a large model takes seconds


def _end_with_input() -> None:
    os.read(0, 1)
    os._exit(1)


if __name__ == "__main__":
    main()
