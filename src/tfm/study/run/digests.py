"""Digests of the source code behind a result.

Snakemake watches a rule's script, and not the library behind it. So each block is named by a digest
of the code that computes it, and the other rules take such a digest as a parameter. A change of the
code then computes a result again. A change of comments or layout does not.
"""

import hashlib
import os
import re
from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from tfm.bundle import PACKAGE
from tfm.errors import InputError
from tfm.estimators.paper.variants import DEFAULT_METHOD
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
_CODE_SUFFIXES = (".py", ".R", ".r")
# The parts of tfm that a user's function may call.
_FOLDERS = ("core", "estimators", "inference", "labels", "model", "readers", "solver")
_LIBRARY = [
    PACKAGE / "fitting.py",
    *(file for folder in _FOLDERS for file in (PACKAGE / folder).rglob("*.py")),
]


@cache
def library_digest(*modules: str) -> str:
    """Return a digest of these modules of tfm, and of every module of tfm that they import."""
    return _digest_of_texts(syntax.canonical(file) for file in _library_files(modules))


class _Stamp(NamedTuple):
    """What tells, without reading a file, whether it has been saved again."""

    size: int
    modified_ns: int
    inode: int


class _Reading(NamedTuple):
    """How a file stood when its digest was taken."""

    stamp: _Stamp | None  # None if there was no such file
    digest: str


class Sources:
    """The code behind tasks: it takes their digests, and notices later edits of the files it read.

    Parameters
    ----------
    study_folder : Path
        The folder of the study file, from which the user's files are named.
    loaded : mapping
        By a function's source or a `watch_key`, the project's files that belong to it, each with
        its digest when the run began.
    """

    def __init__(self, study_folder: Path, loaded: Mapping[str, Mapping[str, str]]) -> None:
        self._folder = study_folder.resolve()
        self.loaded = loaded
        self._readings: dict[tuple[Path, str | None], _Reading] = {}  # by `_read`'s arguments
        self._task_digests: dict[Hashable, str] = {}  # by all the task's functions
        self._own_digests: dict[Function, str] = {}

    @classmethod
    def of(cls, study_folder: Path, read: Mapping[str, Iterable[str]]) -> "Sources":
        """Return the sources of a run that begins now, with the digests of the user's files.

        ``read`` lists those files, by a function's source or a `watch_key`.
        """
        loaded = {}
        for key, files in read.items():
            loaded[key] = {file: _file_digest(study_folder / file, None) for file in sorted(files)}
        return cls(study_folder, loaded)

    def loaded_by(self, functions: Iterable[Function]) -> dict[str, dict[str, str]]:
        """Return the part of ``loaded`` that concerns these functions and what they watch."""
        keys = []
        for function in functions:
            keys += [function.source, *map(watch_key, function.watch)]
        return {key: dict(self.loaded[key]) for key in keys}

    def digest(self, task: Task) -> str:
        """Return a digest of all the code that computes a task's rows, tfm's and the user's."""
        key = (_modules_of(task), tuple(task.own_functions))
        if key not in self._task_digests:
            library = [self._read(file) for file in _library_files(_modules_of(task))]
            own = [self._own_digest(function) for function in task.own_functions]
            self._task_digests[key] = _digest_of_texts(library + own)
        return self._task_digests[key]

    def covered(self, function: Function) -> set[str]:
        """Return the user's files whose change computes this function's results again."""
        path, _ = locate(function.source, self._folder)
        home = os.path.relpath(path.resolve(), self._folder)
        return {home, *self.loaded[function.source], *watched(function.watch, self._folder)}

    def refuse_other_code(self, task: Task) -> None:
        """Raise `InputError` if the code is no longer that with which the task was planned."""
        if self.digest(task) != task.code:
            own = [function.source for function in task.own_functions]
            raise _changed_during_run(f"the code of {' or '.join(own) or 'tfm'}")

    def refuse_edits(self) -> None:
        """Raise `InputError` if a file has changed since its digest was taken.

        Code is loaded once, so it may be saved again if it says the same. Any other file may be
        read in every call, so its date decides, which also shows a change that has been undone.
        A file that the user's own code writes may change.
        """
        for (path, function), reading in self._readings.items():
            stamp = _stamp(path)
            if stamp == reading.stamp or was_written(path):
                continue
            if path.suffix not in _CODE_SUFFIXES or _file_digest(path, function) != reading.digest:
                raise _changed_during_run(path)
            self._readings[path, function] = _Reading(stamp, reading.digest)

    def _read(self, path: Path, function: str | None = None) -> str:
        """Return a file's digest, and note how the file stood when that was first taken."""
        if (path, function) not in self._readings:
            self._readings[path, function] = _Reading(_stamp(path), _file_digest(path, function))
        return self._readings[path, function].digest

    def _own_digest(self, function: Function) -> str:
        """Return a digest of a user's function: of its files, and of the software that it uses."""
        if function not in self._own_digests:
            texts = [*self._describe_own_files(function), *self._describe_software(function.source)]
            self._own_digests[function] = _digest_of_texts(texts)
        return self._own_digests[function]

    def _describe_own_files(self, function: Function) -> Iterator[str]:
        """Yield the name and then the digest of each of the user's files behind a function."""
        home, name = locate(function.source, self._folder)
        home = home.resolve()
        at_start: dict[str, str] = {}  # the digest of each file when the run began
        for digests in self.loaded_by([function]).values():
            at_start |= digests
        files = {os.path.relpath(home, self._folder), *at_start}
        for file in sorted(files, key=lambda file: (self._is_outside(file), file)):
            path = (self._folder / file).resolve()
            # Where a package lies differs from one machine to the next.
            yield path.name if self._is_outside(file) else file
            if file not in at_start:  # so it is the function's own file
                stands_alone = is_file(function.source) and not self._is_imported(home, at_start)
                yield self._read(path, name if stands_alone else None)
            elif was_written(path):  # by the user's code, so it counts as when the run began
                yield at_start[file]
            else:
                yield self._read(path)

    def _describe_software(self, source: str) -> Iterator[str]:
        """Yield the digests of tfm's files that a user's function may run through.

        If the function is in an installed package, that package's version follows. It stands for
        those of its files that are not seen to load.
        """
        if is_r(source):
            yield self._read(PACKAGE / "study/run/own/worker.R")
        else:  # any function in Python may call tfm
            yield from map(self._read, sorted({*_LIBRARY, *_library_files((_WORKER,))}))
        home, _ = locate(source, self._folder)
        if not is_file(source) and is_installed(home.resolve()):
            top_module = re.split("[.:]", source)[0]
            distributions = metadata.packages_distributions().get(top_module, [])
            yield from map(metadata.version, sorted(set(distributions)))

    def _is_imported(self, home: Path, files: Iterable[str]) -> bool:
        """Say whether one of ``files`` imports the file ``home``, and so may use all of it."""
        imported = []
        for file in files:
            if file.endswith(".py"):
                imported += syntax.imports(self._folder / file)
        return any(name.partition(".")[0] == home.stem for name in imported)

    def _is_outside(self, file: str) -> bool:
        """Say whether a file lies outside the study's folder, or belongs to installed software."""
        return file.startswith(os.pardir + os.sep) or is_installed(self._folder / file)


