"""Checks of the arguments and the data that the public functions share.

Each raises a `ValueError` that names what is wrong. Those that return a value return it in the
plain form that the rest of the package trusts.
"""

import math
from collections.abc import Iterable, Sequence
from numbers import Integral, Real

import numpy as np

from tfm.core.tensor import Array, Mask, Numbers
from tfm.errors import plural


def whole_number(value: object, name: str, least: int) -> int:
    """Convert an argument to an int, refusing all but a whole number of at least some size.

    Parameters
    ----------
    value : object
        A float such as 3.0 will do. True and False will not.
    name : str
        What the error calls it.
    least : int
        The smallest value allowed.

    Returns
    -------
    int

    Examples
    --------
    >>> whole_number(3.0, "h0", least=1)
    3
    """
    is_whole = isinstance(value, Integral) or (
        isinstance(value, Real) and float(value).is_integer()
    )
    if isinstance(value, bool) or not is_whole:
        raise ValueError(f"{name} = {value!r} must be a whole number")
    number: int = int(value)  # type: ignore[call-overload]
    if number < least:
        raise ValueError(f"{name} = {number} must be at least {least}")
    return number


def real_number(value: object, name: str) -> float:
    """Convert an argument to a float, refusing all but a finite real number.

    Parameters
    ----------
    value : object
        True and False are refused.
    name : str
        What the error calls it.

    Returns
    -------
    float
        −0.0 becomes 0.0.

    Examples
    --------
    >>> real_number(2, "tol")
    2.0
    """
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise ValueError(f"{name} = {value!r} must be a finite number")
    return float(value) + 0.0  # −0.0 + 0.0 is 0.0


def at_least(value: object, name: str, least: float) -> float:
    """Convert an argument to a float, refusing all but a finite number of at least some size.

    Parameters
    ----------
    value : object
    name : str
        What the error calls it.
    least : float
        The smallest value allowed.

    Returns
    -------
    float

    Examples
    --------
    >>> at_least(-2, "alpha", least=-1)
    Traceback (most recent call last):
    ValueError: alpha = -2 must be at least -1
    """
    number = real_number(value, name)
    if number < least:
        raise ValueError(f"{name} = {value!r} must be at least {least}")
    return number


def as_tuple(value: object) -> tuple[object, ...]:
    """Return the items of a collection as a tuple, or a lone value as a tuple of one item.

    Parameters
    ----------
    value : object
        A string is a lone value. A NumPy array gives Python's own numbers.

    Returns
    -------
    tuple

    Examples
    --------
    >>> as_tuple(np.array([1, 2])), as_tuple(3), as_tuple("UP")
    ((1, 2), (3,), ('UP',))
    """
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, Iterable) and not isinstance(value, str):
        return tuple(value)
    return (value,)


def check_ranks(ranks: object, shape: Sequence[int], name: str = "ranks") -> tuple[int, ...]:
    """Convert ranks to a tuple, refusing all but one whole number from 1 to d_k for each mode.

    Parameters
    ----------
    ranks : object
        A collection of numbers, or a lone number for a series with one mode.
    shape : (T, d_1, ..., d_K)
        That of the user's array, with time first.
    name : str
        What the error calls them.

    Returns
    -------
    (r_1, ..., r_K)

    Examples
    --------
    >>> check_ranks([2, 1.0], shape=(100, 4, 3))
    (2, 1)
    """
    given, dims = as_tuple(ranks), shape[1:]
    where = f"x has shape {tuple(shape)} with time first"
    if len(given) != len(dims):
        raise ValueError(
            f"{name} = {ranks!r} must give one rank for each of {len(dims)} modes; {where}"
        )
    checked = tuple(whole_number(r, f"{name}[{k}]", 1) for k, r in enumerate(given))
    for k, (r, d) in enumerate(zip(checked, dims, strict=True)):
        if r > d:
            raise ValueError(f"{name}[{k}] = {r} exceeds the size of mode {k + 1} ({d}); {where}")
    return checked


def check_lags(h0: object, T: int) -> tuple[int, ...]:
    """Convert values of h0 to a sorted tuple, refusing all but whole numbers from 1 to T − 1.

    Parameters
    ----------
    h0 : object
        One number of lags, or a collection of them that is not empty.
    T : int
        The length of the series.

    Returns
    -------
    tuple of int
        The distinct values, in ascending order.

    Examples
    --------
    >>> check_lags([3, 1, 3], T=100)
    (1, 3)
    """
    h0s = sorted({whole_number(h, "h0", 1) for h in as_tuple(h0)})
    if not h0s:
        raise ValueError("h0 is empty; give at least one value")
    if h0s[-1] >= T:
        raise ValueError(f"h0 = {h0s[-1]} must be less than the length of the series, T = {T}")
    return tuple(h0s)


