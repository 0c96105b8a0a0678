"""Typed values as JSON, to store them or hand them to a job."""

import hashlib
import json
from typing import TypeVar

from pydantic import TypeAdapter
from pydantic_core import to_jsonable_python

Record = TypeVar("Record")


def to_json(value: object) -> str:
    return json.dumps(to_jsonable_python(value))


def from_json(kind: type[Record], text: str | bytes) -> Record:
    return TypeAdapter(kind).validate_python(json.loads(text))


def fingerprint(*content: object) -> str:
    """The SHA-256 of plain data. Random streams are made from it, so it must never change."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
