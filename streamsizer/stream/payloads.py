"""What publishers send."""

from typing import Annotated, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from streamsizer.demand.profile import MAX_MAGNITUDE, DemandError, Profile, id_fault
from streamsizer.demand.units import parse_unit
from streamsizer.stream.faults import Rejected, explain

MAX_PAYLOAD = 2**20

Value = Annotated[float, Field(ge=-MAX_MAGNITUDE, le=MAX_MAGNITUDE)]


class Payload(BaseModel):
    model_config = ConfigDict(strict=True, allow_inf_nan=False, extra="allow")

    unit: str | None = Field(None, description="W, kW, MW or GW, or Wh to GWh per step. By default the stream's.")


class ProfilePayload(Payload):
    """One day's demand, or its forecast."""

    id: str | int = Field(description="A date such as 2024-07-01, or any label. It counts once per stream.")
    values: list[Value] = Field(description="One per slot, from midnight.")


P = TypeVar("P", bound=Payload)


def parse_profile(payload: bytes) -> Profile:
    message = _parse(ProfilePayload, payload)
    if fault := id_fault(str(message.id)):
        raise Rejected("id", fault)
    return Profile(str(message.id), np.array(message.values), _unit(message))


def require_size(payload: bytes) -> None:
    if len(payload) > MAX_PAYLOAD:
        raise Rejected("size", f"the payload has {len(payload)} bytes, over the limit of 1 MiB")


def _parse(model: type[P], payload: bytes) -> P:
    require_size(payload)
    try:
        return model.model_validate_json(payload.removeprefix(b"\xef\xbb\xbf"))
    except ValidationError as error:
        first = error.errors()[0]
        about_a_number = first["type"] != "missing" and first["loc"][:1] in (("values",), ("value",))
        reason = "json" if first["type"] == "json_invalid" else "number" if about_a_number else "field"
        raise Rejected(reason, explain(error, model)) from None


def _unit(message: Payload) -> str | None:
    if message.unit is None:
        # Other fields are the publisher's own business, but passing over a misspelt unit would be a misread.
        for key in message.model_extra or ():
            if key.strip().lower() in ("unit", "units", "uom", "unti"):
                raise Rejected("unit", f"the field {key!r} is not read; call it 'unit'")
        return None
    try:
        return parse_unit(message.unit)
    except DemandError as error:
        raise Rejected("unit", f"unit: {error}") from None
