"""Entries as the flat rows in which they are stored."""

from typing import NamedTuple

import numpy as np
from pydantic import TypeAdapter

from streamsizer.commitment import Outcome
from streamsizer.commitment.problem import Ending
from streamsizer.demand.profile import Vector
from streamsizer.stream.journal.entries import (
    Closing,
    Covering,
    Demand,
    Fact,
    Filtered,
    Forecast,
    Handover,
    Held,
    Lapse,
    Missed,
    Offered,
    Opening,
    Outage,
    Repair,
    Retraction,
    SetupChange,
    Shuffle,
    Solved,
    Unread,
    Withdrawn,
)

_OFFERED = {"profile": Demand, "filtered": Filtered, "held": Held, "forecast": Forecast}
_OUTAGE = TypeAdapter(Outage)
_KINDS = {fact: kind for kind, fact in _OFFERED.items()}


class Row(NamedTuple):
    kind: str
    id: str = ""
    values: Vector | None = None
    detail: str | None = None


def outage_id(unit: str) -> str:
    """No day has such an id, since ids are printable."""
    return f"\t{unit}"


def row_of(fact: Fact) -> Row:
    match fact:
        case Offered(day, values, assumed_unit):
            return Row(_KINDS[type(fact)], day, values, assumed_unit)
        case Covering(day, values, forecast, is_builtin, guard, ahead):
            words = "guard" if guard else "margin", "builtin" if is_builtin else "feed", "ahead" if ahead else "alone"
            return Row("cover", day, np.concatenate([values, forecast, *(ahead or ())]), " ".join(words))
        case Outage(unit):
            return Row("outage", outage_id(unit), detail=_OUTAGE.dump_json(fact).decode())
        case Handover(day, ending):
            return Row("handover", day, detail=ending.model_dump_json())
        case Lapse(day):
            return Row("lapse", day)
        case Unread(day, need):
            return Row("unread", day, need)
        case Shuffle(seed):
            return Row("shuffle", detail=str(seed))
        case Repair():
            return Row("repair")
        case Withdrawn(was):
            return Row("withdrawn", was.day, was.values, _KINDS[type(was)])
        case Opening(setup, reuses=True):
            return Row("open", setup, detail="reuse")
        case Opening(setup, replaces_empty):
            return Row("open", setup, detail="again" if replaces_empty else None)
        case SetupChange(setup):
            return Row("setup", setup)
        case Retraction(day, during_alarm):
            return Row("retract", day, detail="alarm" if during_alarm else None)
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
        case "cover", str(words) if values is not None:
            cover, forecast, *rest = np.split(values, 4 if "ahead" in words else 2)
            ahead = (rest[0], rest[1]) if rest else None
            return Covering(name, cover, forecast, "builtin" in words, "guard" in words, ahead)
        case "outage", str(outage):
            return _OUTAGE.validate_json(outage)
        case "handover", str(ending):
            return Handover(name, Ending.model_validate_json(ending))
        case "lapse", _:
            return Lapse(name)
        case "unread", _ if values is not None:
            return Unread(name, values)
        case _ if values is not None:
            return _OFFERED[kind](name, values, detail)
        case "shuffle", str(seed):
            return Shuffle(int(seed))
        case "repair", _:
            return Repair()
        case "open", _:
            return Opening(name, replaces_empty=detail == "again", reuses=detail == "reuse")
        case "setup", _:
            return SetupChange(name)
        case "retract", _:
            return Retraction(name, during_alarm=detail == "alarm")
        case "missed", str(reason):
            return Missed(name, reason)
        case "close", _:
            return Closing()
        case "outcome", str(outcome):
            return Solved(name, Outcome.model_validate_json(outcome))
    raise ValueError(f"an entry of the kind {kind!r} cannot be read")
