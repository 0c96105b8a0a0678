"""How much memory this process has needed."""

import re
import sys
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
