"""The building blocks of the study file's schema."""

import re
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from tfm.errors import suggest
from tfm.study.spec.yamlfile import spell, typed

Item = TypeVar("Item")

OWN = "own"
"""In a list of methods, this stands for all of the study's own estimators."""


class Section(BaseModel):
    """A mapping in a study file, whose unknown keys are refused."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, content: Any) -> Any:
        for key, value in content.items() if isinstance(content, dict) else ():
            if key not in cls.model_fields:
                raise ValueError(
                    f"unknown key {key!r} (set to {spell(value)}); {suggest(key, cls.model_fields)}"
                )
        return content


def _as_list(value: object) -> list[object]:
    if value == []:
        raise ValueError("is empty; give at least one value")
    return value if isinstance(value, list) else [value]


def _as_grid(value: object) -> list[object]:
    items = _as_list(value)
    return items if any(isinstance(item, list) for item in items) else [items]


def _distinct(items: list[Item]) -> list[Item]:
    return list({repr(item): item for item in items}.values())


def _whole(value: object) -> object:
    """`1e3` and `1.0` are whole numbers; `true` is not."""
    if isinstance(value, str) and re.fullmatch(r"[\d.]+[eE]\+?\d\d?", value):
        return float(value)
    return str(value) if isinstance(value, bool) else value


def _printable(name: str) -> str:
    if not name or name != name.strip() or not name.isprintable() or len(name.encode()) > 100:
        raise ValueError("a name must be 1 to 100 printable characters, with no space at its ends")
    return name


def _file_name(name: str) -> str:
    if re.search(r'[/\\:*?"<>|{},]|^[.-]|\.$', _printable(name)):
        raise ValueError(
            'is unsafe as a file name; rename it without / \\ : * ? " < > | { } or a comma, '
            "and not starting with a dot or a hyphen"
        )
    return name


def _keyword(name: str) -> str:
    if not name.replace(".", "_").isidentifier() or name == "rng":
        raise ValueError("must be the name of one of the function's arguments, other than rng")
    return name


def short_for(key: str) -> Callable[[object], object]:
    """A section may be written as the value of this key alone."""
    return lambda value: {key: value} if isinstance(value, str) else value


Whole = Annotated[int, BeforeValidator(_whole)]
Count = Annotated[Whole, Field(ge=1, le=10**12)]
Name = Annotated[str, AfterValidator(_printable)]
FileName = Annotated[str, AfterValidator(_file_name)]

Listed = Annotated[list[Item], BeforeValidator(_as_list)]
"""A list, which may be written as its only item."""

Several = Annotated[list[Item], BeforeValidator(_as_list), AfterValidator(_distinct)]
"""The values of a grid."""

Grid = Annotated[list[Listed[Item]], BeforeValidator(_as_grid), AfterValidator(_distinct)]
"""The values of a grid whose every value is a list: a plain list is one value."""

Filter = dict[str, Several[str]]
"""For each named column, the values to keep."""

Arguments = dict[
    Annotated[str, AfterValidator(_keyword)], Several[Annotated[Any, BeforeValidator(typed)]]
]
"""A grid for each keyword of a user's function."""
