"""Bad input, told in one line that names the place and the cause."""

from collections.abc import Callable, Iterable, Sequence
from difflib import get_close_matches
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

Place = Sequence[int | str]


class InputError(ValueError):
    """A config, a fleet, a stored result or a request is wrong, and the user can put it right."""


class Rejected(ValueError):
    """A message cannot be used. `reason` is the word that it is counted under."""

    def __init__(self, reason: str, detail: str) -> None:
        super().__init__(detail)
        self.reason = reason


def dotted(place: Place) -> str:
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in place).lstrip(".")


def suggestion(word: str, known: Iterable[str]) -> str:
    nearest = get_close_matches(word.lower(), list(known), n=1, cutoff=0.5)
    return f"; did you mean {nearest[0]!r}?" if nearest else ""


def explain(error: ValidationError, model: type[BaseModel], name: Callable[[Place], str] = dotted) -> str:
    faults = error.errors(include_url=False)
    # A misspelt key also shows up as a missing one; the spelling is the cause.
    fault = next((fault for fault in faults if fault["type"] == "extra_forbidden"), faults[0])
    return describe_fault(fault, model, name)


def describe_fault(fault: ErrorDetails, model: type[BaseModel], name: Callable[[Place], str] = dotted) -> str:
    place = fault["loc"]
    if fault["type"] == "extra_forbidden":
        cause = "unknown key" + suggestion(str(place[-1]), _keys_at(model, place[:-1]))
    elif fault["type"] == "missing":
        cause = "is missing"
    elif fault["type"] == "value_error":
        cause = fault["msg"].removeprefix("Value error, ")
    else:
        cause = fault["msg"][0].lower() + fault["msg"][1:]
        if isinstance(fault["input"], str | int | float) and fault["type"] != "json_invalid":
            shown = fault["input"][:60] if isinstance(fault["input"], str) else fault["input"]
            cause += f", not {shown!r:.60}"
    return f"{name(place)}: {cause}" if name(place) else cause


def _keys_at(model: type[BaseModel], place: Place) -> Iterable[str]:
    for part in place:
        if isinstance(part, str) and part in model.model_fields:
            model = _model_in(model.model_fields[part].annotation) or model
    return model.model_fields


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)
