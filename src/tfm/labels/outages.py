"""Noticing zeros that stand for missing values."""

import numpy as np

from tfm.core.tensor import Array, Mask
from tfm.errors import plural
from tfm.spelling import either

# Both are choices. Lower values would find more outages, and mistake more true zeros for them.
_FAR = 6  # spreads of a series between 0 and its other values, at which 0 looks like an outage
_VARIED = 6  # distinct values that a series needs, for its spread to mean something
_ROUNDING = 1e-9  # the relative error that centring and scaling may leave in a zero


def outage_warning(values: Array, zero: Array | float = 0.0, gaps: Mask | None = None) -> str:
    """Write a warning about series that drop to zero from far away, as a dead sensor does.

    Parameters
    ----------
    values : array of shape (d_1, ..., d_K, T)
    zero : float or array of shape (d_1, ..., d_K)
        What a 0 of the data has become in ``values``, if they were centred.
    gaps : boolean array of the shape of ``values``, optional
        The missing cells. By default they are those that hold NaN.

    Returns
    -------
    str
        Empty if no series does so.
    """
    zero = np.broadcast_to(zero, values.shape[:-1])
    seen = ~(np.isnan(values) if gaps is None else gaps)
    lowest = values.min(-1, where=seen, initial=np.inf)
    highest = values.max(-1, where=seen, initial=-np.inf)
    ends_at_zero = np.isclose((lowest, highest), zero, atol=0, rtol=_ROUNDING).any(axis=0)
    count = 0
    for at in map(tuple, np.argwhere(ends_at_zero)):
        count += _count_outages(values[at][seen[at]], zero[at])
    if not count:
        return ""
    cure = either(
        command="give --na-values 0 --missing impute", python="make them NaN and use tfm.impute"
    )
    return (
        f"0 stands in {plural(count, 'cell')} of series that are otherwise far from it, and such "
        f"drops can pass for a factor. If they are missing values, {cure}."
    )


def _count_outages(series: Array, zero: float) -> int:
    """Count the zeros of one series if they are a minority and far from the rest; else return 0."""
    series = series - zero
    rest = series[np.abs(series) > _ROUNDING * abs(zero)]
    if len(rest) <= len(series) / 2 or len(np.unique(rest)) < _VARIED:
        return 0
    rest = rest / np.abs(rest).max()  # so that no square overflows
    step = np.sqrt(np.mean(np.square(np.diff(rest))))
    spread = min(rest.std(), step)  # the step is the less if the series has a trend
    return len(series) - len(rest) if np.abs(rest).min() > _FAR * spread else 0
