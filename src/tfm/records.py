"""Typed values as JSON, to store them or hand them to a job."""

import hashlib
import json
from dataclasses import fields, is_dataclass
from functools import cache
from typing import TypeVar

from pydantic import BaseModel, TypeAdapter

Record = TypeVar("Record")


def to_json(value: object) -> str:
    """The text holds no `<`, since Snakemake's report puts a job's parameters into a script."""
    return json.dumps(_written(value), default=_written).replace("<", r"\u003c")


def _written(value: object) -> object:
    """A section of a study file is written as the file could say it, without its defaults."""
    if isinstance(value, BaseModel):
        return value.model_dump(exclude_defaults=True)
    if is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in fields(value)}
    return value


_adapter = cache(TypeAdapter)


def from_json(kind: type[Record], text: str | bytes) -> Record:
    record: Record = _adapter(kind).validate_python(json.loads(text))  # type: ignore[arg-type]
    return record


def fingerprint(*content: object) -> str:
    """The SHA-256 of plain data. Random streams are made from it, so it must never change."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
