"""Digests of source code. Snakemake watches a rule's script, not the library behind it."""

import hashlib
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from tfm.bundle import PACKAGE
from tfm.errors import InputError
from tfm.estimators.registry import REGISTRY
from tfm.files import file_hash
from tfm.model.registry import GENERATORS
from tfm.study.design.method import Function
from tfm.study.metrics.registry import METRICS
from tfm.study.run import syntax
from tfm.study.run.own.files import is_installed, was_written, watch_key, watched
from tfm.study.run.own.loading import is_file, is_r, locate
from tfm.study.run.task import Task

_RUNNER = "tfm.study.run.replicate"
_CALLER = "tfm.study.run.own.calls"
_WORKER = "tfm.study.run.own.worker"
_CODE = (".py", ".R", ".r")
# The parts of tfm that a user's function may call.
_FOLDERS = ("core", "estimators", "inference", "labels", "model", "readers", "solver")
_LIBRARY = [
    PACKAGE / "fitting.py",
    *(file for folder in _FOLDERS for file in (PACKAGE / folder).rglob("*.py")),
]


@cache
def library_digest(*modules: str) -> str:
    """A digest of these modules of tfm, and of every module of tfm that they import."""
    return _digest(syntax.canonical(file) for file in _library_files(modules))


class _Reading(NamedTuple):
    """How a file stood when its digest was taken."""

    stamp: tuple[int, ...] | None
    content: str


class Sources:
    """The code behind tasks. It notes each file that it reads, to tell of edits during a job."""

    def __init__(self, study_folder: Path, loaded: Mapping[str, Mapping[str, str]]) -> None:
        """``loaded`` has, by a function's source or a `watch_key`, the project's files that belong
        to it, each with its digest when the run began."""
        self._folder, self.loaded = study_folder.resolve(), loaded
        self._readings: dict[tuple[Path, str | None], _Reading] = {}  # by `_content`'s arguments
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
            modules = [_RUNNER, _CALLER] if own else [_RUNNER]
            modules += [] if generator.is_own else [GENERATORS[generator.source].module]
            modules += [REGISTRY[e.source].family.module for e in task.estimators if not e.is_own]
            modules += [METRICS[m.source].score.__module__ for m in task.metrics if not m.is_own]
            library = map(self._read, _library_files(tuple(modules)))
            self._known[key] = _digest([*library, *map(self._own_digest, own)])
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
        """Stop if a file has changed since its digest was taken.

        Code is loaded once, so it may be saved again if it says the same. Any other file may be
        read in every call, so its date decides, which also shows a change that has been undone.
        """
        for (path, function), reading in self._readings.items():
            if (stamp := _stamp(path)) == reading.stamp or was_written(path):
                continue
            if path.suffix not in _CODE or _content(path, function) != reading.content:
                raise _edited(path)
            self._readings[path, function] = _Reading(stamp, reading.content)

    def _read(self, path: Path, function: str | None = None) -> str:
        if (path, function) not in self._readings:
            self._readings[path, function] = _Reading(_stamp(path), _content(path, function))
        return self._readings[path, function].content

    def _own_digest(self, function: Function) -> str:
        if function not in self._known:
            self._known[function] = _digest(self._texts(function))
        return self._known[function]

    def _texts(self, function: Function) -> Iterator[str]:
        """The name and the digest of each file behind a user's function, and then tfm's own."""
        source = function.source
        home, name = locate(source, self._folder)
        home = home.resolve()
        began = {f: d for files in self.loaded_by([function]).values() for f, d in files.items()}
        files = {os.path.relpath(home, self._folder), *began}
        for file in sorted(files, key=lambda file: (self._is_outside(file), file)):
            path = (self._folder / file).resolve()
            # Where a package lies differs from one machine to the next.
            yield path.name if self._is_outside(file) else file
            if file not in began:  # so it is the function's own file
                alone = is_file(source) and not self._is_imported(home, began)
                yield self._read(path, name if alone else None)
            elif was_written(path):  # by the user's code, so it counts as when the run began
                yield began[file]
            else:
                yield self._read(path)
        if is_r(source):
            yield self._read(PACKAGE / "study/run/own/worker.R")
        else:  # any function in Python may call tfm
            yield from map(self._read, sorted({*_LIBRARY, *_library_files((_WORKER,))}))
        if not is_file(source) and is_installed(home):  # for its files that are not seen to load
            owners = metadata.packages_distributions().get(re.split("[.:]", source)[0], [])
            yield from map(metadata.version, sorted(set(owners)))

    def _is_imported(self, home: Path, files: Iterable[str]) -> bool:
        """Whether one of the files imports this one, and so may use any function in it."""
        paths = (self._folder / file for file in files if file.endswith(".py"))
        names = (name for path in paths for name in syntax.imports(path))
        return any(name.partition(".")[0] == home.stem for name in names)

    def _is_outside(self, file: str) -> bool:
        return file.startswith(os.pardir + os.sep) or is_installed(self._folder / file)


def _content(path: Path, function: str | None) -> str:
    """A file's digest. In code, comments do not count."""
    with suppress(SyntaxError, ValueError, OSError, RecursionError):
        if path.suffix == ".py":
            return syntax.canonical(path, function)
        if path.suffix in _CODE:
            return syntax.canonical_r(path)
    return file_hash(path) or "missing"


@cache
def _library_files(modules: tuple[str, ...]) -> list[Path]:
    """A registry only names its entries, and the top of the package only names its modules."""
    starts = [PACKAGE.parent / (module.replace(".", "/") + ".py") for module in modules]
    files = syntax.with_imports(starts, PACKAGE, but=PACKAGE / "__init__.py")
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
