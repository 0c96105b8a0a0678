"""Digests of source code. Snakemake watches a rule's script, not the library behind it."""

import hashlib
import re
import sysconfig
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path

from tfm.bundle import PACKAGE
from tfm.errors import InputError
from tfm.estimators.registry import REGISTRY
from tfm.metrics.registry import METRICS
from tfm.model.registry import GENERATORS
from tfm.study.design.function import Function
from tfm.study.run import syntax
from tfm.study.run.own.loading import is_file, is_r, locate
from tfm.study.run.task import Task

_RUNNER = "tfm.study.run.replicate"
_WORKER = "tfm.study.run.own.worker"
_LIBRARY = ("core", "estimators", "inference", "model")  # what a user's function may call


@cache
def library_digest(*modules: str) -> str:
    """A digest of these modules of tfm, and of every module of tfm that they import."""
    return _digest(syntax.canonical(file) for file in _library_files(modules))


class Sources:
    """The code behind tasks. It notes each file that it reads, to tell of edits during a job."""

    def __init__(self, study_folder: Path) -> None:
        self._folder = study_folder
        self._stamps: dict[Path, tuple[int, ...] | None] = {}
        self._known: dict[object, str] = {}

    def digest(self, task: Task) -> str:
        generator, own = task.scenario.generator, task.own_functions
        if (key := (generator, *task.estimators, *task.metrics)) not in self._known:
            modules = [_RUNNER, _WORKER] if own else [_RUNNER]
            modules += [] if generator.is_own else [GENERATORS[generator.source].module]
            modules += [REGISTRY[e.source].family.module for e in task.estimators if not e.is_own]
            modules += [METRICS[m.source].score.__module__ for m in task.metrics if not m.is_own]
            self._note(_library_files(tuple(modules)))
            self._known[key] = _digest([library_digest(*modules), *map(self.own_digest, own)])
        return self._known[key]

    def own_digest(self, function: Function) -> str:
        """Of a user's function, of the rest of its file but for the functions that it does not
        reach, of the neighbouring files that it imports, and of tfm if it imports that. For an
        installed module its version stands for its neighbours."""
        if function.source not in self._known:
            try:
                self._known[function.source] = _digest(self._texts(function.source))
            except SyntaxError as error:
                raise InputError(f"it is not valid Python: {error}; correct that first") from None
        return self._known[function.source]

    def expect(self, task: Task) -> None:
        if self.digest(task) != task.code:
            own = [function.source for function in task.own_functions]
            raise _edited(f"the code of {' or '.join(own) or 'tfm'}")

    def refuse_edits(self) -> None:
        """By the files' dates, which also show an edit that has been undone."""
        for path, stamp in self._stamps.items():
            if _stamp(path) != stamp:
                raise _edited(path)

    def _note(self, files: Iterable[Path]) -> None:
        for file in files:
            self._stamps.setdefault(file, _stamp(file))

    def _texts(self, source: str) -> list[str]:
        path, name = locate(source, self._folder)
        self._note([path])
        if is_r(source):
            files = _sourced(path, set()) | {PACKAGE / "study/run/own/worker.R"}
            self._note(files)
            return [name, *sorted(file.read_bytes().hex() for file in files)]
        homes = [Path(sysconfig.get_path(k)).resolve() for k in ("stdlib", "purelib", "platlib")]
        installed = not is_file(source) and any(map(path.resolve().is_relative_to, homes))
        owners = metadata.packages_distributions() if installed else {}
        versions = map(metadata.version, owners.get(re.split("[.:]", source)[0], []))
        if path.suffix != ".py":
            return [path.read_bytes().hex(), *versions]
        top = next(folder for folder in path.parents if not (folder / "__init__.py").exists())
        roots = [path.parent, self._folder.resolve(), top]
        files = {path} if installed else syntax.with_imports([path], roots)
        if any(syntax.imports_package(file, "tfm") for file in files):
            files |= {file for part in _LIBRARY for file in (PACKAGE / part).rglob("*.py")}
        self._note(files)
        others = sorted(map(syntax.canonical, files - {path}))
        return [syntax.canonical(path, name), *others, *versions]


def _sourced(path: Path, found: set[Path]) -> set[Path]:
    """An R file, and every file that it reads in by name."""
    found.add(path)
    for name in re.findall(
        r"""source\(\s*(?:file\s*=\s*)?["']([^"']+)""", path.read_text("latin-1")
    ):
        for file in ((path.parent / name).resolve(), Path(name).resolve()):
            if file.is_file() and file not in found:
                _sourced(file, found)
    return found


@cache
def _library_files(modules: tuple[str, ...]) -> list[Path]:
    """A registry only names its entries, and the top of the package only names its modules."""
    starts = [PACKAGE.parent / (module.replace(".", "/") + ".py") for module in modules]
    files = syntax.with_imports(starts, [PACKAGE.parent], but=PACKAGE / "__init__.py")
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
        f"{what} changed during the run, so this job keeps nothing more; run the same command again"
    )
