"""Solve to a proven gap on the true cost. HiGHS takes no MIQP, so squares are approached from below by tangents."""

import math
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from streamsizer.commitment.bounds.branching import Tree
from streamsizer.commitment.bounds.conditioning import condition
from streamsizer.commitment.bounds.modes import rough_dispatch
from streamsizer.commitment.bounds.relaxation import Relaxation
from streamsizer.commitment.bounds.screening import Screen, screen, sharpen
from streamsizer.commitment.bounds.zoned import is_hard_and_zoned, narrow_gap
from streamsizer.commitment.check import check_schedule
from streamsizer.commitment.diagnosis import diagnose, lacks_capacity
from streamsizer.commitment.model.program import Focus, Program, Rows, Search
from streamsizer.commitment.model.system import build_model
from streamsizer.commitment.model.zone_moves import limit_zone_moves
from streamsizer.commitment.problem import Outcome, Problem, Schedule, relative_gap
from streamsizer.commitment.search import highs
from streamsizer.commitment.search.extraction import extract_schedule, with_bound
from streamsizer.commitment.search.full_output import full_output
from streamsizer.commitment.search.guesses import Guesses
from streamsizer.commitment.search.merit_order import merit_order
from streamsizer.commitment.search.tidying import tidied
from streamsizer.commitment.slotted import Vector, look_ahead, restate

__all__ = ["solve"]

_MANY_CHOICES = 1500
_FINEST_GAP = 1e-9
_MARGINS = (0.03, 0.15, 1.0)
_TURNS = ((6, 3), (8, 2), (16, 4), (40, 3))  # the branchings, and then the windows, of each


def solve(
    problem: Problem,
    *,
    gap: float = 1e-4,
    time_limit: float = 600.0,
    solver: str = "highs",
    on_schedule: Callable[[Schedule], None] = lambda schedule: None,
) -> Outcome:
    """Solve in this process. Every schedule, returned or passed to `on_schedule` on the way, has passed the check."""
    # The last twentieth is for turning the best point into a schedule.
    deadline = time.monotonic() + 0.95 * time_limit
    if lacks_capacity(problem):
        return diagnose(problem, deadline)
    attempt = partial(_Solve, problem, max(gap, _FINEST_GAP), solver=solver, on_schedule=on_schedule)
    ahead = look_ahead(problem)
    while ahead:
        # Today is solved even if tomorrow cannot be, so some time is kept back.
        outcome = attempt(deadline=deadline - 0.2 * (deadline - time.monotonic()), ahead=ahead).run()
        if outcome.status == "solved":
            return outcome
        ahead = ahead // 2 if outcome.status == "infeasible" else 0
    outcome = attempt(deadline=deadline, ahead=0).run()
    return diagnose(problem, deadline) if outcome.status == "infeasible" else outcome


