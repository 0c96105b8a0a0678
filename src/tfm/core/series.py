"""The door for data: a user's array becomes a checked, private, well-scaled series."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tfm.core.tensor import Array, Numbers, time_first, time_last
from tfm.errors import plural

Mask = NDArray[np.bool_]

_ROUNDING = 1e-12  # a series that varies by less than this share of its size is constant


@dataclass(frozen=True, eq=False)
class Series:
    """The user's data are ``mean + scale · values · 2**exponent``, with time moved last.

    ``values`` is a copy, so a fit's lazy attributes survive changes to the user's array. The power
    of two keeps its fourth powers within the range of a float.
    """

    values: Array  # in the gaps 0, or what was imputed
    mean: Array
    exponent: int
    sum_of_squares: float  # of the observed ``values``
    gaps: Mask | None = None  # the missing cells, if any
    scale: Array | None = None  # each series' standard deviation, if that was taken off

    @property
    def shape(self) -> tuple[int, ...]:
        """The user's shape, time first."""
        return (self.values.shape[-1], *self.values.shape[:-1])

    def in_units(self, quantity: ArrayLike, degree: int = 1) -> Array:
        """A copy of a quantity of this degree in ``values``, without the power of two."""
        if self.exponent == 0:
            return np.array(quantity, dtype=np.float64)
        with np.errstate(over="ignore", under="ignore"):
            return np.asarray(np.ldexp(quantity, degree * self.exponent))

    def to_data(self, values: Array, with_mean: bool = True) -> Array:
        """A copy of an array like ``values``, in the data's units and with time first."""
        data = self.in_units(values)
        if self.scale is not None:
            data *= self.scale[..., None]
        if with_mean:
            data += self.mean[..., None]
        return time_first(data)

    def rows_to_data(self, rows: Array, with_mean: bool = True) -> Array:
        """The same for a matrix with a row for each time and a column for each series."""
        return self.to_data(rows.T.reshape(*self.mean.shape, -1), with_mean)

    def data(self) -> Array:
        """The user's data again, up to rounding."""
        data = self.to_data(self.values)
        if self.gaps is not None:
            data[np.moveaxis(self.gaps, -1, 0)] = np.nan
        return data

    def from_data(self, x: Numbers) -> Array:
        """The reverse, for new observations. A series that was constant stays at zero."""
        values = time_last(x)
        values -= self.mean[..., None]
        if self.scale is not None:
            values /= np.where(self.scale > 0, self.scale, np.inf)[..., None]
        return self.in_units(values, -1)

    def with_gaps(self, values: Array) -> Array:
        """An array like ``values``, with NaN in the missing cells."""
        return values if self.gaps is None else np.where(self.gaps, np.nan, values)

    def varies(self) -> Mask:
        """For each series, whether its observed values differ by more than rounding."""
        seen = True if self.gaps is None else ~self.gaps
        top = self.values.max(axis=-1, where=seen, initial=-np.inf)
        spread = top - self.values.min(axis=-1, where=seen, initial=np.inf)
        return np.asarray(spread > _ROUNDING * np.abs(top - self.zero()))

    def zero(self) -> Array:
        """For each series, the value that stands for 0 in the data."""
        return self.from_data(np.zeros((1, *self.mean.shape)))[..., 0]

    def filled(self, guess: Array, center: bool = False) -> "Series":
        """With these values in its gaps. The array ``guess`` becomes the new ``values``."""
        assert self.gaps is not None
        np.copyto(guess, self.values, where=~self.gaps)
        return self.with_values(guess, center)

    def observed(self, center: bool) -> "Series":
        """With 0 in its gaps again, and if asked, centred on the observed values."""
        if self.gaps is None and not center:
            return self
        seen = np.broadcast_to(True, self.values.shape) if self.gaps is None else ~self.gaps
        values = self.values * seen
        mean = self.to_data(_centre_observed(values, seen))[0] if center else self.mean
        return replace(
            self, values=values, mean=mean, sum_of_squares=float(np.vdot(values, values))
        )

    def with_values(self, values: Array, center: bool) -> "Series":
        """With other ``values`` in the same units, which are centred in place."""
        mean = self.to_data(_centre(values))[0] if center else self.mean
        total = np.vdot(values, values)
        if self.gaps is not None:
            total = np.einsum("i,i,i", values.ravel(), values.ravel(), ~self.gaps.ravel())
        return replace(self, values=values, mean=mean, sum_of_squares=float(total))

    def restricted(self, kept: Sequence[Mask]) -> "Series":
        """With these entries of each mode alone."""
        if all(mask.all() for mask in kept):
            return self
        at = np.ix_(*kept)
        gaps = None if self.gaps is None else self.gaps[at]
        scale = None if self.scale is None else self.scale[at]
        part = replace(self, mean=self.mean[at], gaps=gaps, scale=scale)
        return part.with_values(self.values[at], center=False)

    def rescaled(self, factor: Array) -> "Series":
        """With each series' scale multiplied by its factor."""
        assert self.scale is not None
        scaled = replace(self, scale=self.scale * factor)
        return scaled.with_values(self.values / factor[..., None], center=False)


