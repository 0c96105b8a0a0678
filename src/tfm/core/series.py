"""The door for data: a user's array becomes a checked, private, well-scaled series."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tfm.core.labels import Labels, split
from tfm.core.tensor import Array, time_last


@dataclass(frozen=True)
class Series:
    """The user's data are ``mean + values · 2**exponent``, with time moved last.

    ``values`` is a copy, so a fit's lazy attributes survive changes to the user's array.
    """

    values: Array
    mean: Array
    exponent: int
    sum_of_squares: float  # of ``values``
    gaps: NDArray[np.bool_] | None = None  # the missing cells, if any; ``values`` is 0 in them
    labels: Labels | None = None
    filled: NDArray[np.bool_] | None = None  # the cells whose values were imputed, if any

    @property
    def shape(self) -> tuple[int, ...]:
        """The user's shape, time first."""
        return (self.values.shape[-1], *self.values.shape[:-1])

    def in_units(self, quantity: ArrayLike, degree: int = 1) -> Array:
        """A quantity of this degree in ``values``, in the units of the user's data."""
        if self.exponent == 0:
            return np.array(quantity, dtype=np.float64)
        with np.errstate(over="ignore", under="ignore"):
            return np.asarray(np.ldexp(quantity, degree * self.exponent))

    def with_gaps(self, quantity: Array) -> Array:
        """An array of the shape of ``values``, with NaN in the missing cells."""
        return quantity if self.gaps is None else np.where(self.gaps, np.nan, quantity)


def real_array(x: ArrayLike) -> NDArray[np.generic]:
    """``x`` as an array of shape (T, d_1, ..., d_K), with NaN for whatever is masked."""
    return labelled_array(x)[0]


def labelled_array(x: ArrayLike) -> tuple[NDArray[np.generic], Labels | None]:
    """The same, and the labels if ``x`` has any."""
    array, labels = split(x)
    if array.dtype.kind not in "biuf":
        raise ValueError(f"x must hold real numbers, not {array.dtype}")
    if array.ndim < 2 or array.size == 0:
        raise ValueError(
            f"x has shape {array.shape}; it must be (T, d_1, ..., d_K), time first, "
            "with at least one mode and no empty axis"
        )
    return array, labels


def require_finite(x: NDArray[np.generic]) -> None:
    bad = ~np.isfinite(x)
    if count := int(bad.sum()):
        first = tuple(int(i) for i in np.unravel_index(bad.argmax(), x.shape))
        raise ValueError(
            f"x holds {count} NaN or infinite value{'s' * (count > 1)}, the first "
            f"({x[first]}) at index {first}; tfm.impute fills in missing values"
        )


def require_no_infinity(x: NDArray[np.generic]) -> None:
    if (bad := np.isinf(x)).any():
        first = tuple(int(i) for i in np.unravel_index(bad.argmax(), x.shape))
        raise ValueError(f"x is infinite at index {first}; mark a missing value with NaN")


def require_variation(values: Array, method: str) -> None:
    """For an estimator that is blind to the series' means."""
    if (values[..., -1] == values[..., 0]).all() and (values == values[..., :1]).all():
        raise ValueError(f"every series in x is constant, and {method} uses only their variation")


def prepare(x: ArrayLike, center: bool = False, gaps: bool = False) -> Series:
    """With ``gaps``, NaN and masked cells are missing, and means are over the observed times."""
    array, labels = labelled_array(x)
    values = time_last(array)
    missing = _clear_gaps(values) if gaps else None
    exponent, total = _rescale(values)
    if not math.isfinite(total):
        (require_no_infinity if gaps else require_finite)(array)
        raise ValueError("x holds values beyond the range of float64; rescale it")
    if total == 0:
        raise ValueError("x is all zero, so it has no loading spaces")
    if not center:
        return Series(values, np.zeros(values.shape[:-1]), exponent, total, missing, labels)

    mean = _centre(values) if missing is None else _centre_observed(values, ~missing)
    more, total = _rescale(values)
    if total == 0:
        raise ValueError("every series in x is constant, so the centred data are all zero")
    mean = np.ldexp(mean, exponent)[..., 0]
    return Series(values, mean, exponent + more, total, missing, labels)


def _clear_gaps(values: Array) -> NDArray[np.bool_] | None:
    missing = np.isnan(values)
    if missing.all():
        raise ValueError("every value of x is missing")
    values[missing] = 0
    return missing if missing.any() else None


def _centre(values: Array) -> Array:
    """Take the means off in place, and return them."""
    origin = values[..., :1].copy()  # taken off first, so that a constant series ends exactly zero
    values -= origin
    shift = values.mean(axis=-1, keepdims=True)
    values -= shift
    return np.asarray(origin + shift)


def _centre_observed(values: Array, seen: NDArray[np.bool_]) -> Array:
    """The same over the observed times. A series that has none gets the mean of all data."""
    counts, overall = seen.sum(axis=-1, keepdims=True), values.sum() / seen.sum()
    origin = np.take_along_axis(values, seen.argmax(axis=-1, keepdims=True), axis=-1)
    np.subtract(values, origin, out=values, where=seen)
    shift = values.sum(axis=-1, keepdims=True) / np.maximum(counts, 1)
    np.subtract(values, shift, out=values, where=seen)
    return np.asarray(np.where(counts, origin + shift, overall))


def _rescale(values: Array) -> tuple[int, float]:
    """Divide in place by a power of two, which is exact, if fourth powers could leave the range.

    Returns that power and the sum of squares, which is not finite if some entry is not.
    """
    with np.errstate(all="ignore"):
        total = float(np.vdot(values, values))
        if 1e-30 < total < 1e30:
            return 0, total
        exponent = math.frexp(max(values.max(), -values.min()))[1]
        np.ldexp(values, -exponent, out=values)
        return exponent, float(np.vdot(values, values))
