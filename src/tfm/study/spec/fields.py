"""The building blocks of the study file's schema: `Section`, and the types of its fields.

The types let a file leave out the brackets around a list of one item.
"""

import re
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from tfm.errors import suggest
from tfm.study.spec.yamlfile import spell, typed

Item = TypeVar("Item")

OWN = "own"
"""In a list of methods, this stands for all of the study's own estimators."""

# Both limits are choices. A name must fit, with others, into the 255 bytes of a file name.
_MAX_NAME_BYTES = 100
MAX_COUNT = 10**12  # far past any real count, and well within a 64-bit integer


class Section(BaseModel):
    """A mapping in a study file, whose unknown keys are refused."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, content: Any) -> Any:
        if not isinstance(content, dict):
            return content  # for pydantic to refuse
        for key, value in content.items():
            if key not in cls.model_fields:
                raise ValueError(
                    f"unknown key {key!r} (set to {spell(value)}); {suggest(key, cls.model_fields)}"
                )
        return content


def _as_list(value: object) -> list[object]:
    """Wrap a lone value in a list, and refuse an empty list."""
    if value == []:
        raise ValueError("is empty; give at least one value")
    return value if isinstance(value, list) else [value]


def _as_grid(value: object) -> list[object]:
    """Convert a value to a grid of lists. A list that holds no list is a single point of it."""
    items = _as_list(value)
    is_grid = any(isinstance(item, list) for item in items)
    return items if is_grid else [items]


def _without_repeats(items: list[Item]) -> list[Item]:
    # By their repr, since lists cannot be hashed.
    return list({repr(item): item for item in items}.values())


def _prepare_whole(value: object) -> object:
    """Prepare a value for pydantic's int, so that it accepts ``1e3`` and refuses ``true``.

    It accepts ``1.0`` without help.
    """
    if isinstance(value, str) and re.fullmatch(r"[\d.]+[eE]\+?\d\d?", value):
        return float(value)
    return str(value) if isinstance(value, bool) else value


def _check_name(name: str) -> str:
    """Return the name, unless it is empty, too long or unprintable, or has a space at an end."""
    is_plain = name.isprintable() and name == name.strip()
    if not is_plain or not 1 <= len(name.encode()) <= _MAX_NAME_BYTES:
        raise ValueError(
            f"a name must be 1 to {_MAX_NAME_BYTES} printable characters, with no space at its ends"
        )
    return name


def _check_file_name(name: str) -> str:
    """Return the name, unless it is no valid name or would be unsafe as the name of a file."""
    if re.search(r'[/\\:*?"<>|{},]|^[.-]|\.$', _check_name(name)):
        raise ValueError(
            'is unsafe as a file name; rename it without / \\ : * ? " < > | { } or a comma, '
            "and not starting with a dot or a hyphen"
        )
    return name


def _check_keyword(name: str) -> str:
    """Return the name, unless it is rng or no argument's name in Python or R, which allows dots."""
    if not name.replace(".", "_").isidentifier() or name == "rng":
        raise ValueError("must be the name of one of the function's arguments, other than rng")
    return name


def short_for(key: str) -> Callable[[object], object]:
    """Make a validator that lets a section be written as the text of this one key.

    >>> short_for("function")("mine.py:fit")
    {'function': 'mine.py:fit'}
    """

    def wrap_text_in_section(value: object) -> object:
        return {key: value} if isinstance(value, str) else value

    return wrap_text_in_section


Whole = Annotated[int, BeforeValidator(_prepare_whole)]
Count = Annotated[Whole, Field(ge=1, le=MAX_COUNT)]
Name = Annotated[str, AfterValidator(_check_name)]
FileName = Annotated[str, AfterValidator(_check_file_name)]

Listed = Annotated[list[Item], BeforeValidator(_as_list)]
"""A list, which may be written as its only item."""

Several = Annotated[list[Item], BeforeValidator(_as_list), AfterValidator(_without_repeats)]
"""The values of a grid, without repeats. A single value needs no brackets."""

Grid = Annotated[list[Listed[Item]], BeforeValidator(_as_grid), AfterValidator(_without_repeats)]
"""The values of a grid whose every value is a list: a plain list is one value."""

Filter = dict[str, Several[str]]
"""For each named column, the values to keep."""

Arguments = dict[
    Annotated[str, AfterValidator(_check_keyword)], Several[Annotated[Any, BeforeValidator(typed)]]
]
"""A grid for each keyword of a user's function."""
