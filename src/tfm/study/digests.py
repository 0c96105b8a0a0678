"""Digests of source code. Snakemake watches a rule's script, not the library behind it."""

import ast
import hashlib
import re
import sysconfig
from collections.abc import Iterable, Iterator
from functools import cache
from importlib import metadata
from pathlib import Path

from tfm.bundle import PACKAGE
from tfm.errors import InputError
from tfm.study.own import locate


@cache
def library_digest(*modules: str) -> str:
    """A digest of these modules of tfm, and of every module of tfm that they import."""
    starts = [PACKAGE.parent / (module.replace(".", "/") + ".py") for module in modules]
    files = _with_imports(starts, [PACKAGE.parent]) - {PACKAGE / "__init__.py"}
    return _digest(file.read_text("utf-8") for file in sorted(files))


def estimator_digest(reference: str, folder: Path) -> str:
    """A digest of a user's function, of the rest of its file but for the functions that it does
    not reach, and of the neighbouring modules that the file imports. For an installed
    module it is a digest of its file and its version."""
    path, name = locate(reference, folder)
    installed = [
        Path(sysconfig.get_path(key)).resolve() for key in ("stdlib", "purelib", "platlib")
    ]
    if path.suffix != ".py" or any(path.resolve().is_relative_to(home) for home in installed):
        owners = metadata.packages_distributions().get(re.split("[.:]", reference)[0], [])
        return _digest([path.read_bytes().hex(), *map(metadata.version, owners)])
    try:
        roots = [path.parent, folder.resolve(), _top_of_package(path)]
        neighbours = sorted(_with_imports([path], roots) - {path})
        statements = _reached(_parse(path).body, name)
        return _digest(map(ast.unparse, [*statements, *map(_parse, neighbours)]))
    except (SyntaxError, ValueError) as error:
        raise InputError(f"it is not valid Python: {error}; correct that first") from None


def _digest(texts: Iterable[str]) -> str:
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:16]


def _parse(path: Path) -> ast.Module:
    return _parse_source(path.read_bytes(), path.name)


@cache
def _parse_source(source: bytes, name: str) -> ast.Module:
    return ast.parse(source, name)


def _top_of_package(path: Path) -> Path:
    return next(folder for folder in path.parents if not (folder / "__init__.py").exists())


def _with_imports(starts: list[Path], roots: list[Path]) -> set[Path]:
    found, queue = set(starts), list(starts)
    while queue:
        file = queue.pop()
        if file != PACKAGE / "__init__.py" or file in starts:
            new = set(_imported(file, roots)) - found
            found |= new
            queue += new
    return found


def _imported(file: Path, roots: list[Path]) -> Iterator[Path]:
    for level, name in _import_names(_parse(file)):
        for root in [file.parents[level - 1]] if level else roots:
            base = root.joinpath(*name.split("."))
            yield from (p for p in (base.with_suffix(".py"), base / "__init__.py") if p.is_file())


@cache
def _import_names(module: ast.Module) -> list[tuple[int, str]]:
    names = []
    for node in ast.walk(module):
        if isinstance(node, ast.Import):
            names += [(0, alias.name) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            parent = node.module or ""
            names += [(node.level, f"{parent}.{alias.name}".strip(".")) for alias in node.names]
            names += [(node.level, parent)] if parent else []
    return names


def _reached(body: list[ast.stmt], name: str) -> list[ast.stmt]:
    """The statements of a module, without the plain functions that nothing kept refers to."""
    names = {name}
    while True:
        kept = [
            s
            for s in body
            if not isinstance(s, ast.FunctionDef) or s.decorator_list or s.name in names
        ]
        used = {n.id for s in kept for n in ast.walk(s) if isinstance(n, ast.Name)}
        if used & {"globals", "eval"}:
            return body
        if used <= names:
            return kept
        names |= used
