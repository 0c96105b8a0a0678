"""How much memory this process has needed, and how much the machine has."""

import os
import re
import sys
from contextlib import suppress
from pathlib import Path


def peak_mb() -> int:
    """The peak resident size, or 0 where the system does not tell it."""
    status = Path("/proc/self/status")  # Linux's ru_maxrss starts from the parent's peak
    if status.exists() and (match := re.search(r"VmHWM:\s*(\d+)", status.read_text())):
        return round(int(match[1]) * 1024 / 1e6)
    if sys.platform == "win32":
        return 0
    import resource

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
