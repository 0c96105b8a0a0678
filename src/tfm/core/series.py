"""The door for data: a user's array becomes a checked, private, well-scaled series.

The user's *data* have time first, in the user's units. The *values* that estimators see have time
last, and may be centred and scaled. A `Series` holds the values, and converts between the two. A
*gap* is a missing cell. "Each series" means each cell of the tensor, followed over time.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from tfm.core import scaling
from tfm.core.checks import require_finite, require_no_infinity
from tfm.core.tensor import Array, Mask, Numbers, time_first, time_last


@dataclass(frozen=True, eq=False)
class Series:
    """A tensor time series as the estimators see it, with the way back to the user's units.

    The user's data are ``mean + scale · values · 2**exponent``, with time moved to the front.

    Attributes
    ----------
    values : array of shape (d_1, ..., d_K, T)
        A copy, so that a fit's lazy attributes survive changes to the user's array. Its gaps hold
        0, or what was imputed.
    mean : array of shape (d_1, ..., d_K)
        What was subtracted from each series, in the data's units.
    exponent : int
        The power of two that keeps the values' fourth powers within the range of a float.
    sum_of_squares : float
        That of the observed values.
    gaps : boolean array of shape (d_1, ..., d_K, T), or None
        The missing cells, if any.
    scale : array of shape (d_1, ..., d_K), or None
        Each series' standard deviation, if that was taken off.
    """

    values: Array
    mean: Array
    exponent: int
    sum_of_squares: float
    gaps: Mask | None = None
    scale: Array | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the user's data, (T, d_1, ..., d_K)."""
        return (self.values.shape[-1], *self.values.shape[:-1])

    def in_units(self, quantity: ArrayLike, degree: int = 1) -> Array:
        """Undo the power of two in a quantity that was computed from the values.

        Parameters
        ----------
        quantity : array-like of any shape
        degree : int
            Its degree in the values: 1 for a factor, 2 for a variance. A negative degree converts
            the other way, to the units of the values.

        Returns
        -------
        array of the same shape
            A copy, multiplied by 2**(degree · exponent). Means and scales are not put back.

        Examples
        --------
        >>> Series(np.ones((1, 1)), np.zeros(1), exponent=3, sum_of_squares=1.0).in_units([1], 2)
        array([64.])
        """
        if self.exponent == 0:
            return np.array(quantity, dtype=np.float64)
        with np.errstate(over="ignore", under="ignore"):
            return np.asarray(np.ldexp(quantity, degree * self.exponent))

    def to_data(self, values: Array, with_mean: bool = True) -> Array:
        """Convert an array like the values to the data's units, with time first.

        Parameters
        ----------
        values : array of shape (d_1, ..., d_K, n)
        with_mean : bool
            Whether to add the means back. Residuals and other differences go without.

        Returns
        -------
        array of shape (n, d_1, ..., d_K)
            A copy.

        Examples
        --------
        >>> prepare(np.array([[1], [3]]), center=True).to_data(np.array([[10.0]]))
        array([[12.]])
        """
        data = self.in_units(values)
        if self.scale is not None:
            data *= self.scale[..., None]
        if with_mean:
            data += self.mean[..., None]
        return time_first(data)

    def rows_to_data(self, rows: Array, with_mean: bool = True) -> Array:
        """Convert a matrix of values with a row for each time to the data's units and shape.

        Parameters
        ----------
        rows : array of shape (n, d_1 ⋯ d_K)
            A column for each series.
        with_mean : bool
            Whether to add the means back.

        Returns
        -------
        array of shape (n, d_1, ..., d_K)

        Examples
        --------
        >>> prepare(np.ones((10, 4, 3))).rows_to_data(np.zeros((2, 12))).shape
        (2, 4, 3)
        """
        return self.to_data(rows.T.reshape(*self.mean.shape, -1), with_mean)

    def data(self) -> Array:
        """Rebuild the user's data, up to rounding.

        Returns
        -------
        array of shape (T, d_1, ..., d_K)
            With NaN in the gaps, even if they were imputed.

        Examples
        --------
        >>> prepare(np.array([[1, np.nan, 3]]).T, center=True, gaps=True).data().T
        array([[ 1., nan,  3.]])
        """
        data = self.to_data(self.values)
        if self.gaps is not None:
            data[np.moveaxis(self.gaps, -1, 0)] = np.nan
        return data

    def from_data(self, x: Numbers) -> Array:
        """Convert new observations to values, with this series' means and scales.

        Parameters
        ----------
        x : array of shape (n, d_1, ..., d_K)

        Returns
        -------
        array of shape (d_1, ..., d_K, n)
            If the data were standardized, a series that was constant stays at zero.

        Examples
        --------
        >>> prepare(np.array([[1], [3]]), center=True).from_data(np.array([[12]]))
        array([[10.]])
        """
        values = time_last(x)
        values -= self.mean[..., None]
        if self.scale is not None:
            values /= np.where(self.scale > 0, self.scale, np.inf)[..., None]
        return self.in_units(values, -1)

    def with_gaps(self, values: Array) -> Array:
        """Return an array like the values with NaN in this series' gaps.

        Parameters
        ----------
        values : array of shape (d_1, ..., d_K, T)

        Returns
        -------
        array of the same shape
            A copy, or the array itself if there are no gaps.

        Examples
        --------
        >>> prepare(np.array([[1], [np.nan]]), gaps=True).with_gaps(np.array([[7.0, 8.0]]))
        array([[ 7., nan]])
        """
        return values if self.gaps is None else np.where(self.gaps, np.nan, values)

    def varies(self) -> Mask:
        """Tell for each series whether its observed values differ by more than rounding.

        Returns
        -------
        boolean array of shape (d_1, ..., d_K)

        Examples
        --------
        >>> prepare(np.array([[1, 5], [2, 5]])).varies()
        array([ True, False])
        """
        seen = True if self.gaps is None else ~self.gaps
        top = self.values.max(axis=-1, where=seen, initial=-np.inf)
        bottom = self.values.min(axis=-1, where=seen, initial=np.inf)
        size = np.abs(top - self.zero())  # before centring, since that is where it was rounded
        return np.asarray(top - bottom > scaling.ROUNDING * size)

    def zero(self) -> Array:
        """Return for each series the value that stands for 0 in the data.

        Returns
        -------
        array of shape (d_1, ..., d_K)

        Examples
        --------
        >>> prepare(np.array([[1], [3]]), center=True).zero()
        array([-2.])
        """
        return self.from_data(np.zeros((1, *self.mean.shape)))[..., 0]

    def filled(self, guess: Array, center: bool = False) -> "Series":
        """Return this series with its gaps filled from a guess. It must have gaps.

        Parameters
        ----------
        guess : array of shape (d_1, ..., d_K, T)
            In the units of the values. It is overwritten, and becomes the new values.
        center : bool
            Whether to centre each series again once it is filled.

        Returns
        -------
        Series
            It still records where the gaps were.

        Examples
        --------
        >>> prepare(np.array([[1], [np.nan]]), gaps=True).filled(np.array([[7.0, 8.0]])).values
        array([[1., 8.]])
        """
        assert self.gaps is not None
        np.copyto(guess, self.values, where=~self.gaps)
        return self.with_values(guess, center)

    def observed(self, center: bool) -> "Series":
        """Return this series without what was imputed, so that its gaps hold 0 again.

        Parameters
        ----------
        center : bool
            Whether to centre each series on its observed values.

        Returns
        -------
        Series

        Examples
        --------
        >>> series = prepare(np.array([[1], [np.nan], [3]]), gaps=True).filled(np.full((1, 3), 9.0))
        >>> series.observed(center=True).values
        array([[-1.,  0.,  1.]])
        """
        if self.gaps is None and not center:
            return self
        seen = np.broadcast_to(True, self.values.shape) if self.gaps is None else ~self.gaps
        values = self.values * seen
        mean = self.mean
        if center:
            (mean,) = self.to_data(scaling.centre_observed(values, seen))
        total = float(np.vdot(values, values))
        return replace(self, values=values, mean=mean, sum_of_squares=total)

    def with_values(self, values: Array, center: bool) -> "Series":
        """Return a series that has other values, in the same units and with the same gaps.

        Parameters
        ----------
        values : array of shape (d_1, ..., d_K, T)
            It is not copied.
        center : bool
            Whether to centre it in place, over all times, and move the means to match.

        Returns
        -------
        Series

        Examples
        --------
        >>> other = prepare(np.ones((2, 1))).with_values(np.array([[4.0, 6.0]]), center=True)
        >>> other.values, other.mean, other.sum_of_squares
        (array([[-1.,  1.]]), array([5.]), 2.0)
        """
        mean = self.mean
        if center:
            (mean,) = self.to_data(scaling.centre(values))
        if self.gaps is None:
            total = np.vdot(values, values)
        else:
            total = np.einsum("i,i,i", values.ravel(), values.ravel(), ~self.gaps.ravel())
        return replace(self, values=values, mean=mean, sum_of_squares=float(total))

    def restricted(self, kept: Sequence[Mask]) -> "Series":
        """Return the part of this series that lies at some of the indices of each mode.

        Parameters
        ----------
        kept : boolean arrays of shapes (d_k,)
            For each mode, true at the indices to keep.

        Returns
        -------
        Series
            With all the times.

        Examples
        --------
        >>> kept = [np.array([True, False, True]), np.array([False, True])]
        >>> prepare(np.ones((10, 3, 2))).restricted(kept).shape
        (10, 2, 1)
        """
        if all(mask.all() for mask in kept):
            return self
        at = np.ix_(*kept)
        gaps = None if self.gaps is None else self.gaps[at]
        scale = None if self.scale is None else self.scale[at]
        part = replace(self, mean=self.mean[at], gaps=gaps, scale=scale)
        return part.with_values(self.values[at], center=False)

    def rescaled(self, factor: Array) -> "Series":
        """Return the same standardized data with each series' scale multiplied by a factor.

        Parameters
        ----------
        factor : array of shape (d_1, ..., d_K)

        Returns
        -------
        Series
            Its values are divided by the factors.

        Examples
        --------
        >>> other = prepare(np.array([[0], [2], [4]]), standardize=True).rescaled(np.array([2.0]))
        >>> other.scale, other.values
        (array([4.]), array([[-0.5,  0. ,  0.5]]))
        """
        assert self.scale is not None
        scaled = replace(self, scale=self.scale * factor)
        return scaled.with_values(self.values / factor[..., None], center=False)


