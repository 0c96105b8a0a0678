"""What this process runs on: its software, for the record, and its memory."""

import json
import os
import platform
import re
import resource
import subprocess
import sys
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from tfm import __version__, bundle

_USABLE_SHARE = 0.8  # of the memory: a judgement, which leaves the rest to other programs
_UNLIMITED = 2**60  # bytes, where the system tells of no limit


@cache
def software() -> dict[str, str]:
    """Return the versions of tfm, Python and the numerical libraries, and the platform, by name."""
    import numpy as np  # the command asks for the memory alone, and must start quickly
    import pyarrow as pa
    import scipy.linalg  # which loads SciPy's own BLAS, so that it is listed too
    from threadpoolctl import threadpool_info

    loaded_blas = {
        f"{pool['internal_api']} {pool['version']} ({pool.get('architecture', 'generic')})"
        for pool in threadpool_info()
        if pool["user_api"] == "blas"
    }
    built_with = np.show_config(mode="dicts")["Build Dependencies"]["blas"]["name"]
    versions = {"tfm": __version__}
    if found := commit():
        versions["tfm commit"] = found
    return versions | {
        "python": platform.python_version(),
        "numpy": np.__version__,
        "scipy": scipy.__version__,
        "pyarrow": pa.__version__,
        "blas": "; ".join(sorted(loaded_blas)) or built_with,
        "platform": f"{platform.system()} {platform.machine()}",
    }


def commit() -> str | None:
    """Return the commit of tfm's clone, or that from which pip installed it, or else None.

    The words "with edits" follow if the clone's source differs from the commit.
    """
    if (bundle.root() / ".git").exists():
        with suppress(OSError, subprocess.CalledProcessError):
            head = _ask_git("rev-parse", "HEAD").decode().strip()
            return f"{head} with edits" if _ask_git("status", "--porcelain", "src") else head
    with suppress(metadata.PackageNotFoundError):
        origin = metadata.distribution("tensor-factor-models").read_text("direct_url.json")
        installed: str | None = json.loads(origin or "{}").get("vcs_info", {}).get("commit_id")
        return installed
    return None


def _ask_git(*arguments: str) -> bytes:
    """Run a git command in tfm's clone, and return what it prints."""
    command = ["git", "--no-optional-locks", "-C", str(bundle.root()), *arguments]
    return subprocess.run(command, capture_output=True, check=True).stdout


def peak_mb() -> int:
    """Return the most resident memory that this process has held so far, in MB."""
    status = Path("/proc/self/status")  # Linux's ru_maxrss starts from the parent's peak
    if status.exists():
        kibibytes = re.search(r"VmHWM:\s*(\d+)", status.read_text())
        if kibibytes:
            return round(int(kibibytes[1]) * 1024 / 1e6)
    unit = 1 if sys.platform == "darwin" else 1024  # bytes
    return round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6)


def usable_mb() -> int:
    """Return four fifths of the machine's memory, or of a container's or job's limit, in MB."""
    limits = [_UNLIMITED]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for group in _control_groups():
        for name in ("memory.max", "memory/memory.limit_in_bytes"):  # of versions 2 and 1
            with suppress(OSError, ValueError):
                limits.append(int((group / name).read_text()))
    return int(_USABLE_SHARE * min(limits) / 1e6)


def _control_groups() -> list[Path]:
    """List the folders in which Linux may state a limit for this process or a group above it."""
    root = Path("/sys/fs/cgroup")
    try:
        _, _, name = Path("/proc/self/cgroup").read_text().rpartition("::/")
    except OSError:
        return [root]
    own = root / name.strip()
    return [root, own, *own.parents]
