"""Objects that hold arrays, as fields of a snapshot."""

import base64
from collections.abc import Callable
from typing import Annotated, Any

import numpy as np
from pydantic import GetPydanticSchema
from pydantic_core import core_schema

from streamsizer.demand.profile import Vector


def packed(load: Callable[[Any], Any], dump: Callable[[Any], Any]) -> GetPydanticSchema:
    """For `Annotated`. What `dump` gives may hold arrays among its dicts and lists."""
    schema = core_schema.no_info_plain_validator_function(
        lambda stored: load(_unpack(stored)),
        serialization=core_schema.plain_serializer_function_ser_schema(lambda value: _pack(dump(value))),
    )
    return GetPydanticSchema(lambda source, handler: schema)


def _pack(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return {"array": base64.b64encode(value.tobytes()).decode(), "type": value.dtype.str, "shape": value.shape}
    if isinstance(value, dict):
        return {key: _pack(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_pack(inner) for inner in value]
    return value.item() if isinstance(value, np.generic) else value


def _unpack(value: Any) -> Any:
    if isinstance(value, dict) and value.keys() == {"array", "type", "shape"}:
        return np.frombuffer(base64.b64decode(value["array"]), value["type"]).reshape(value["shape"]).copy()
    if isinstance(value, dict):
        return {key: _unpack(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_unpack(inner) for inner in value]
    return value


Array = Annotated[Vector, packed(np.asarray, np.asarray)]
