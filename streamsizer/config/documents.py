"""Reading the TOML and JSON files that people write by hand."""

import json
import logging
import tomllib
from pathlib import Path
from typing import Any

from streamsizer.demand.decoding import decode, read_bytes
from streamsizer.stream.faults import InputError

log = logging.getLogger(__name__)

MAX_DOCUMENT_BYTES = 64 * 2**20


def read_text(path: Path) -> str:
    return text_of(read_bytes(path, MAX_DOCUMENT_BYTES), path)


def text_of(data: bytes, path: Path) -> str:
    text, encoding = decode(data, str(path))
    if not encoding.startswith("utf"):
        log.warning("%s is not UTF-8, and is read as %s. If names look garbled, save it as UTF-8.", path, encoding)
    return text


def toml_fields(text: str, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        hint = "; it has curly quotes, where TOML needs straight ones" if any(mark in text for mark in "“”„") else ""
        raise InputError(f"{path} is not valid TOML: {error}{hint}") from None


def json_fields(text: str, path: Path) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}") from None