class _Solve:
    """Costs and bounds are those of the conditioned problem, until a schedule is checked or handed out."""

    def __init__(
        self,
        problem: Problem,
        gap: float,
        deadline: float,
        solver: str,
        on_schedule: Callable[[Schedule], None],
        ahead: int,
    ) -> None:
        self.asked, self.gap, self.deadline, self.on_schedule = problem, gap, deadline, on_schedule
        self.conditioned = condition(problem)
        self.problem = self.conditioned.problem
        self.slotted = restate(self.problem, ahead)
        model = build_model(self.slotted)
        self.zoned = is_hard_and_zoned(model)
        if self.zoned and self.slotted.plain:
            limit_zone_moves(model)
        self.program = Program(model)
        self.search: Callable[[Program, highs.Task], Search] = highs.search
        if solver != "highs":
            from streamsizer.commitment.search.other_solvers import search_with

            self.search = partial(search_with, solver)
        self.price, self.rough_cost = rough_dispatch(self.slotted)
        self.best: Schedule | None = None
        self.start: Vector | None = None
        self.bound, self.trouble = -math.inf, "time limit reached"

    def run(self) -> Outcome:
        for focus in self._focuses():
            if self._finished():
                break
            hopeless = self._settle(focus) == "infeasible" and focus is self.program.whole and self.best is None
            # Presolve has been known to call a feasible model infeasible.
            if hopeless and self._settle(focus, presolve=False) == "infeasible":
                return Outcome(status="infeasible")
            if self._finished():
                break
        if self.best is None:
            self._try_full_output()
        if self.best is None:
            return Outcome(status="failed", message=f"The solver found no schedule ({self.trouble}).")
        return Outcome(status="solved", schedule=self._bounded(self.best))

    def _finished(self) -> bool:
        return time.monotonic() > self.deadline or self._closed_by(self.bound)

    def _closed_by(self, bound: float) -> bool:
        return self.best is not None and relative_gap(self.best.cost, bound) <= self.gap

    def _focuses(self) -> Iterator[Focus]:
        """Narrow ones first. Each is chosen in the light of what the earlier ones found."""
        program = self.program
        if self.zoned:
            self._try_full_output()
            self._narrow_zoned()
            if self._finished():
                return
        found = screen(self.slotted)
        if found is not None and math.isfinite(found.least):
            self.bound = max(self.bound, found.least)
            for margin in (5e-4, 2e-3, 1e-2):
                if self.best is None:
                    yield self._within(found, found.least + margin * abs(found.least))
            if self.best is not None:
                found = sharpen(self.slotted, found, self.best.cost)
                self.bound = max(self.bound, found.least)
                yield self._within(found, self.best.cost)
        elif program.integer.sum() > _MANY_CHOICES:
            for margin in _MARGINS:
                if self.best is None:
                    yield merit_order(program, self.slotted, margin)
            yield from self._guesses()
        yield program.whole

    def _guesses(self) -> Iterator[Focus]:
        """Branching lifts the bound, and shows where to look for a better schedule. They take turns."""
        tree = Tree(Relaxation(self.program, self._tangents(self.program.whole), self.deadline))
        guesses = Guesses(self.program)
        self._raise_bound(tree.bound)
        if tree.on is None or self._finished():
            return
        guesses.note(tree.on)
        yield guesses.near(tree.on)
        for turn, (branchings, windows) in enumerate(_TURNS):
            for _ in range(branchings):
                if self._finished() or not tree.branch():
                    break
                self._raise_bound(tree.bound)
                if tree.on is not None:
                    guesses.note(tree.on)
            if tree.on is not None:
                # Every other time without the best so far, which may be far from the best of all.
                yield guesses.near(tree.on, self.start if turn % 2 else None)
            for window in guesses.windows(windows):
                if self.start is not None:
                    yield guesses.within(window, self.start)

    def _raise_bound(self, bound: float) -> None:
        if bound > self.bound:
            self.bound = bound
            if self.best is not None:
                self.on_schedule(self._bounded(self.best))

    def _try_full_output(self) -> None:
        trouble = self.trouble
        self._keep(full_output(self.program), self._tangents(self.program.whole))
        self.trouble = trouble  # that it does not serve is no fault

    def _narrow_zoned(self) -> None:
        tangents = self._tangents(self.program.whole)
        for bound, point in narrow_gap(self.program, tangents, self.deadline):
            self.bound = max(self.bound, bound)
            if point is not None:
                self._keep(point, tangents)
            if self._finished():
                return

    def _within(self, found: Screen, ceiling: float) -> Focus:
        """All that the screen does not prove to cost more than the ceiling."""
        program = self.program
        lower, upper = program.whole.lower.copy(), program.whole.upper.copy()
        for g, (run, bounds) in enumerate(zip(program.model.runs, found.bounds > ceiling, strict=True)):
            for t, (on, zones) in enumerate(zip(program.columns(run.on), run.zones, strict=True)):
                if on >= 0 and bounds[t, -1]:
                    lower[on] = 1
                if on >= 0 and bounds[t, : len(run.unit.zones)].all():
                    upper[on] = 0
                for zone, (chosen, amount) in enumerate(map(program.columns, zones)):
                    if bounds[t, zone]:
                        upper[chosen] = 0
                    elif g == found.slow:
                        low, high = np.subtract(found.outputs(t, ceiling), run.unit.zones[zone][0])
                        upper[amount] = min(upper[amount], max(high, 0))
                        lower[amount] = min(max(low, 0), upper[amount]) if (~bounds[t]).sum() == 1 else 0
        return Focus(lower, upper, ceiling)

    def _tangents(self, focus: Focus) -> Rows:
        cells = len(self.slotted.units) * len(self.slotted.slots)
        error = 0.5 * max(self.gap, 2e-5) * max(abs(self.rough_cost), 1e-6) / cells
        return self.program.spread_tangents(focus, error, self.price)

    def _settle(self, focus: Focus, *, presolve: bool = True) -> str:
        """Search, and add tangents where the search went, until the focus holds nothing that is better by the gap."""
        program, tangents = self.program, self._tangents(focus)
        keep = partial(self._keep, tangents=tangents)
        if focus.guess:
            share = 0.1
        elif program.squares.size:
            share = 0.6
        else:
            share = 0.98
        for _ in range(30):
            hopeful = math.isfinite(self.bound) and not program.squares.size
            enough = self.bound + 0.98 * self.gap * abs(self.bound) if hopeful else -math.inf
            task = highs.Task(focus, tangents, self.gap * share, self.deadline, self.start, enough, presolve, keep)
            search = self.search(program, task)
            self.trouble = search.reason
            if search.ending != "infeasible" or focus is not program.whole:
                self.bound = max(self.bound, min(search.bound, focus.outside))
            if search.point is not None:
                keep(search.point)
            settled = focus.guess or search.bound >= focus.outside or self._closed_by(search.bound)
            if search.ending != "closed" or settled or self._finished() or not program.squares.size:
                break
            share *= 0.8
        return search.ending

    def _keep(self, found: Vector, tangents: Rows) -> None:
        program = self.program
        point = highs.dispatch(program, found, tangents)
        program.read(found if point is None else tidied(program, point))
        schedule = extract_schedule(self.problem, self.slotted, program.model)
        if faults := check_schedule(self.asked, self.conditioned.restore(schedule)):
            self.trouble = f"its schedule failed the check: {faults[0]}"
        elif self.best is None or schedule.cost < self.best.cost:
            self.best, self.start = schedule, point
        for each in (found, point):
            if each is not None:
                program.add_tangents_at(each)
        if self.best is not None:
            self.on_schedule(self._bounded(self.best))

    def _bounded(self, schedule: Schedule) -> Schedule:
        return self.conditioned.restore(with_bound(schedule, max(self.bound, self.slotted.cheapest)))
