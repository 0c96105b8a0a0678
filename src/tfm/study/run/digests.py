"""Digests of source code. Snakemake watches a rule's script, not the library behind it."""

import hashlib
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from tfm.bundle import PACKAGE
from tfm.errors import InputError
from tfm.estimators.registry import REGISTRY
from tfm.files import file_hash
from tfm.metrics.registry import METRICS
from tfm.model.registry import GENERATORS
from tfm.study.design.method import Function
from tfm.study.run import syntax
from tfm.study.run.own.files import is_installed, was_written, watch_key, watched
from tfm.study.run.own.loading import is_file, is_r, locate
from tfm.study.run.task import Task

_RUNNER = "tfm.study.run.replicate"
_WORKER = "tfm.study.run.own.worker"
_PARTS = (
    "core",
    "data",
    "estimators",
    "fitting",
    "model",
    "solver",
)  # that a user's function may call
_LIBRARY = sorted(file for part in _PARTS for file in (PACKAGE / part).rglob("*.py"))


@cache
def library_digest(*modules: str) -> str:
    """A digest of these modules of tfm, and of every module of tfm that they import."""
    return _digest(syntax.canonical(file) for file in _library_files(modules))


class Sources:
    """The code behind tasks. It notes each file that it reads, to tell of edits during a job."""

    def __init__(self, study_folder: Path, loaded: Mapping[str, Mapping[str, str]]) -> None:
        """``loaded`` has, by a function's source or a `watch_key`, the project's files that belong
        to it, each with its digest when the run began."""
        self._folder, self.loaded = study_folder.resolve(), loaded
        self._stamps: dict[Path, tuple[int, ...] | None] = {}
        self._known: dict[object, str] = {}

    @classmethod
    def of(cls, study_folder: Path, read: Mapping[str, Iterable[str]]) -> "Sources":
        """As a run begins."""
        loaded = {
            key: {file: _content(study_folder / file, None) for file in sorted(files)}
            for key, files in read.items()
        }
        return cls(study_folder, loaded)

    def loaded_by(self, functions: Iterable[Function]) -> dict[str, dict[str, str]]:
        """The part of ``loaded`` that concerns these functions."""
        keys = (key for f in functions for key in (f.source, *map(watch_key, f.watch)))
        return {key: dict(self.loaded[key]) for key in keys}

    def digest(self, task: Task) -> str:
        generator, own = task.scenario.generator, task.own_functions
        if (key := (generator, *task.estimators, *task.metrics)) not in self._known:
            modules = [_RUNNER, _WORKER] if own else [_RUNNER]
            modules += [] if generator.is_own else [GENERATORS[generator.source].module]
            modules += [REGISTRY[e.source].family.module for e in task.estimators if not e.is_own]
            modules += [METRICS[m.source].score.__module__ for m in task.metrics if not m.is_own]
            self._note(_library_files(tuple(modules)))
            self._known[key] = _digest([library_digest(*modules), *map(self._own_digest, own)])
        return self._known[key]

    def covered(self, function: Function) -> set[str]:
        """The files whose change computes a user's function again."""
        path, _ = locate(function.source, self._folder)
        home = os.path.relpath(path.resolve(), self._folder)
        return {home, *self.loaded[function.source], *watched(function.watch, self._folder)}

    def expect(self, task: Task) -> None:
        if self.digest(task) != task.code:
            own = [function.source for function in task.own_functions]
            raise _edited(f"the code of {' or '.join(own) or 'tfm'}")

    def refuse_edits(self) -> None:
        """By the files' dates, which also show an edit that has been undone."""
        for path, stamp in self._stamps.items():
            if _stamp(path) != stamp and not was_written(path):
                raise _edited(path)

    def _note(self, files: Iterable[Path]) -> None:
        for file in files:
            self._stamps.setdefault(file, _stamp(file))

    def _own_digest(self, function: Function) -> str:
        if function not in self._known:
            self._known[function] = _digest(self._texts(function))
        return self._known[function]

    def _texts(self, function: Function) -> Iterator[str]:
        """Any function in Python may call tfm, so that counts too. An installed module's version
        stands for its other files."""
        source = function.source
        home, name = locate(source, self._folder)
        # A file's other functions do not count, unless another file imports it to use them.
        others = {file for entry in function.watch for file in self.loaded[watch_key(entry)]}
        others |= {*self.loaded[source]} if is_file(source) else set()
        began = {f: d for files in self.loaded_by([function]).values() for f, d in files.items()}
        for file in sorted({os.path.relpath(home.resolve(), self._folder), *began}):
            self._note([path := (self._folder / file).resolve()])
            alone = path == home.resolve() and file not in others
            if alone or not was_written(path):
                yield path.name if is_installed(path) else file
                yield _content(path, name if alone else None)
            elif file in began:  # what the user's code writes counts as it was when the run began
                yield from (file, began[file])
        self._note(library := [PACKAGE / "study/run/own/worker.R"] if is_r(source) else _LIBRARY)
        yield from (_content(path, None) for path in library)
        if not is_file(source) and is_installed(home.resolve()):
            owners = metadata.packages_distributions().get(re.split("[.:]", source)[0], [])
            yield from map(metadata.version, owners)


def _content(path: Path, function: str | None) -> str:
    """In Python, comments and layout do not count."""
    if path.suffix == ".py":
        with suppress(SyntaxError, ValueError, OSError):
            return syntax.canonical(path, function)
    return file_hash(path) or "missing"


@cache
def _library_files(modules: tuple[str, ...]) -> list[Path]:
    """A registry only names its entries, and the top of the package only names its modules."""
    starts = [PACKAGE.parent / (module.replace(".", "/") + ".py") for module in modules]
    files = syntax.with_imports(starts, PACKAGE.parent, but=PACKAGE / "__init__.py")
    return sorted(file for file in files if file.name != "registry.py")


def _digest(texts: Iterable[str]) -> str:
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:16]


def _stamp(path: Path) -> tuple[int, ...] | None:
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return status.st_size, status.st_mtime_ns, status.st_ino


def _edited(what: object) -> InputError:
    return InputError(
        f"{what} changed during the run, so this job keeps nothing more; run the same command "
        "again. If your own code changes a file that `watch` names, take it out of `watch` first"
    )
