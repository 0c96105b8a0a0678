"""Reading a YAML file into a pydantic model, with messages for the person who wrote it."""

import re
from collections.abc import Hashable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import yaml
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from tfm.errors import InputError

Schema = TypeVar("Schema", bound=BaseModel)

# These limits are choices, far beyond any study file. They stop a wrong file, or aliases that
# multiply without end.
MAX_BYTES = 10**6
MAX_DEPTH = 30
MAX_VALUES = 200_000

# Choices that keep a message short enough to read.
_MAX_PROBLEMS = 10
_MAX_SPELLED = 80  # characters of one value

# 01 is no whole number, but a name.
_WHOLE_NUMBER = re.compile(r"[+-]?(0|[1-9]\d*)")
_REAL_NUMBER = re.compile(r"[+-]?(\d+\.\d*|\.\d+|\d+(?=e))(e[+-]?\d+)?|[+-]?\.inf")


class _Quoted(str):
    """Text that the file has in quotes, and that is therefore never a number."""


class _Extent(NamedTuple):
    """The size of a YAML node once its aliases are written out."""

    values: int  # the node itself, and all the keys and values within it
    levels: int


class _Loader(yaml.SafeLoader):
    """A YAML loader that leaves scalars as text, and refuses repeated keys and runaway aliases.

    pydantic converts the text, so ``1e-4`` is a number where one is wanted, and a name such as
    ``NO`` or ``01`` stays a name.
    """

    def __init__(self, content: bytes) -> None:
        super().__init__(content)
        self._depth = 0  # of the node that is being read
        self._values = 0  # so far, with aliases written out
        self._extents: dict[yaml.Node, _Extent] = {}  # of the nodes that have been read to the end

    def compose_node(self, parent: yaml.Node | None, index: Any) -> yaml.Node:
        """Read one node, refusing a file too deep or too large once its aliases are written out."""
        too_deep = f"is nested past the limit of {MAX_DEPTH} levels; flatten it"
        if self._depth >= MAX_DEPTH:
            raise yaml.YAMLError(too_deep)
        is_alias = self.check_event(yaml.AliasEvent)
        values_before = self._values
        self._depth += 1
        node = super().compose_node(parent, index)
        self._depth -= 1
        assert node is not None
        if not is_alias:
            below = [self._extents[child].levels for child in _values_in(node)]
            self._extents[node] = _Extent(
                values=self._values - values_before + 1, levels=max(below, default=0) + 1
            )
        # An alias within the node that it names has no extent, since it is nested without end.
        extent = self._extents.get(node)
        if extent is None or extent.levels > MAX_DEPTH:
            raise yaml.YAMLError(too_deep)
        self._values = values_before + extent.values
        if self._values > MAX_VALUES:
            raise yaml.YAMLError(
                f"with its aliases written out it is past the limit of {MAX_VALUES} values; "
                "split the study"
            )
        return node

    def construct_scalar(self, node: Any) -> Any:
        """Return a scalar's text, as `_Quoted` if it stands in quotes or in a block of text."""
        text = super().construct_scalar(node)
        return _Quoted(text) if node.style else text

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Hashable, Any]:
        """Build a dict, refusing a key that the mapping has twice."""
        lines: dict[str, int] = {}
        for key, _ in node.value:
            name = str(key.value)
            line = key.start_mark.line + 1
            if name in lines:
                raise yaml.YAMLError(
                    f"the key {name!r} is repeated, on lines {lines[name]} and {line}; keep one"
                )
            lines[name] = line
        return super().construct_mapping(node, deep)


def _values_in(node: yaml.Node) -> list[yaml.Node]:
    """List the items of a sequence, or the values of a mapping. A scalar has none."""
    if isinstance(node, yaml.ScalarNode):
        return []
    if isinstance(node, yaml.MappingNode):
        return [value for _, value in node.value]
    return list(node.value)


def _only_null_and_merge(resolvers: list[tuple[str, Any]]) -> list[tuple[str, Any]]:
    """Keep those of PyYAML's rules for guessing a scalar's type that find ``null`` and ``<<``."""
    return [(tag, pattern) for tag, pattern in resolvers if tag.endswith((":null", ":merge"))]


