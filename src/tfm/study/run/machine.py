"""What this process runs on, for the record."""

import platform
from functools import cache

import numpy as np
import pyarrow as pa
import scipy.linalg
from threadpoolctl import threadpool_info

from tfm import __version__


@cache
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
