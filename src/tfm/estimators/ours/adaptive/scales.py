"""The size of the noise in each cell and at each time, and its tails."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from tfm.core.tensor import Array, Mask, Numbers

_MAD = 1.4826  # a Gaussian's standard deviation over its median absolute deviation

# These are choices, made with the study's simulated designs in view. Each trades protection from
# wild values against efficiency in Gaussian noise.
DEGREES = np.array([1.5, 2, 3, 4, 6, 10, 20, 50, 1000])  # of freedom; the last stands for Gaussian
_LIGHT = 50  # degrees of freedom, from which the weights are not worth their cost
_GROSS = 7  # standard deviations, which no Gaussian sample reaches
_CLIP = 4  # robust standard deviations from the median, at which the start clips
_FLOOR = 1e-4  # of a typical variance, so that no cell or time takes all the weight
_CAUTION = 2  # times the spread that chance gives log variances, below which they count as equal
_LEAST_CHANCE = 1.0  # half of a Gaussian's, for noise whose squares hardly vary

# The t law is fitted to a histogram of log z². These choices trade its precision against time.
_BINS = 4  # for each unit of log z²
_LEAST_SQUARE = 1e-6  # smaller squares share the first bin
_LARGEST_SQUARE = 1e12  # and larger ones the last
_LOG_OFFSET = 14  # just over −log(1e-6), so that no bin has a negative number
_SCALE_STEPS = 6  # of the iteration for the law's scale


class Tame(NamedTuple):
    """Clips each row of a matrix far from its median, which also stands in for NaN.

    Examples
    --------
    >>> x = np.array([[1.0, 2, 3, 4, 100]])
    >>> Tame.of(x, seen=np.ones((1, 5), bool))(np.array([[np.nan, 5, 100]])).round(2)
    array([[3.  , 5.  , 8.93]])
    """

    medians: Array  # (d, 1)
    reach: Array  # how far a value may lie from its median, (d, 1)

    @classmethod
    def of(cls, x: Array, seen: Mask) -> "Tame":
        """Set each row's limits at its median ± 4 · 1.4826 · its median absolute deviation.

        Parameters
        ----------
        x : array of shape (d, T)
        seen : boolean array of shape (d, T)
            The values to use. A row that has none gets the median 0.

        Returns
        -------
        Tame
            A row whose deviation is 0, as where most values are 0, gets no limits.
        """
        medians = _row_medians(x, seen)
        reach = _CLIP * _MAD * _row_medians(np.abs(x - medians), seen)
        return cls(medians, np.where(reach > 0, reach, np.inf))

    def __call__(self, y: Array) -> Array:
        """Return a clipped copy of y, of shape (d, n), with each row's median in place of NaN."""
        filled = np.where(np.isnan(y), self.medians, y)
        return filled.clip(self.medians - self.reach, self.medians + self.reach, out=filled)