# PyYAML files its rules under the first character of a scalar.
_Loader.yaml_implicit_resolvers = {
    first: _only_null_and_merge(resolvers)
    for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
}


def read_yaml(path: Path) -> dict[str, Any]:
    """Read a YAML file of ``key: value`` lines into a dict, with its scalars left as text.

    A null becomes None, and an empty file {}. Any fault raises an `InputError` that names the file.
    """
    try:
        with path.open("rb") as file:
            source = file.read(MAX_BYTES + 1)
        if len(source) > MAX_BYTES:
            raise ValueError(f"is past the limit of {MAX_BYTES / 1e6:g} MB; split the study")
        content = yaml.load(source, _Loader)  # PyYAML decodes by the byte-order mark
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except yaml.reader.ReaderError as error:
        raise InputError(
            f"{path}: byte {error.position} is not UTF-8 text; save the file as UTF-8"
        ) from None
    except yaml.MarkedYAMLError as error:
        where = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        raise InputError(
            f"{path}: {where}not valid YAML: {error.problem}; check the brackets and the "
            "indentation (spaces, not tabs), and put odd names in quotes"
        ) from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from None
    if not isinstance(content, dict | None):
        raise InputError(f"{path}: must hold `key: value` lines, not {spell(content)}")
    return content or {}


def validate(schema: type[Schema], content: object, source: object) -> Schema:
    """Convert content to a pydantic model, or raise an `InputError` with a line for each problem.

    Each line starts with ``source``, which says where the content came from.
    """
    try:
        return schema.model_validate(content)
    except ValidationError as failure:
        problems = dict.fromkeys(f"{source}: {_explain(error)}" for error in failure.errors())
        raise InputError("\n".join(list(problems)[:_MAX_PROBLEMS])) from None


def typed(value: object) -> object:
    """Convert unquoted text to the number or the bool that it spells, in lists and dicts too.

    This is for values that no schema describes, such as the options of a user's function.

    >>> typed(["3", "1e-4", "true", "01", {"law": "t"}])
    [3, 0.0001, True, '01', {'law': 't'}]
    """
    if isinstance(value, list):
        return [typed(item) for item in value]
    if isinstance(value, dict):
        return {str(key): typed(item) for key, item in value.items()}
    if isinstance(value, int | float | None):
        return value
    if not isinstance(value, str):
        raise ValueError("must be a number, text, true, false, null, or a list of those")
    if isinstance(value, _Quoted):
        return str(value)
    lower = value.lower()
    if _WHOLE_NUMBER.fullmatch(value):
        return int(value)
    if _REAL_NUMBER.fullmatch(lower):
        return float(lower.replace(".inf", "inf"))
    return {"true": True, "false": False}.get(lower, value)


def spell(value: object) -> str:
    """Write a value for a message, roughly as the user wrote it in YAML, and cut it short if long.

    >>> spell({"ar": ["0.8"]}), spell(None)
    ('{ar: [0.8]}', 'null')
    """
    if value is None:
        return "null"
    text = re.sub(r"'([^']+)'", r"\1", repr(value))
    if len(text) > _MAX_SPELLED:
        return text[: _MAX_SPELLED - len("...")] + "..."
    return text


def _explain(error: ErrorDetails) -> str:
    """Word one of pydantic's errors for the file's author: the key, its value, and the fault."""
    key = ".".join(part for part in error["loc"] if isinstance(part, str) and part != "[key]")
    message = error["msg"].removeprefix("Value error, ").replace("Input should", "must")
    if error["type"] == "missing":
        return f"{key} is missing; add it"
    if error["type"] in ("dict_type", "model_type"):
        message = "must hold `key: value` entries"
    elif error["type"] in ("float_parsing", "float_type", "finite_number"):
        message = "must be a finite number, such as 0.5 or 1e-4"
    elif error["type"].startswith("int_"):
        message = "must be a whole number"
    elif error["type"] == "value_error" and isinstance(error["input"], dict):
        # A whole section is at fault, and the message itself names the values.
        return f"{key}: {message}" if key else message
    return f"{key} = {spell(error['input'])}: {message}"
