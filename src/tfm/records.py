"""Typed values as JSON, to store them or hand them to a job."""

import hashlib
import json
from dataclasses import fields, is_dataclass
from functools import cache
from typing import TypeVar

from pydantic import BaseModel, TypeAdapter

Record = TypeVar("Record")


def to_json(value: object) -> str:
    r"""Write plain data, dataclasses and sections of a study file as JSON text.

    The text holds no ``<``, since Snakemake's report puts a job's parameters into a script.

    Examples
    --------
    >>> print(to_json({"ranks": (1, 2), "claim": "a < b"}))
    {"ranks": [1, 2], "claim": "a \u003c b"}
    """
    return json.dumps(_as_dict(value), default=_as_dict).replace("<", r"\u003c")


def _as_dict(value: object) -> object:
    """Convert a dataclass or a section of a study file to a dict, and leave anything else as it is.

    A section becomes what the file could say, without its defaults.
    """
    if isinstance(value, BaseModel):
        return value.model_dump(exclude_defaults=True)
    if is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in fields(value)}
    return value


_adapter = cache(TypeAdapter)


def from_json(kind: type[Record], text: str | bytes) -> Record:
    """Read JSON text as a value of the type ``kind``, checked against its annotations.

    Examples
    --------
    >>> from_json(dict[str, tuple[int, ...]], '{"ranks": [1, 2]}')
    {'ranks': (1, 2)}
    """
    record: Record = _adapter(kind).validate_python(json.loads(text))  # type: ignore[arg-type]
    return record


def fingerprint(*content: object) -> str:
    """Return the SHA-256 of plain data in hexadecimal, whatever the order of a dict's keys.

    Random streams are made from it, so it must never change.

    Examples
    --------
    >>> fingerprint("replicate", 0)[:12]
    'b8541f6899a5'
    """
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
