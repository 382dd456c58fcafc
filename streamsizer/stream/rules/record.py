"""How the covers of a rolling stream have fared, and the budget that they have left."""

from dataclasses import dataclass, field

from streamsizer.demand.profile import Vector
from streamsizer.scenario import Budget
from streamsizer.stream.document import BudgetState, Judged
from streamsizer.stream.evidence import Sample, chain

_RECENT = 60


@dataclass
class Record:
    budget: Budget
    judged: int = 0
    exceeded: int = 0
    unjudged: int = 0
    backtested: int = 0
    guard_days: int = 0
    margin_cover: float = 0.0
    margin_demand: float = 0.0
    exceeded_at: list[int] = field(default_factory=list)
    """Within the window, each as the count of days that had been judged with it."""
    ceiling_at: int | None = None
    retracted_at: int | None = None
    overdrawn_at: int | None = None
    latest: str = ""
    digest: str = ""
    recent: list[Judged] = field(default_factory=list)

    def add(self, day: Sample, published: bool, ceiling: Vector) -> None:
        assert day.cover is not None
        excess = float((day.demand - day.cover).max())
        exceeded = excess > 0
        self.budget.judge(exceeded, reserved=not day.guard, late=day.id < self.latest)
        self.judged += 1
        self.latest, self.digest = max(self.latest, day.id), chain(self.digest, day)
        if exceeded:
            self.exceeded += 1
            self.exceeded_at = [*filter(self.is_in_window, self.exceeded_at), self.judged]
        if self.budget.balance < 0:
            self.overdrawn_at = self.judged
        if (day.guard and exceeded) or (day.demand > ceiling).any():
            self.ceiling_at = self.judged
        if not published:
            self.backtested += 1
        if day.guard:
            self.guard_days += 1
        else:
            self.margin_cover += float(day.cover.sum())
            self.margin_demand += float(day.demand.sum())
        self.recent = [*self.recent[1 - _RECENT :], Judged(day.id, exceeded, day.guard)]

    def is_in_window(self, position: int | None) -> bool:
        return position is not None and self.judged - position < self.budget.window

    @property
    def headroom(self) -> float | None:
        return self.margin_cover / self.margin_demand - 1 if self.margin_demand > 0 else None

    def state(self, guard: bool) -> BudgetState:
        budget = self.budget
        return BudgetState(
            window=budget.window,
            burst=float(budget.burst),
            balance=float(budget.balance),
            judged=self.judged,
            exceeded=self.exceeded,
            unjudged=self.unjudged,
            open=budget.open,
            guard=guard,
            overdrawn=self.is_in_window(self.overdrawn_at),
            exceeded_in_window=sum(map(self.is_in_window, self.exceeded_at)),
            backtested=self.backtested,
            guard_days=self.guard_days,
            headroom=None if self.headroom is None else round(self.headroom, 4),
            recent=tuple(self.recent),
        )
