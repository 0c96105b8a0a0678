"""Noticing zeros that stand for missing values."""

import numpy as np

from tfm.core.series import Mask
from tfm.core.tensor import Array
from tfm.errors import plural

_FAR = 6  # spreads of a series between 0 and its other values, at which 0 looks like an outage
_VARIED = 6  # distinct values that a series needs, for its spread to mean something


def outage_warning(values: Array, zero: Array | float = 0.0, gaps: Mask | None = None) -> str:
    """Empty unless some series drop to zero from far away. Time is last, and ``zero`` has the
    level of each series that stands for 0."""
    zero = np.broadcast_to(zero, values.shape[:-1])
    seen = ~(np.isnan(values) if gaps is None else gaps)
    ends = values.min(-1, where=seen, initial=np.inf), values.max(-1, where=seen, initial=-np.inf)
    count = 0
    for at in map(tuple, np.argwhere(np.isclose(ends, zero, atol=0, rtol=1e-9).any(axis=0))):
        series = values[at][seen[at]] - zero[at]
        rest = series[np.abs(series) > 1e-9 * abs(zero[at])]
        if len(series) / 2 < len(rest) < len(series) and len(np.unique(rest)) >= _VARIED:
            rest = rest / np.abs(rest).max()
            step = np.sqrt(np.mean(np.square(np.diff(rest))))  # the less, if the series has a trend
            spread = min(rest.std(), step)
            if np.abs(rest).min() > _FAR * spread:
                count += len(series) - len(rest)
    if not count:
        return ""
    return (
        f"0 stands in {plural(count, 'cell')} of series that are otherwise far from it, and such "
        "drops can pass for a factor. If they are missing values, give --na-values 0 --missing "
        "impute (in Python, make them NaN and use tfm.impute)."
    )
