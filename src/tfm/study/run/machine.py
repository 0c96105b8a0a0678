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


@cache
def software() -> dict[str, str]:
    import numpy as np  # the command asks for the memory alone, and must start quickly
    import pyarrow as pa
    import scipy.linalg
    from threadpoolctl import threadpool_info

    libraries = {
        f"{pool['internal_api']} {pool['version']} ({pool.get('architecture', 'generic')})"
        for pool in threadpool_info()
        if pool["user_api"] == "blas"
    }
    built_with = np.show_config(mode="dicts")["Build Dependencies"]["blas"]["name"]
    found = commit()
    return {
        "tfm": __version__,
        **({"tfm commit": found} if found else {}),
        "python": platform.python_version(),
        "numpy": np.__version__,
        "scipy": scipy.__version__,
        "pyarrow": pa.__version__,
        "blas": "; ".join(sorted(libraries)) or built_with,
        "platform": f"{platform.system()} {platform.machine()}",
    }


def commit() -> str | None:
    """The commit of tfm's clone, or the one from which pip installed it, if there is either."""
    if (bundle.root() / ".git").exists():
        git = ["git", "--no-optional-locks", "-C", str(bundle.root())]
        with suppress(OSError, subprocess.CalledProcessError):
            head, edits = (
                subprocess.run([*git, *question], capture_output=True, check=True).stdout
                for question in (["rev-parse", "HEAD"], ["status", "--porcelain", "src"])
            )
            return head.decode().strip() + (" with edits" if edits else "")
    with suppress(metadata.PackageNotFoundError):
        origin = metadata.distribution("tensor-factor-models").read_text("direct_url.json")
        installed: str | None = json.loads(origin or "{}").get("vcs_info", {}).get("commit_id")
        return installed
    return None


def peak_mb() -> int:
    """The peak resident size."""
    status = Path("/proc/self/status")  # Linux's ru_maxrss starts from the parent's peak
    if status.exists() and (match := re.search(r"VmHWM:\s*(\d+)", status.read_text())):
        return round(int(match[1]) * 1024 / 1e6)
    unit = 1 if sys.platform == "darwin" else 1024
    return round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6)


def usable_mb() -> int:
    """Four fifths of the machine's memory, or of what a container or a batch job is allowed."""
    limits = [2**60]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    groups = [Path("/sys/fs/cgroup")]
    with suppress(OSError):
        own = groups[0] / Path("/proc/self/cgroup").read_text().rpartition("::/")[2].strip()
        groups += [own, *own.parents]
    for group in groups:
        for name in ("memory.max", "memory/memory.limit_in_bytes"):
            with suppress(OSError, ValueError):
                limits.append(int((group / name).read_text()))
    return int(0.8 * min(limits) / 1e6)
