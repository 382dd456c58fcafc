"""JSON Schemas, generated from the models that do the validating."""

from typing import Any

from pydantic import BaseModel

from streamsizer.commitment import Fleet
from streamsizer.config.options import Options
from streamsizer.stream.document import Result
from streamsizer.stream.input.payloads import OutagePayload, ProfilePayload, ReadingPayload

MODELS: dict[str, type[BaseModel]] = {
    "profile": ProfilePayload,
    "forecast": ProfilePayload,
    "reading": ReadingPayload,
    "outage": OutagePayload,
    "fleet": Fleet,
    "config": Options,
    "result": Result,
}


def json_schema(name: str) -> dict[str, Any]:
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **MODELS[name].model_json_schema()}
