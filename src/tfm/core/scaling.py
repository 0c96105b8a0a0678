"""The mean and the scale of each series: finding them, and taking them off.

Here a *series* is one cell of the tensor followed over time, and a *gap* is a missing value.
Every function but `moments` works in place, on an array that has time last and 0 in its gaps.
"""

import math

import numpy as np

from tfm.core.tensor import Array, Mask, time_last

ROUNDING = 1e-12
"""A series that varies by less than this share of its size is constant.

It is a choice: some thousands of times the rounding of one float, to allow for sums of them.
"""

# Data whose sum of squares lies between these are left as they are. They are a choice that keeps
# fourth powers, which TIPUP and TOPUP form, far inside a float's range of 1e±308.
_SMALLEST_SAFE, _LARGEST_SAFE = 1e-30, 1e30


def moments(x: Array) -> tuple[Array, Array]:
    """Return each series' mean and standard deviation over its observed times.

    Parameters
    ----------
    x : array of shape (T, d_1, ..., d_K)
        With time first, and NaN in its gaps. It is not changed.

    Returns
    -------
    mean, deviation : arrays of shape (d_1, ..., d_K)
        Both are NaN for a series that is never observed. A constant one has deviation exactly 0.

    Examples
    --------
    >>> moments(np.array([[1.0, 5.0, np.nan], [3.0, np.nan, np.nan], [5.0, 5.0, np.nan]]))
    (array([ 3.,  5., nan]), array([ 2.,  0., nan]))
    """
    values = time_last(x)
    gaps = np.isnan(values)
    values[gaps] = 0
    mean, deviation = standardize(values, gaps)
    unseen = gaps.all(axis=-1)
    return np.where(unseen, np.nan, mean), np.where(unseen, np.nan, deviation)


def centre(values: Array) -> Array:
    """Subtract each series' mean in place, and return the means.

    Parameters
    ----------
    values : array of shape (d_1, ..., d_K, T)
        A constant series ends exactly zero.

    Returns
    -------
    array of shape (d_1, ..., d_K, 1)

    Examples
    --------
    >>> values = np.array([[1.0, 2.0, 6.0]])
    >>> centre(values), values
    (array([[3.]]), array([[-2., -1.,  3.]]))
    """
    origin = values[..., :1].copy()  # taken off first, as the mean of equal numbers may round
    values -= origin
    shift = values.mean(axis=-1, keepdims=True)
    values -= shift
    return np.asarray(origin + shift)


def centre_observed(values: Array, seen: Mask) -> Array:
    """Subtract each series' mean over its observed times in place, and return the means.

    Parameters
    ----------
    values : array of shape (d_1, ..., d_K, T)
        Its gaps hold 0, and keep it.
    seen : boolean array of the same shape
        True where a value is observed.

    Returns
    -------
    array of shape (d_1, ..., d_K, 1)
        A series that is never observed gets the mean of all the observed data.

    Examples
    --------
    >>> values = np.array([[1.0, 0.0, 5.0]])
    >>> centre_observed(values, seen=values != 0), values
    (array([[3.]]), array([[-2.,  0.,  2.]]))
    """
    counts = seen.sum(axis=-1, keepdims=True)
    overall = values.sum() / max(seen.sum(), 1)
    # The first observed value is taken off first, so that a constant series ends exactly zero.
    origin = np.take_along_axis(values, seen.argmax(axis=-1, keepdims=True), axis=-1)
    np.subtract(values, origin, out=values, where=seen)
    shift = values.sum(axis=-1, keepdims=True) / np.maximum(counts, 1)
    np.subtract(values, shift, out=values, where=seen)
    return np.asarray(np.where(counts, origin + shift, overall))


def standardize(values: Array, gaps: Mask | None) -> tuple[Array, Array]:
    """Give each series mean 0 and standard deviation 1 in place, and return those that it had.

    Parameters
    ----------
    values : array of shape (d_1, ..., d_K, T)
        Its gaps hold 0, and keep it. A constant series becomes zero.
    gaps : boolean array of the same shape, or None
        True where a value is missing.

    Returns
    -------
    mean, deviation : arrays of shape (d_1, ..., d_K)
        Over the n observed times, with the divisor n − 1 for the variance. A series that is never
        observed gets the medians of the others'.

    Examples
    --------
    >>> values = np.array([[0.0, 2.0, 4.0]])
    >>> standardize(values, gaps=None), values
    ((array([2.]), array([2.])), array([[-1.,  0.,  1.]]))
    """
    size = np.maximum(values.max(axis=-1), -values.min(axis=-1))
    size = np.where(size > 0, size, 1)
    values /= size[..., None]  # which keeps the squares in range
    T = values.shape[-1]
    if gaps is None:
        relative_mean = centre(values)
        counts = np.full(size.shape, T)
    else:
        relative_mean = centre_observed(values, ~gaps)
        counts = T - gaps.sum(axis=-1)
    mean = relative_mean[..., 0] * size

    deviation = np.sqrt(np.vecdot(values, values) / np.maximum(counts - 1, 1))
    deviation[deviation <= ROUNDING] = 0
    values /= np.where(deviation > 0, deviation, np.inf)[..., None]
    deviation *= size

    observed = counts > 0
    if observed.any():
        mean[~observed] = np.median(mean[observed])
        deviation[~observed] = np.median(deviation[observed])
    return mean, deviation


def bring_into_range(values: Array) -> tuple[int, float]:
    """Divide very large or very small data by a power of two in place, which is exact.

    Parameters
    ----------
    values : array of any shape
        It is left as it is unless its fourth powers could come near the ends of a float's range.

    Returns
    -------
    exponent : int
        The data were divided by 2**exponent.
    sum_of_squares : float
        That of the data as they now are. It is not finite if some entry is not.

    Examples
    --------
    >>> bring_into_range(np.array([3.0, 4.0])), bring_into_range(np.array([2.0**600]))
    ((0, 25.0), (601, 0.25))
    """
    with np.errstate(all="ignore"):
        total = float(np.vdot(values, values))
        if _SMALLEST_SAFE < total < _LARGEST_SAFE:
            return 0, total
        _, exponent = math.frexp(max(values.max(), -values.min()))
        np.ldexp(values, -exponent, out=values)
        return exponent, float(np.vdot(values, values))
