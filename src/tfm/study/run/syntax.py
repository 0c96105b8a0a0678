"""What a Python file imports, and what it says apart from its comments and layout."""

import ast
from collections.abc import Iterator
from functools import cache
from pathlib import Path


def canonical(path: Path, function: str | None = None) -> str:
    """With ``function``, without the plain functions that nothing kept refers to."""
    return _canonical(_parse(path), function)


def with_imports(starts: list[Path], roots: list[Path], but: Path | None = None) -> set[Path]:
    found, queue = set(starts), list(starts)
    while queue:
        new = set(_imported(queue.pop(), roots)) - found - {but}
        found |= new
        queue += new
    return found


def imports_package(path: Path, package: str) -> bool:
    names = _import_names(_parse(path))
    return any(not level and name.split(".")[0] == package for level, name in names)


def _parse(path: Path) -> ast.Module:
    return _parse_source(path.read_bytes(), path.name)


@cache
def _parse_source(source: bytes, name: str) -> ast.Module:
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


@cache
def _canonical(module: ast.Module, function: str | None) -> str:
    return "\n".join(map(ast.dump, _reached(module.body, function) if function else module.body))


def _imported(file: Path, roots: list[Path]) -> Iterator[Path]:
    """Importing a.b.c runs a and a.b too."""
    for level, name in _import_names(_parse(file)):
        for root in [file.parents[level - 1]] if level else roots:
            for part in name.split("."):
                root = root / part
                yield from (
                    p for p in (root.with_suffix(".py"), root / "__init__.py") if p.is_file()
                )


@cache
def _import_names(module: ast.Module) -> list[tuple[int, str]]:
    names = []
    for node in _statements(module):
        if isinstance(node, ast.Import):
            names += [(0, alias.name) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            parent = node.module or ""
            names += [(node.level, f"{parent}.{alias.name}".strip(".")) for alias in node.names]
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
        if used & {"globals", "eval", "getattr", "vars"}:
            return body
        if used <= names:
            return kept
        names |= used