def _row_medians(y: Array, seen: Mask) -> Array:
    """Return a column with the median of each row's observed values, or 0 if it has none."""
    counts = seen.sum(axis=1, keepdims=True)
    ordered = np.where(seen, y, np.inf)  # so that the gaps sort last
    ordered.sort(axis=1)
    middle = np.take_along_axis(ordered, np.hstack([(counts - 1) // 2, counts // 2]), axis=1)
    return np.where(counts, middle.mean(axis=1, keepdims=True), 0)


class Prior(NamedTuple):
    """How the log variances of the cells, or of the times, are spread."""

    mean: float
    spread: float  # the variance of the true log variances
    chance: float  # the sampling variance of an estimated one, times its count of values

    def variances(self, sums: Array, counts: Numbers) -> Array:
        """Estimate variances by mean squares, with their logarithms shrunk towards the prior mean.

        From n values, log variance = mean + kept · (log mean square − mean), where

            kept = spread / (spread + chance / n).

        Parameters
        ----------
        sums : array of shape (m,)
            The sums of squares.
        counts : array of shape (m,)
            How many values each sums. With none, the variance is exp(mean).

        Returns
        -------
        array of shape (m,)
        """
        logs = np.log(np.maximum(sums / np.maximum(counts, 1), _FLOOR * np.exp(self.mean)))
        kept = self.spread * counts / (self.spread * counts + self.chance)
        return np.asarray(np.exp(self.mean + kept * (logs - self.mean)))


ALIKE = Prior(mean=0.0, spread=0.0, chance=1.0)  # every variance is 1


class Variances(NamedTuple):
    """The estimated variances of some rows, and the prior towards which they were shrunk."""

    values: Array
    prior: Prior


def variances(squares: Array, counts: Numbers) -> Variances:
    """Estimate each row's variance by empirical Bayes, from its squared values.

    The log mean square of n values has about the sampling variance chance / n, where chance is the
    kurtosis less 1. The prior's spread is the variance of those logarithms, less twice what chance
    explains. So the variances are all equal, unless they clearly differ.

    Parameters
    ----------
    squares : array of shape (m, n)
        The squared values, which are 0 where there is none.
    counts : array of shape (m,)
        How many values each row has.

    Returns
    -------
    Variances
        With values of shape (m,). A row of zeros gets the usual variance, or 1 if all rows are so.
    """
    sums = squares.sum(axis=1)
    live = (sums > 0) & (counts > 0)
    if not live.any():
        return Variances(np.ones(len(sums)), ALIKE)
    n = counts[live]
    mean_squares = sums[live] / n
    mean_squares = np.maximum(mean_squares, _FLOOR * np.median(mean_squares))
    fourth_powers = np.einsum("it,it->i", squares, squares)[live]
    kurtosis = np.sum(fourth_powers / mean_squares**2) / n.sum()
    chance = max(kurtosis - 1, _LEAST_CHANCE)

    logs = np.log(mean_squares)
    mean = n @ logs / n.sum()
    spread = (n @ (logs - mean) ** 2 - _CAUTION * chance * len(n)) / n.sum()
    prior = Prior(float(mean), max(float(spread), 0.0), float(chance))
    return Variances(prior.variances(sums, np.where(live, counts, 0)), prior)


class Student(NamedTuple):
    """A t law with the mean 0."""

    degrees: float  # of freedom, ν
    scale: float  # squared, s²
    likelihood: float  # the mean log density of the values that it was fitted to, up to a constant
    heavy: bool  # whether its weights are worth their cost

    @classmethod
    def fitted(cls, squares: Array) -> "Student":
        """Fit a t law to values by maximum likelihood, given their squares z².

        For each ν of `DEGREES`, the scale solves s² = Σ w z² / Σ w with w = 1 / (ν + z² / s²). The
        likeliest ν is kept. The tails are heavy if it is under 50, or if the largest values lie
        over seven times s from 0.

        Parameters
        ----------
        squares : array of any shape
            Zeros stand for gaps, and are left out. The others should be of the order of 1.

        Returns
        -------
        Student
        """
        z2, shares = _log_histogram(squares[squares > 0])
        nu = DEGREES[:, None]  # below, a row for each ν and a column for each bin
        scale = np.ones_like(nu)
        for _ in range(_SCALE_STEPS):
            weights = shares / (nu + z2 / scale)
            scale = np.maximum(weights @ z2 / weights.sum(axis=1), _FLOOR)[:, None]
        constant = gammaln((nu + 1) / 2) - gammaln(nu / 2) - np.log(nu * scale) / 2
        likelihoods = (constant - (nu + 1) / 2 * np.log1p(z2 / scale / nu)) @ shares

        best = likelihoods.argmax()
        degrees, best_scale = float(DEGREES[best]), float(scale[best, 0])
        has_outliers = bool(z2[-1] > _GROSS**2 * best_scale)
        heavy = degrees < _LIGHT or has_outliers
        return cls(degrees, best_scale, float(likelihoods[best]), heavy)

    def weights(self, squares: Array) -> Array:
        """Compute the weights ν s² / (ν s² + z²), which are 1 at 0 and fall as 1 / z² in the tails.

        Parameters
        ----------
        squares : array of any shape
            The z². They are overwritten.

        Returns
        -------
        array of that shape

        Examples
        --------
        >>> Student(degrees=4, scale=1, likelihood=0, heavy=True).weights(np.array([0.0, 4, 36]))
        array([1. , 0.5, 0.1])
        """
        squares += self.degrees * self.scale
        return np.divide(self.degrees * self.scale, squares, out=squares)


def _log_histogram(squares: Array) -> tuple[Array, Array]:
    """Bin positive numbers by their logarithms; return each bin's mean, ascending, and its share.

    Empty bins are left out.
    """
    bins = _BINS * (np.log(squares.clip(_LEAST_SQUARE, _LARGEST_SQUARE)) + _LOG_OFFSET)
    bins = bins.astype(np.intp)
    counts = np.bincount(bins)
    used = counts > 0
    return np.bincount(bins, squares)[used] / counts[used], counts[used] / len(squares)
