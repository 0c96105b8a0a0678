"""Which files belong to the user's project, so that a change there computes results again.

They are named by their paths from the study file's folder, which is the argument ``folder`` here.
"""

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

_STANDARD_LIBRARY = [Path(sysconfig.get_path(key)).resolve() for key in ("stdlib", "platstdlib")]
_INSTALLED = (PACKAGE, *_STANDARD_LIBRARY)
_PACKAGES = {"site-packages", "dist-packages", "__pycache__"}
_SYSTEM = ("/proc", "/sys", "/dev", "/run", "/etc", "/usr", "/lib", "/var/lib", "/var/cache")
_ENVIRONMENT = tuple(Path(sys.prefix, part).resolve() for part in ("lib", "share", "etc"))
_RECORDS = (".dist-info", ".egg-info")  # pip's, which are read to tell the versions of libraries
_TOOLS = {".snakemake", ".git", ".cache", ".config", ".local"}
_OUTPUTS = ("results", "figures", "logs")  # of a run, in the folder where it runs


def is_installed(path: Path) -> bool:
    """Say whether a file is part of tfm, of Python or of an installed package, or is bytecode."""
    return bool(_PACKAGES & set(path.parts)) or any(map(path.is_relative_to, _INSTALLED))


def of_project(files: Iterable[str], folder: Path, package: Path) -> set[str]:
    """Keep the user's own among these files, without other software's and the system's.

    Parameters
    ----------
    files : iterable of str
        Paths that the user's code has opened.
    folder : Path
    package : Path
        The package, or the one file, that the study names. It is the user's wherever it lies.

    Returns
    -------
    set of str
        The paths from ``folder`` of those that exist and are the user's.
    """
    home = folder.resolve()
    paths = (Path(file).resolve() for file in files)
    return {os.path.relpath(path, home) for path in paths if _is_users_file(path, home, package)}


def _is_users_file(path: Path, home: Path, package: Path) -> bool:
    """Say whether a resolved path is a file of the project whose study file lies in ``home``."""
    if not path.is_file() or any(part.endswith(_RECORDS) for part in path.parts):
        return False
    if path.is_relative_to(package):
        return True
    if is_installed(path):
        return _is_installed_from_source(path)
    name = Path(os.path.relpath(path, home))
    if _TOOLS & set(name.parts):
        return False
    if path.is_relative_to(home) or path.is_relative_to(Path.cwd()):
        return True
    return not _is_hidden(name) and not any(map(path.is_relative_to, _SYSTEM + _ENVIRONMENT))


def with_late_imports(files: set[str], folder: Path) -> set[str]:
    """Add to these files the modules that their installed packages import only within functions.

    Any other file that a call reads is left to ``watch``, but an installed one has no path that
    holds on every machine.
    """
    home = folder.resolve()
    modules = defaultdict(list)  # by their package
    for path in ((home / file).resolve() for file in files if file.endswith(".py")):
        if site := _site_of(path):
            package = site / path.relative_to(site).parts[0]
            modules[package].append(path)
    found = set(files)
    for package, starts in modules.items():
        found |= {os.path.relpath(path, home) for path in syntax.with_imports(starts, package)}
    return found


def _site_of(path: Path) -> Path | None:
    """Return the folder of installed packages, such as site-packages, that holds a file, if any."""
    return next((folder for folder in path.parents if folder.name in _PACKAGES), None)


def _is_installed_from_source(path: Path) -> bool:
    """Say whether pip took a file from a folder or a repository, and not from a package index.

    Such a package is under development, and is often installed again under the same version. tfm
    itself never counts.
    """
    site = _site_of(path)
    if site is None or path.is_relative_to(PACKAGE):
        return False
    return path.relative_to(site).as_posix() in _files_from_source(site)


@cache
def _files_from_source(site: Path) -> set[str]:
    """Return the paths within site-packages of the files that pip took from source."""
    files: set[str] = set()
    for package in metadata.distributions(path=[str(site)]):
        # This record marks such packages (PEP 610), but conda's may have one too.
        if package.read_text("direct_url.json"):
            installer = package.read_text("INSTALLER") or ""
            if "conda" not in installer:
                files.update(file.as_posix() for file in package.files or ())
    return files


def watched(entries: Iterable[str], folder: Path) -> Iterator[str]:
    """Yield each file that these entries of ``watch`` name, and those within each named folder.

    Within a folder, hidden files, bytecode and the run's own outputs are passed over. An entry that
    does not exist raises `InputError`.
    """
    home = folder.resolve()
    for entry in entries:
        top = (home / Path(entry).expanduser()).resolve()
        if not top.exists():
            raise InputError(
                f"watch = {entry}: there is no {top}; give the path from the study file's folder"
            )
        paths = [top] if top.is_file() else _inputs_within(top)
        for path in paths:
            yield os.path.relpath(path.resolve(), home)


def _inputs_within(top: Path) -> Iterator[Path]:
    """Yield the files below a folder, but for hidden ones, bytecode and the run's own outputs.

    A folder that itself lies among the outputs was named on purpose, so there they do count.
    """
    outputs = [Path(name).resolve() for name in _OUTPUTS]
    passed_over = [output for output in outputs if not top.is_relative_to(output)]
    for path in filter(Path.is_file, top.rglob("*")):
        within = path.relative_to(top)
        is_output = any(map(path.is_relative_to, passed_over))
        if not (is_output or _is_hidden(within) or "__pycache__" in within.parts):
            yield path


def watch_key(entry: str) -> str:
    """Return a key for an entry of ``watch``, which no function's source can equal.

    No source ends in a full stop.

    Examples
    --------
    >>> watch_key("data/")
    'watch data/.'
    """
    return f"watch {entry}."


def mark_written(path: Path) -> None:
    """Record on disk that users' functions write this file, so that it may change during a run.

    Such a file is a cache or a log, for example.
    """
    marker = _marker_of(path)
    marker.parent.mkdir(parents=True, exist_ok=True)
    marker.touch()


def was_written(path: Path) -> bool:
    """Say whether any run in this folder has seen a user's function write this file."""
    return _marker_of(path).exists()


def _marker_of(path: Path) -> Path:
    """Return the path of the empty file whose presence says that users' code writes ``path``."""
    return Path(WORK, "written", fingerprint(str(path.resolve()))[:32])


def _is_hidden(path: Path) -> bool:
    """Say whether any part of a path, other than "..", starts with a dot."""
    return any(part.startswith(".") and part != ".." for part in path.parts)
