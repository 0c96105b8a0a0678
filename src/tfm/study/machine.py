"""What this process runs on, for the record."""

import platform
import re
import resource
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import scipy.linalg
from threadpoolctl import threadpool_info

from tfm import __version__


def software() -> dict[str, str]:
    libraries = {
        f"{pool['internal_api']} {pool['version']} ({pool.get('architecture', 'generic')})"
        for pool in threadpool_info()
        if pool["user_api"] == "blas"
    }
    built_with = np.show_config(mode="dicts")["Build Dependencies"]["blas"]["name"]
    return {
        "tfm": __version__,
        "python": platform.python_version(),
        "numpy": np.__version__,
        "scipy": scipy.__version__,
        "pyarrow": pa.__version__,
        "blas": "; ".join(sorted(libraries)) or built_with,
        "platform": f"{platform.system()} {platform.machine()}",
    }


def peak_mb() -> int:
    """The peak resident memory of this process."""
    status = Path("/proc/self/status")  # Linux's ru_maxrss starts from the parent's peak
    if status.exists() and (match := re.search(r"VmHWM:\s*(\d+)", status.read_text())):
        return round(int(match[1]) * 1024 / 1e6)
    unit = 1 if sys.platform == "darwin" else 1024
    return round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6)
