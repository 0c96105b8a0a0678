"""Reading a YAML file into a pydantic model, with messages for the person who wrote it."""

import re
from collections.abc import Hashable
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from tfm.errors import InputError

Schema = TypeVar("Schema", bound=BaseModel)

# Far beyond any study file, but they stop a wrong file, or aliases that multiply without end.
MAX_BYTES, MAX_DEPTH, MAX_VALUES = 10**6, 30, 200_000


class _Quoted(str):
    """Text in quotes, which is never a number."""


class _Loader(yaml.SafeLoader):
    """Leaves scalars as text for pydantic to convert, so that `1e-4` is a number where one is
    wanted and a name such as `NO` or `01` stays a name. Refuses a repeated key, and a file that
    would grow without bound once its aliases are written out."""

    def __init__(self, content: bytes) -> None:
        super().__init__(content)
        self._depth = self._values = 0
        self._extents: dict[yaml.Node, tuple[int, int]] = {}  # the values and the levels in each

    def compose_node(self, parent: yaml.Node | None, index: Any) -> yaml.Node:
        alias, before = self.check_event(yaml.AliasEvent), self._values
        self._depth += 1
        node = super().compose_node(parent, index) if self._depth <= MAX_DEPTH else None
        self._depth -= 1
        if node and not alias:
            children = [] if isinstance(node, yaml.ScalarNode) else node.value
            children = [child[1] if isinstance(child, tuple) else child for child in children]
            levels = 1 + max((self._extents[child][1] for child in children), default=0)
            self._extents[node] = self._values - before + 1, levels
        if not node or node not in self._extents or self._extents[node][1] > MAX_DEPTH:
            raise yaml.YAMLError(f"is nested past the limit of {MAX_DEPTH} levels; flatten it")
        self._values = before + self._extents[node][0]
        if self._values > MAX_VALUES:
            raise yaml.YAMLError(
                f"with its aliases written out it is past the limit of {MAX_VALUES} values; "
                "split the study"
            )
        return node

    def construct_scalar(self, node: Any) -> Any:
        text = super().construct_scalar(node)
        return _Quoted(text) if node.style else text

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Hashable, Any]:
        lines: dict[str, int] = {}
        for key, _ in node.value:
            name, line = str(key.value), key.start_mark.line + 1
            if name in lines:
                raise yaml.YAMLError(
                    f"the key {name!r} is repeated, on lines {lines[name]} and {line}; keep one"
                )
            lines[name] = line
        return super().construct_mapping(node, deep)


_Loader.yaml_implicit_resolvers = {
    first: [(tag, pattern) for tag, pattern in resolvers if tag.endswith((":null", ":merge"))]
    for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
}


def read_yaml(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            if len(source := file.read(MAX_BYTES + 1)) > MAX_BYTES:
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
    try:
        return schema.model_validate(content)
    except ValidationError as failure:
        problems = dict.fromkeys(f"{source}: {_explain(error)}" for error in failure.errors())
        raise InputError("\n".join(list(problems)[:10])) from None


def typed(value: object) -> object:
    """For values that no schema describes: unquoted numbers, `true` and `false` are not text."""
    if isinstance(value, list):
        return list(map(typed, value))
    if isinstance(value, dict):
        return {str(key): typed(item) for key, item in value.items()}
    if not isinstance(value, str | int | float | None):
        raise ValueError("must be a number, text, true, false, null, or a list of those")
    if not isinstance(value, str) or isinstance(value, _Quoted):
        return str(value) if isinstance(value, str) else value
    if re.fullmatch(r"[+-]?(0|[1-9]\d*)", value):
        return int(value)
    if re.fullmatch(r"[+-]?(\d+\.\d*|\.\d+|\d+(?=e))(e[+-]?\d+)?|[+-]?\.inf", value.lower()):
        return float(value.lower().replace(".inf", "inf"))
    return {"true": True, "false": False}.get(value.lower(), value)


def spell(value: object) -> str:
    """A value roughly as the user wrote it."""
    text = re.sub(r"'([^']+)'", r"\1", "null" if value is None else repr(value))
    return text if len(text) <= 80 else text[:77] + "..."


def _explain(error: ErrorDetails) -> str:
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
        return f"{key}: {message}" if key else message
    return f"{key} = {spell(error['input'])}: {message}"
