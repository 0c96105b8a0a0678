"""What a source file says apart from its comments, and what a Python file imports.

Nothing here runs the file. A file's *outline* is its digest and the names that it imports.
"""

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

# Another Python, or another version of this module, may give a file another outline.
_READER = sys.version.encode() + Path(__file__).read_bytes()

# Code that uses one of these may reach a function without naming it.
_INTROSPECTION = {"globals", "locals", "vars", "eval", "exec", "getattr"}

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
    """All that is needed of a Python file, so that it is parsed only once."""

    digest: str
    imports: list[str]


def canonical(path: Path, function: str | None = None) -> str:
    """Digest a Python file without its comments, docstrings and layout, alike under any Python.

    If ``function`` names one in the file, the undecorated functions at the top level that nothing
    else there uses are left out too.
    """
    if function:
        module = _parse_without_docstrings(path.read_bytes(), path.name)
        return _digest_of_statements(_without_unused_functions(module.body, function))
    return _outline(path.read_bytes(), path.name).digest


def canonical_r(path: Path) -> str:
    """Digest an R file without its comments, its blank lines and its indentation."""
    code = _R_PARTS.sub(lambda part: part["kept"] or b"\n", b"\n" + path.read_bytes() + b"\n")
    return hashlib.sha256(code).hexdigest()


def imports(path: Path) -> list[str]:
    """List the dotted names that a Python file imports anywhere, or none if it cannot be parsed.

    ``from a import b`` gives "a.b". A relative name starts with its dots.
    """
    with suppress(SyntaxError, ValueError, OSError):
        return _outline(path.read_bytes(), path.name).imports
    return []


def with_imports(starts: list[Path], package: Path, but: Path | None = None) -> set[Path]:
    """Return these files of a package, with all its files that they import, directly or not.

    An import within a function counts too. The file ``but`` is neither added nor followed.
    """
    found = set(starts)
    unread = list(starts)
    while unread:
        file = unread.pop()
        for name in imports(file):
            new = set(_files_run_by_import(name, file, package)) - found - {but}
            found |= new
            unread += new
    return found


def _files_run_by_import(name: str, importer: Path, package: Path) -> Iterator[Path]:
    """Yield the files that run when ``importer`` imports a dotted name from within ``package``.

    Importing a.b.c runs a and a.b too. The name of any other package gives no file.
    """
    dots = len(name) - len(name.lstrip("."))
    if dots:
        levels_up = min(dots, len(importer.parents))
        path = str(importer.parents[levels_up - 1])
    elif name.partition(".")[0] == package.name:
        path = str(package.parent)
    else:
        return
    for part in name[dots:].split("."):
        path = f"{path}/{part}"
        for file in (f"{path}.py", f"{path}/__init__.py"):
            if os.path.isfile(file):
                yield Path(file)
        if not os.path.isdir(path):
            return


@cache
def _outline(source: bytes, name: str) -> _Outline:
    """Return the digest and the imports of Python source, from a cache on disk if it has them.

    Parsing tfm takes half a second, which every job would pay. So where Snakemake has run, each
    outline is kept under the digest of its source. ``name`` is the file's, for a syntax error.
    """
    kept = Path(WORK, "sources", hashlib.sha256(_READER + source).hexdigest()[:32])
    with suppress(OSError, ValueError):
        return _Outline(*json.loads(kept.read_bytes()))
    module = _parse_without_docstrings(source, name)
    outline = _Outline(_digest_of_statements(module.body), _imported_names(module))
    if Path(WORK).parent.is_dir():
        with suppress(OSError):
            write_text(kept, json.dumps(outline))
    return outline


def _parse_without_docstrings(source: bytes, name: str) -> ast.Module:
    module = ast.parse(source, name)
    for node in _walk_statements(module):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            node.body = [statement for statement in node.body if not _is_docstring(statement)]
    return module


def _walk_statements(node: ast.AST) -> Iterator[ast.AST]:
    """Yield a node and every statement within it, but no expression: those are most of a file."""
    yield node
    for part in ("body", "orelse", "finalbody", "handlers", "cases"):
        for inner in getattr(node, part, ()):
            yield from _walk_statements(inner)


def _is_docstring(statement: ast.stmt) -> bool:
    """Say whether a statement is a bare constant, such as a docstring, and so does nothing."""
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)


def _digest_of_statements(statements: list[ast.stmt]) -> str:
    return hashlib.sha256(_tree_as_text(statements).encode()).hexdigest()


def _tree_as_text(node: object) -> str:
    """Write out a syntax tree, or a list of them, in the same way under any version of Python.

    `ast.dump` would not do. New versions add fields, which are empty in code that older ones can
    run, so empty fields are left out.

    Examples
    --------
    >>> _tree_as_text(ast.parse("f(1)").body)
    "[Expr(value=Call(func=Name(id='f',ctx=Load()),args=[1]))]"
    """
    if isinstance(node, list):
        return f"[{','.join(map(_tree_as_text, node))}]"
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.JoinedStr):
        return _f_string_as_text(node)
    if isinstance(node, ast.AST):
        fields = [
            f"{name}={_tree_as_text(value)}"
            for name, value in ast.iter_fields(node)
            if value not in (None, [])
        ]
        return f"{type(node).__name__}({','.join(fields)})"
    return ascii(node)


def _f_string_as_text(node: ast.JoinedStr) -> str:
    """Write out an f-string with its adjacent texts joined, since each Python cuts them anew."""
    parts: list[str] = []
    for is_text, run in groupby(node.values, lambda part: isinstance(part, ast.Constant)):
        if is_text:
            text = "".join(str(vars(part)["value"]) for part in run)
            if text:
                parts.append(ascii(text))
        else:
            parts += map(_tree_as_text, run)
    return "+".join(parts) or "''"


def _imported_names(module: ast.Module) -> list[str]:
    """List the dotted names that a parsed file imports anywhere, such as "a.b" or "..c"."""
    names = []
    for node in _walk_statements(module):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            prefix = "." * node.level
            if node.module:
                prefix += f"{node.module}."
            names += [prefix + alias.name for alias in node.names]
    return names


def _without_unused_functions(body: list[ast.stmt], function: str) -> list[ast.stmt]:
    """Drop from a file's statements the functions that ``function`` and the rest do not use.

    A decorated function stays, since its decorator runs. All stay if the code that is kept may look
    a function up by a computed name.
    """
    needed = {function}
    while True:
        kept = [statement for statement in body if _is_kept(statement, needed)]
        used = set()
        for statement in kept:
            used |= {node.id for node in ast.walk(statement) if isinstance(node, ast.Name)}
        if used & _INTROSPECTION:
            return body
        if used <= needed:
            return kept
        needed |= used


def _is_kept(statement: ast.stmt, needed: set[str]) -> bool:
    """Say whether a statement is anything but an undecorated function whose name is not needed."""
    if isinstance(statement, ast.FunctionDef) and not statement.decorator_list:
        return statement.name in needed
    return True
