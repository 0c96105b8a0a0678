"""What a source file says apart from its comments, and what a Python file imports."""

import ast
import hashlib
import json
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from tfm.files import write_text
from tfm.study.store.paths import WORK

_READER = sys.version.encode() + Path(__file__).read_bytes()  # another may read a file otherwise

# In R: a raw string, a string, a quoted name or an operator, any of which may hold a #; or else the
# end of a line, with its comment and with all that follows it up to the next code.
_R_PARTS = re.compile(
    rb"""(?P<kept>\b[rR](?P<quote>["'])(?P<dashes>-*)"""
    rb"""(?:\(.*?\)|\[.*?\]|\{.*?\})(?P=dashes)(?P=quote)"""
    rb"""|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|`(?:[^`\\]|\\.)*`|%[^%\n]*%)"""
    rb"""|(?:[ \t]*(?:#[^\r\n]*)?[\r\n])+[ \t]*""",
    re.DOTALL,
)


class _Outline(NamedTuple):
    digest: str
    imports: list[str]


def canonical(path: Path, function: str | None = None) -> str:
    """Digest a Python file without its comments and layout, the same under any Python.

    With ``function``, the plain functions that it does not use are left out too.
    """
    if function:
        return _digest(_reached(_parse(path.read_bytes(), path.name).body, function))
    return _outline(path.read_bytes(), path.name).digest


def canonical_r(path: Path) -> str:
    """Digest an R file without its comments, its blank lines and its indentation."""
    code = _R_PARTS.sub(lambda part: part["kept"] or b"\n", b"\n" + path.read_bytes() + b"\n")
    return hashlib.sha256(code).hexdigest()


def imports(path: Path) -> list[str]:
    """The dotted names that a Python file imports anywhere. A relative one starts with its dots."""
    with suppress(SyntaxError, ValueError, OSError):
        return _outline(path.read_bytes(), path.name).imports
    return []


def with_imports(starts: list[Path], package: Path, but: Path | None = None) -> set[Path]:
    """These modules of a package, and all of that package that they import, even in a function."""
    found, queue = set(starts), list(starts)
    while queue:
        file = queue.pop()
        for name in imports(file):
            dots = len(name) - len(name.lstrip("."))
            root = file.parents[min(dots, len(file.parents)) - 1] if dots else package.parent
            if dots or name.partition(".")[0] == package.name:
                new = set(_files_of(root, name[dots:])) - found - {but}
                found |= new
                queue += new
    return found


@cache
def _outline(source: bytes, name: str) -> _Outline:
    """Parsing tfm takes half a second, which every job would pay. So where Snakemake has run, each
    outline is kept under the digest of its source."""
    kept = Path(WORK, "sources", hashlib.sha256(_READER + source).hexdigest()[:32])
    with suppress(OSError, ValueError):
        return _Outline(*json.loads(kept.read_bytes()))
    module = _parse(source, name)
    outline = _Outline(_digest(module.body), _import_names(module))
    if Path(WORK).parent.is_dir():
        with suppress(OSError):
            write_text(kept, json.dumps(outline))
    return outline


def _parse(source: bytes, name: str) -> ast.Module:
    module = ast.parse(source, name)
    for node in _statements(module):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            node.body = [s for s in node.body if not _is_docstring(s)]
    return module


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """`ast.walk` without the expressions, which are most of a file."""
    yield node
    for part in ("body", "orelse", "finalbody", "handlers", "cases"):
        for inner in getattr(node, part, ()):
            yield from _statements(inner)


def _is_docstring(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)


def _digest(statements: list[ast.stmt]) -> str:
    return hashlib.sha256(_spelt(statements).encode()).hexdigest()


def _spelt(node: object) -> str:
    """Write out a syntax tree. `ast.dump` would do, but each version of Python has its own.

    New versions add fields, which are empty in code that older ones can run. They also differ in
    how they cut the text of an f-string into constants.
    """
    if isinstance(node, list):
        return f"[{','.join(map(_spelt, node))}]"
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.JoinedStr):
        parts: list[str] = []
        for is_text, run in groupby(node.values, lambda part: isinstance(part, ast.Constant)):
            if not is_text:
                parts += map(_spelt, run)
            elif text := "".join(str(vars(part)["value"]) for part in run):
                parts.append(ascii(text))
        return "+".join(parts) or "''"
    if isinstance(node, ast.AST):
        fields = (f"{k}={_spelt(v)}" for k, v in ast.iter_fields(node) if v not in (None, []))
        return f"{type(node).__name__}({','.join(fields)})"
    return ascii(node)


def _files_of(root: Path, name: str) -> Iterator[Path]:
    """Importing a.b.c runs a and a.b too."""
    path = str(root)
    for part in name.split("."):
        path = f"{path}/{part}"
        yield from map(Path, filter(os.path.isfile, (f"{path}.py", f"{path}/__init__.py")))
        if not os.path.isdir(path):
            return


def _import_names(module: ast.Module) -> list[str]:
    names = []
    for node in _statements(module):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            start = "." * node.level + (f"{node.module}." if node.module else "")
            names += [start + alias.name for alias in node.names]
    return names


def _reached(body: list[ast.stmt], name: str) -> list[ast.stmt]:
    names = {name}
    while True:
        kept = [
            s
            for s in body
            if not isinstance(s, ast.FunctionDef) or s.decorator_list or s.name in names
        ]
        used = {n.id for s in kept for n in ast.walk(s) if isinstance(n, ast.Name)}
        if used & {"globals", "locals", "vars", "eval", "exec", "getattr"}:
            return body
        if used <= names:
            return kept
        names |= used