def real_array(array: Numbers) -> Numbers:
    """Return the array, if it holds real numbers in a shape (T, d_1, ..., d_K)."""
    if array.dtype.kind not in "biuf":
        raise ValueError(f"x must hold real numbers, not {array.dtype}")
    if array.ndim < 2 or array.size == 0:
        raise ValueError(
            f"x has shape {array.shape}; it must be (T, d_1, ..., d_K), time first, "
            "with at least one mode and no empty axis"
        )
    return array


def require_finite(x: Numbers) -> None:
    bad = ~np.isfinite(x)
    if count := int(bad.sum()):
        first = tuple(int(i) for i in np.unravel_index(bad.argmax(), x.shape))
        raise ValueError(
            f"x holds {plural(count, 'NaN or infinite value')}, the first "
            f"({x[first]}) at index {first}; tfm.impute fills in missing values"
        )


def require_no_infinity(x: Numbers) -> None:
    if (bad := np.isinf(x)).any():
        first = tuple(int(i) for i in np.unravel_index(bad.argmax(), x.shape))
        raise ValueError(f"x is infinite at index {first}; mark a missing value with NaN")


def require_variation(values: Array, method: str) -> None:
    """For an estimator that is blind to the series' means."""
    if (values[..., -1] == values[..., 0]).all() and (values == values[..., :1]).all():
        raise ValueError(f"every series in x is constant, and {method} uses only their variation")


def moments(x: Array) -> tuple[Array, Array]:
    """Each series' mean and standard deviation over its observed times, for x with time first.

    Both are NaN for a series that is never observed. A constant one has deviation exactly 0.
    """
    values = time_last(x)
    gaps = np.isnan(values)
    values[gaps] = 0
    mean, deviation = _standardize(values, gaps)
    unseen = gaps.all(axis=-1)
    return np.where(unseen, np.nan, mean), np.where(unseen, np.nan, deviation)


def prepare(
    x: Numbers, center: bool = False, gaps: bool = False, standardize: bool = False
) -> Series:
    """With ``gaps``, NaN marks a missing cell, and means and scales are over the observed times."""
    values = time_last(x)
    missing = _clear_gaps(values) if gaps else None
    # One power of two for all series could round the small ones away before they are scaled.
    exponent, size = (
        (0, float(max(values.max(), -values.min()))) if standardize else _rescale(values)
    )
    if not math.isfinite(size):
        (require_no_infinity if gaps else require_finite)(x)
        raise ValueError("x holds values beyond the range of float64; rescale it")
    if size == 0:
        raise ValueError("x is all zero, so it has no loading spaces")
    if standardize:
        mean, scale = _standardize(values, missing)
    elif center:
        mean = _centre(values) if missing is None else _centre_observed(values, ~missing)
        mean, scale = np.ldexp(mean, exponent)[..., 0], None
    else:
        return Series(values, np.zeros(values.shape[:-1]), exponent, size, missing)
    more, total = _rescale(values)
    if total == 0:
        raise ValueError("every series in x is constant, so the centred data are all zero")
    return Series(values, mean, exponent + more, total, missing, scale)


def _standardize(values: Array, gaps: Mask | None) -> tuple[Array, Array]:
    """Take the means and the standard deviations off in place, and return them.

    A constant series becomes zero. One that is never observed gets the others' medians.
    """
    size = np.maximum(values.max(axis=-1), -values.min(axis=-1))
    size = np.where(size > 0, size, 1)  # dividing by it keeps the squares in range
    values /= size[..., None]
    mean = (_centre(values) if gaps is None else _centre_observed(values, ~gaps))[..., 0] * size
    counts = values.shape[-1] - (np.zeros(size.shape) if gaps is None else gaps.sum(axis=-1))
    deviation = np.sqrt(np.vecdot(values, values) / np.maximum(counts - 1, 1))
    deviation *= deviation > _ROUNDING
    values /= np.where(deviation > 0, deviation, np.inf)[..., None]
    deviation *= size
    if counts.any():
        for each in (mean, deviation):
            each[counts == 0] = np.median(each[counts > 0])
    return mean, deviation


def _clear_gaps(values: Array) -> Mask | None:
    missing = np.isnan(values)
    if missing.all():
        raise ValueError("every value of x is missing; it must hold some observed values")
    values[missing] = 0
    return missing if missing.any() else None


def _centre(values: Array) -> Array:
    """Take the means off in place, and return them."""
    origin = values[..., :1].copy()  # taken off first, so that a constant series ends exactly zero
    values -= origin
    shift = values.mean(axis=-1, keepdims=True)
    values -= shift
    return np.asarray(origin + shift)


def _centre_observed(values: Array, seen: Mask) -> Array:
    """The same over the observed times. A series that has none gets the mean of all data."""
    counts, overall = seen.sum(axis=-1, keepdims=True), values.sum() / max(seen.sum(), 1)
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