def _modules_of(task: Task) -> tuple[str, ...]:
    """Name the modules of tfm that run a task, and those of its built-in functions."""
    modules = [_RUNNER]
    if task.own_functions:
        modules.append(_CALLER)
    generator = task.scenario.generator
    if not generator.is_own:
        modules.append(GENERATORS[generator.source].module)
    for estimator in task.estimators:
        if not estimator.is_own:
            modules.append(REGISTRY[estimator.source].family.module)
    if any(fitting.methods[0].filling == "impute" for fitting in task.fittings):
        modules.append(REGISTRY[DEFAULT_METHOD].family.module)  # which may fill the gaps
    for metric in task.metrics:
        if not metric.is_own:
            modules.append(METRICS[metric.source].score.__module__)
    return tuple(modules)


def _file_digest(path: Path, function: str | None) -> str:
    """Return a digest of a file's content, or "missing" if it cannot be read.

    In Python and R, comments do not count. If ``function`` names one in a Python file, neither do
    the functions there that it does not use.
    """
    with suppress(SyntaxError, ValueError, OSError, RecursionError):
        if path.suffix == ".py":
            return syntax.canonical(path, function)
        if path.suffix in _CODE_SUFFIXES:
            return syntax.canonical_r(path)
    return file_hash(path) or "missing"


@cache
def _library_files(modules: tuple[str, ...]) -> list[Path]:
    """List the files of these modules of tfm, and of every module of tfm that they import.

    The registries and the top of the package are left out, as they only name other modules.
    """
    starts = [PACKAGE.parent / (module.replace(".", "/") + ".py") for module in modules]
    files = syntax.with_imports(starts, PACKAGE, but=PACKAGE / "__init__.py")
    return sorted(file for file in files if file.name != "registry.py")


def _digest_of_texts(texts: Iterable[str]) -> str:
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:16]


def _stamp(path: Path) -> _Stamp | None:
    """Return a file's size, time of change and inode, or None if there is no such file."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return _Stamp(status.st_size, status.st_mtime_ns, status.st_ino)


def _changed_during_run(what: object) -> InputError:
    """Return the error that stops a job because ``what``, a file or some code, was edited."""
    return InputError(
        f"{what} changed during the run, so this job keeps nothing more; run the same command "
        "again. If your own code changes a file that `watch` names, take it out of `watch` first"
    )