def prepare(
    x: Numbers, center: bool = False, gaps: bool = False, standardize: bool = False
) -> Series:
    """Copy a user's array into a `Series`, centred and scaled as asked.

    A `ValueError` refuses data that are not finite, or that are all zero before or after centring.

    Parameters
    ----------
    x : array of shape (T, d_1, ..., d_K)
    center : bool
        Whether to subtract each series' mean.
    gaps : bool
        Whether NaN is allowed, to mark a missing cell. Means and scales are then over the
        observed times.
    standardize : bool
        Whether to centre each series and divide it by its standard deviation.

    Returns
    -------
    Series
        Its values have shape (d_1, ..., d_K, T).

    Examples
    --------
    >>> series = prepare(np.array([[1, 10], [3, 30]]), center=True)
    >>> series.mean, series.values[0]
    (array([ 2., 20.]), array([-1.,  1.]))
    """
    values = time_last(x)
    missing = _zero_the_gaps(values) if gaps else None
    if standardize:
        # One power of two for all series could round the small ones away before they are scaled.
        exponent = 0
        _require_usable(x, float(max(values.max(), -values.min())), gaps)
        mean, scale = scaling.standardize(values, missing)
    else:
        exponent, total = scaling.bring_into_range(values)
        _require_usable(x, total, gaps)
        if not center:
            return Series(values, np.zeros(values.shape[:-1]), exponent, total, missing)
        if missing is None:
            mean_of_values = scaling.centre(values)
        else:
            mean_of_values = scaling.centre_observed(values, ~missing)
        mean = np.ldexp(mean_of_values, exponent)[..., 0]
        scale = None

    # What centring leaves may be far smaller than the data were.
    further_exponent, total = scaling.bring_into_range(values)
    if total == 0:
        raise ValueError("every series in x is constant, so the centred data are all zero")
    return Series(values, mean, exponent + further_exponent, total, missing, scale)


def _require_usable(x: Numbers, size: float, gaps: bool) -> None:
    """Refuse data whose size, a norm of their float64 copy, is zero or not finite, and say why."""
    if not math.isfinite(size):
        if gaps:
            require_no_infinity(x)
        else:
            require_finite(x)
        raise ValueError("x holds values beyond the range of float64; rescale it")
    if size == 0:
        raise ValueError("x is all zero, so it has no loading spaces")


def _zero_the_gaps(values: Array) -> Mask | None:
    """Replace NaN by 0 in place, and return where it was, or None if nowhere. Refuse all NaN."""
    missing = np.isnan(values)
    if missing.all():
        raise ValueError("every value of x is missing; it must hold some observed values")
    values[missing] = 0
    return missing if missing.any() else None