def check_lag(h0: object, T: int) -> int:
    """Convert a single h0 to an int, refusing all but a whole number from 1 to T − 1.

    Parameters
    ----------
    h0 : object
        The number of lags. A collection is refused.
    T : int
        The length of the series.

    Returns
    -------
    int

    Examples
    --------
    >>> check_lag(2.0, T=100)
    2
    """
    (lag,) = check_lags(whole_number(h0, "h0", 1), T)
    return lag


def check_stopping(tol: object, max_iter: object) -> tuple[float, int]:
    """Convert the stopping rule's arguments, refusing a tolerance below 0 or a cap below 1.

    Parameters
    ----------
    tol, max_iter : object
        The paper's ε, a finite number, and its J, a whole one.

    Returns
    -------
    tol : float
    max_iter : int

    Examples
    --------
    >>> check_stopping(0, 10.0)
    (0.0, 10)
    """
    tolerance = real_number(tol, "tol")
    if tolerance < 0:
        raise ValueError(f"tol = {tol!r} must not be negative")
    return tolerance, whole_number(max_iter, "max_iter", 1)


def real_array(array: Numbers) -> Numbers:
    """Return an array as it is, refusing it unless it can be a series of real numbers.

    Parameters
    ----------
    array : array of shape (T, d_1, ..., d_K)
        It needs at least one mode and no empty axis. Booleans and integers count as real.

    Returns
    -------
    array of shape (T, d_1, ..., d_K)
        The same object.

    Examples
    --------
    >>> real_array(np.ones((10, 3), complex))
    Traceback (most recent call last):
    ValueError: x must hold real numbers, not complex128
    """
    if array.dtype.kind not in "biuf":
        raise ValueError(f"x must hold real numbers, not {array.dtype}")
    if array.ndim < 2 or array.size == 0:
        raise ValueError(
            f"x has shape {array.shape}; it must be (T, d_1, ..., d_K), time first, "
            "with at least one mode and no empty axis"
        )
    return array


def require_finite(x: Numbers) -> None:
    """Refuse data that hold NaN or infinity, giving their count and the place of the first.

    Parameters
    ----------
    x : array of shape (T, d_1, ..., d_K)

    Examples
    --------
    >>> require_finite(np.array([[1.0, np.nan]]))  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    ValueError: x holds 1 NaN or infinite value, the first (nan) at index (0, 1); ...
    """
    bad = ~np.isfinite(x)
    count = int(bad.sum())
    if count:
        first = _first_true_index(bad)
        raise ValueError(
            f"x holds {plural(count, 'NaN or infinite value')}, the first "
            f"({x[first]}) at index {first}; tfm.impute fills in missing values"
        )


def require_no_infinity(x: Numbers) -> None:
    """Refuse data that hold infinity, giving the place of the first. NaN is allowed.

    Parameters
    ----------
    x : array of shape (T, d_1, ..., d_K)

    Examples
    --------
    >>> require_no_infinity(np.array([[np.nan, np.inf]]))
    Traceback (most recent call last):
    ValueError: x is infinite at index (0, 1); mark a missing value with NaN
    """
    bad = np.isinf(x)
    if bad.any():
        first = _first_true_index(bad)
        raise ValueError(f"x is infinite at index {first}; mark a missing value with NaN")


def require_variation(values: Array, method: str) -> None:
    """Refuse data in which every series is constant, for an estimator that ignores their means.

    Parameters
    ----------
    values : array of shape (d_1, ..., d_K, T)
    method : str
        The estimator's name, for the error.

    Examples
    --------
    >>> require_variation(np.array([[1.0, 1.0], [2.0, 2.0]]), "Kendall")
    Traceback (most recent call last):
    ValueError: every series in x is constant, and Kendall uses only their variation
    """
    # Comparing the two ends nearly always decides, without a pass over all the data.
    if (values[..., -1] == values[..., 0]).all() and (values == values[..., :1]).all():
        raise ValueError(f"every series in x is constant, and {method} uses only their variation")


def _first_true_index(mask: Mask) -> tuple[int, ...]:
    return tuple(int(i) for i in np.unravel_index(mask.argmax(), mask.shape))
