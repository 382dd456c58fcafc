"""Entries as the flat rows in which they are stored."""

from typing import NamedTuple

from streamsizer.commitment import Outcome
from streamsizer.demand.profile import Vector
from streamsizer.stream.entries import (
    Closing,
    Demand,
    Fact,
    Filtered,
    Forecast,
    Held,
    Missed,
    Offered,
    Opening,
    Retraction,
    SetupChange,
    Solved,
    Withdrawn,
)

_OFFERED = {"profile": Demand, "filtered": Filtered, "held": Held, "forecast": Forecast}
_KINDS = {fact: kind for kind, fact in _OFFERED.items()}


class Row(NamedTuple):
    kind: str
    id: str = ""
    values: Vector | None = None
    detail: str | None = None


def row_of(fact: Fact) -> Row:
    match fact:
        case Offered(day, values):
            return Row(_KINDS[type(fact)], day, values)
        case Withdrawn(was):
            return Row("withdrawn", was.day, was.values, _KINDS[type(was)])
        case Opening(setup, replaces_empty):
            return Row("open", setup, detail="again" if replaces_empty else None)
        case SetupChange(setup):
            return Row("setup", setup)
        case Retraction(day, revision):
            return Row("retract", day, detail=str(revision))
        case Missed(day, reason):
            return Row("missed", day, detail=reason)
        case Closing():
            return Row("close")
        case Solved(job, outcome):
            return Row("outcome", job, detail=outcome.model_dump_json())


def fact_of(kind: str, name: str, values: Vector | None, detail: str | None) -> Fact:
    match kind, detail:
        case "withdrawn", str(was) if values is not None:
            return Withdrawn(_OFFERED[was](name, values))
        case _ if values is not None:
            return _OFFERED[kind](name, values)
        case "open", _:
            return Opening(name, replaces_empty=detail == "again")
        case "setup", _:
            return SetupChange(name)
        case "retract", str(revision):
            return Retraction(name, int(revision))
        case "missed", str(reason):
            return Missed(name, reason)
        case "close", _:
            return Closing()
        case "outcome", str(outcome):
            return Solved(name, Outcome.model_validate_json(outcome))
    raise ValueError(f"an entry of the kind {kind!r} cannot be read")
