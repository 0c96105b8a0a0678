"""Which files belong to the user's project. They are named from the study file's folder."""

import os
import sys
import sysconfig
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from importlib import metadata
from pathlib import Path

from tfm.bundle import PACKAGE
from tfm.errors import InputError
from tfm.records import fingerprint
from tfm.study.run import syntax
from tfm.study.store.paths import WORK

_INSTALLED = (PACKAGE, *(Path(sysconfig.get_path(k)).resolve() for k in ("stdlib", "platstdlib")))
_PACKAGES = {"site-packages", "dist-packages", "__pycache__"}
_SYSTEM = ("/proc", "/sys", "/dev", "/run", "/etc", "/usr", "/lib", "/var/lib", "/var/cache")
_ENVIRONMENT = tuple(Path(sys.prefix, part).resolve() for part in ("lib", "share", "etc"))
_RECORDS = (".dist-info", ".egg-info")  # pip's, which are read to tell the versions of libraries
_TOOLS = {".snakemake", ".git", ".cache", ".config", ".local"}
_OUTPUTS = ("results", "figures", "logs")  # of a run, in the folder where it runs


def is_installed(path: Path) -> bool:
    return bool(_PACKAGES & {*path.parts}) or any(map(path.is_relative_to, _INSTALLED))


def of_project(files: Iterable[str], folder: Path, package: Path) -> set[str]:
    """Keep the user's own among these files, without other software's and the system's.

    ``package`` is the one that the study names, which is the user's wherever it is installed.
    """
    home, found = folder.resolve(), set()
    for path in (Path(file).resolve() for file in files):
        if not path.is_file() or any(part.endswith(_RECORDS) for part in path.parts):
            continue
        name = Path(os.path.relpath(path, home))
        near = path.is_relative_to(home) or path.is_relative_to(Path.cwd())
        foreign = _is_hidden(name) or any(map(path.is_relative_to, _SYSTEM + _ENVIRONMENT))
        if path.is_relative_to(package):
            own = True
        elif is_installed(path):
            own = _is_installed_from_source(path)
        else:
            own = not _TOOLS & {*name.parts} and (near or not foreign)
        if own:
            found.add(str(name))
    return found


def with_late_imports(files: set[str], folder: Path) -> set[str]:
    """Add the modules that an installed package imports only within its functions.

    Any other file that a call reads is left to ``watch``, but an installed one has no path that
    holds on every machine.
    """
    home = folder.resolve()
    modules = defaultdict(list)  # by their package
    for path in ((home / file).resolve() for file in files if file.endswith(".py")):
        if site := _site_of(path):
            modules[site / path.relative_to(site).parts[0]].append(path)
    found = (syntax.with_imports(starts, package) for package, starts in modules.items())
    return files | {os.path.relpath(path, home) for paths in found for path in paths}


def _site_of(path: Path) -> Path | None:
    """The site-packages in which a file lies."""
    return next((folder for folder in path.parents if folder.name in _PACKAGES), None)


def _is_installed_from_source(path: Path) -> bool:
    """Whether pip took the file from a folder or a repository, and not from a package index. Such
    a package is under development, and is often installed again under the same version."""
    site = _site_of(path)
    if site is None or path.is_relative_to(PACKAGE):
        return False
    return path.relative_to(site).as_posix() in _files_from_source(site)


@cache
def _files_from_source(site: Path) -> set[str]:
    """The record direct_url.json marks such packages (PEP 610), but conda's may have one too."""
    files: set[str] = set()
    for package in metadata.distributions(path=[str(site)]):
        if package.read_text("direct_url.json") and "conda" not in (
            package.read_text("INSTALLER") or ""
        ):
            files.update(file.as_posix() for file in package.files or ())
    return files


def watched(entries: Iterable[str], folder: Path) -> Iterator[str]:
    """Each file that ``watch`` names, and those within each folder but the run's own outputs."""
    home, outputs = folder.resolve(), [Path(name).resolve() for name in _OUTPUTS]
    for entry in entries:
        if not (top := (home / Path(entry).expanduser()).resolve()).exists():
            raise InputError(
                f"watch = {entry}: there is no {top}; give the path from the study file's folder"
            )
        for path in [top] if top.is_file() else filter(Path.is_file, top.rglob("*")):
            within = path.relative_to(top)
            made = any(path.is_relative_to(out) and not top.is_relative_to(out) for out in outputs)
            if not (made or _is_hidden(within) or "__pycache__" in within.parts):
                yield os.path.relpath(path.resolve(), home)


def watch_key(entry: str) -> str:
    """Names an entry of ``watch`` beside the sources of functions, none of which ends in a stop."""
    return f"watch {entry}."


def mark_written(path: Path) -> None:
    """A file that users' functions write, such as a cache or a log, may change during a run."""
    _mark(path).parent.mkdir(parents=True, exist_ok=True)
    _mark(path).touch()


def was_written(path: Path) -> bool:
    return _mark(path).exists()


def _mark(path: Path) -> Path:
    return Path(WORK, "written", fingerprint(str(path.resolve()))[:32])


def _is_hidden(path: Path) -> bool:
    return any(part.startswith(".") and part != ".." for part in path.parts)
