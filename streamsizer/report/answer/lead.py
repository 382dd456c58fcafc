"""The answer: whether there is a schedule, what to do, and why to trust it."""

from dataclasses import dataclass

from streamsizer.commitment import Fleet, Schedule
from streamsizer.commitment.problem import Infeasibility
from streamsizer.report.answer.moves import Moves, distinct_labels, instruction, moves_of
from streamsizer.report.answer.phrases import amount, capitalised, listed, long_day
from streamsizer.report.answer.trust import CAVEATS, assurance
from streamsizer.report.answer.verdict import every_day
from streamsizer.stream.document import Result
from streamsizer.stream.results.wording import GUARD_DAY, NO_SCHEDULE, PASSED

BEST_EFFORT = "This is the best effort. It does not meet the demand, and is not certified."
_NO_SCHEDULE_BECAUSE = {
    "collecting": "no schedule yet, since more days are needed.",
    "solving": "the schedule is being worked out.",
    "infeasible": "no schedule, since the fleet cannot meet the demand.",
    "failed": "no schedule, since the solve failed.",
    "revoked": "do not rely on this schedule.",
}
_WHAT_TO_DO = {
    "infeasible": "Add supply or lift a limit; check too that the fleet is whole, and its outages right.",
    "failed": "If it ran out of time, raise time_limit or gap.",
    "collecting": "Past days count too: the more history it is given, the sooner it is ready.",
}
_ON_A_GUARD_DAY = "Run it as it stands, and expect it to cost more than usual."
_MISSES = {"demand": "it falls short", "reserve": "its reserve falls short", "surplus": "it gives too much"}
_MOST_LIMITS = 5


@dataclass(frozen=True)
class Answer:
    """Each of a result's caveats and warnings is in exactly one of these."""

    subject: str
    """The day."""
    action: str
    """To follow the subject and a colon."""
    reasons: list[str]
    """Why there is no schedule, or what is special about this one."""
    lacking: str | None
    """Why another day, which should have a schedule by now, has none."""
    moves: Moves | None
    assurance: list[str]
    caveats: list[str]
    warnings: list[str]

    @property
    def headline(self) -> str:
        return f"{self.subject}: {self.action}" if self.subject else self.sentence

    @property
    def sentence(self) -> str:
        """The action by itself."""
        return capitalised(self.action)

    @property
    def why_lacking(self) -> str | None:
        return self.lacking and capitalised(self.lacking.partition(": ")[2])


def answer_of(result: Result) -> Answer:
    shown, moves = result.schedule or result.best_effort, None
    if shown and result.fleet:
        moves = moves_of(shown, result.fleet, result.slot_minutes, result.times)
    guard = [warning for warning in result.warnings if warning.startswith(GUARD_DAY)]
    if guard and result.status == "certified" and not result.past:
        guard.append(_ON_A_GUARD_DAY)
    lacking = next((warning for warning in result.warnings if warning.startswith(NO_SCHEDULE)), None)
    return Answer(
        subject=_subject(result),
        action=_action(result, moves),
        reasons=[*_reasons(result), " ".join(guard)] if guard else _reasons(result),
        lacking=lacking,
        moves=moves,
        assurance=assurance(result),
        caveats=[CAVEATS[caveat] for caveat in result.caveats],
        warnings=[each for each in result.warnings if not each.startswith((PASSED, GUARD_DAY, NO_SCHEDULE))],
    )


def what_to_do(schedule: Schedule, moves: Moves) -> str:
    return f"{instruction(moves)} {'Expected cost' if schedule.expected else 'Cost'} {amount(schedule.cost)}."


def solved_headline(schedule: Schedule, fleet: Fleet, slot_minutes: float) -> str:
    return f"Schedule: {what_to_do(schedule, moves_of(schedule, fleet, slot_minutes, None))}"


def standing(result: Result) -> str | None:
    """What must be said of starts and stops that are not those of a certified schedule."""
    if result.best_effort:
        return BEST_EFFORT
    if result.status == "certified":
        return None
    return f"This is the {'revoked' if result.status == 'revoked' else 'previous'} schedule."


def passed(result: Result) -> str | None:
    if not result.past:
        return None
    return "That day has passed." if result.feed else "That day has passed; newer history gives a later one."


def _subject(result: Result) -> str:
    if result.day:
        return long_day(result.day)
    return capitalised(every_day(result.settings)) if result.certificate and not result.settings.forecast else ""


def _action(result: Result, moves: Moves | None) -> str:
    if result.status != "certified":
        return _NO_SCHEDULE_BECAUSE[result.status]
    if result.schedule and moves:
        return what_to_do(result.schedule, moves)
    if result.settings.forecast and result.forecast is None:
        return "no schedule yet: the margin is certified, and the next forecast gets one."
    return f"there is a schedule; `streamsizer wait {result.stream}` shows it."


def _reasons(result: Result) -> list[str]:
    if result.status == "certified":
        return []
    if result.infeasibility is not None:
        reasons = _shortfall(result, result.infeasibility)
    else:
        reasons = [result.message.removeprefix(f"For {result.day}: ")]
    if result.status in _WHAT_TO_DO:
        reasons.append(_WHAT_TO_DO[result.status])
    dates = result.estimate
    if dates and dates.worst_case and result.settings.rule != "rolling":
        reasons.append(
            f"If every day comes in, the next look is on {dates.next_look}, a certificate is likely on {dates.likely}, "
            f"and it is certain by {dates.worst_case}."
        )
    return reasons


def _shortfall(result: Result, infeasibility: Infeasibility) -> list[str]:
    slots = len(result.times) if result.times else result.settings.slots
    edges, misses = [*distinct_labels(slots, result.slot_minutes, result.times), "24:00"], []
    for kind, words in _MISSES.items():
        if found := {each.slot: each.amount for each in infeasibility.shortfalls if each.of == kind}:
            firsts = [slot for slot in sorted(found) if slot - 1 not in found]
            lasts = [slot for slot in sorted(found) if slot + 1 not in found]
            spans = [f"{edges[first]}–{edges[last + 1]}" for first, last in zip(firsts, lasts, strict=True)]
            most = f"{amount(max(found.values()))} {result.unit}"
            misses.append(f"{words} by up to {most}, during {listed(spans, 4)}")
    limits = infeasibility.limits
    more = f"; and {len(limits) - _MOST_LIMITS} more" if len(limits) > _MOST_LIMITS else ""
    return [
        f"The fleet is limited by {infeasibility.cause}{': at best ' if misses else ''}{'; '.join(misses)}.",
        *([f"What binds: {'; '.join(limits[:_MOST_LIMITS])}{more}."] if limits else []),
    ]
