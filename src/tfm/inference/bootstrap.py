"""The wild bootstrap of a fit, which tells how accurate its loadings are.

Each series' residuals follow an autoregression, and their *innovations* are what it cannot
forecast. A new data set is the fitted signal plus new noise. To make that noise, the innovations
of each time get one random sign and are passed through the autoregressions again. All series share
the sign, so the noise keeps its correlations across series as well as over time.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import orthogonal_procrustes

from tfm.core.checks import whole_number
from tfm.core.subspace import largest_sine
from tfm.core.tensor import Array, Mask, kronecker, series_blocks, time_first
from tfm.solver.estimation import estimate
from tfm.solver.serial.pooled import Signal, pooled
from tfm.solver.solution import Solution

# Of n + 1 errors with one law, the last is below the k-th smallest of the others with probability
# k / (n + 1). So a 95% bound is the ⌈0.95 (n + 1)⌉-th smallest, which exists from n = 19.
_PERCENT = 95
_FEWEST_REFITS = 19

# The bound past which the fitted signal is too far from the true one to stand in for it. It is an
# angle of 30°, and a judgement.
_LOST = 0.5


class Spread(NamedTuple):
    """The accuracy of a fit's loadings, as `Fit.bootstrap` returns it.

    Attributes
    ----------
    error_bounds : tuple of K floats
        For each mode, a 95% bound on ‖P̂_k − P_k‖_S, the distance between the estimated loading
        space and the true one. It lies between 0 and 1.
    standard_errors : tuple of K arrays
        For each mode, the standard error of each loading, of shape (d_k, r_k).

    Examples
    --------
    >>> import tfm
    >>> data = tfm.simulate(tfm.Model((6, 4), (2, 1), tfm.ARMA(ar=0.8), T=100, lam=8), seed=0)
    >>> spread = tfm.fit(data.x, (2, 1), "TIPUP").bootstrap(n=19)
    >>> [errors.shape for errors in spread.standard_errors]
    [(6, 2), (4, 1)]
    >>> max(spread.error_bounds) < 0.1
    True
    """

    error_bounds: tuple[float, ...]
    standard_errors: tuple[Array, ...]


def bootstrap(solution: Solution, n: int, seed: int | None) -> Spread:
    """Measure how far the loadings move in ``n`` refits to the signal plus new noise.

    Every refit has the ranks and the settings of the solution, and the same missing cells.
    """
    n = whole_number(n, "n", _FEWEST_REFITS)
    rng = np.random.default_rng(seed)
    settings = solution.fixed
    loadings = solution.loadings
    T = solution.series.shape[0]
    inflation = _noise_inflation(T, solution.ranks, settings.center)
    resampler = Resampler(solution)

    distances = np.empty((n, len(loadings)))
    squared_errors = [np.zeros_like(u) for u in loadings]
    for refit in range(n):
        signs = rng.choice([-1.0, 1.0], T)
        refitted = estimate(resampler.draw(inflation * signs), settings).loadings
        for k, (original, new) in enumerate(zip(loadings, refitted, strict=True)):
            distances[refit, k] = largest_sine(original, new)
            # Loadings are defined only up to a rotation, which is therefore no error.
            rotation, _ = orthogonal_procrustes(new, original)
            squared_errors[k] += np.square(new @ rotation - original)

    place = math.ceil(_PERCENT * (n + 1) / 100)
    bounds = np.sort(distances, axis=0)[place - 1]
    standard_errors = tuple(np.sqrt(total / n) for total in squared_errors)
    return Spread(tuple(bounds.tolist()), standard_errors)


def lost_spaces(spread: Spread, modes: Sequence[str]) -> Iterator[str]:
    """Yield one warning if the error bound of any of these named modes is too large to trust."""
    lost = [name for name, bound in zip(modes, spread.error_bounds, strict=True) if bound > _LOST]
    if lost:
        yield (
            f"The bound on the error of {' and '.join(lost)} is above {_LOST}, so the loadings may "
            "have missed the space, and neither it nor the intervals can be trusted. Try lower "
            "ranks or another method."
        )


class Resampler:
    """A maker of new data sets, each of which is a solution's signal plus new noise."""

    def __init__(self, solution: Solution) -> None:
        series = solution.series
        T = series.shape[0]
        gaps = None if series.gaps is None else series.gaps.reshape(-1, T)
        self._series = series
        self._rows = series.values.reshape(-1, T)
        self._signal = Signal(kronecker(solution.loadings), solution.factors.reshape(-1, T))
        self._coefficients = pooled(self._rows, gaps, less=self._signal).coefficients
        # Without lags the innovations are the residuals, which need not be stored.
        self._innovations = None
        if len(self._coefficients):
            residuals = solution.residuals().reshape(-1, T)
            self._innovations = _to_innovations(residuals, gaps, self._coefficients)

    def draw(self, weights: Array) -> Array:
        """Make the data set in which each time's innovations are multiplied by its weight.

        Parameters
        ----------
        weights : array of shape (T,)

        Returns
        -------
        array of shape (T, d_1, ..., d_K)
            Time is first and a missing cell is NaN, as a user would give them. The means and
            the scales that the fit took off are not put back.
        """
        series = self._series
        rows = np.empty(self._rows.shape)
        for block in series_blocks(rows):
            signal = self._signal.rows(block)
            if self._innovations is None:
                noise = weights * (self._rows[block] - signal)
            else:
                innovations = weights * self._innovations[block]
                noise = _from_innovations(innovations, self._coefficients[:, block])
            rows[block] = series.in_units(signal + noise)
        x = rows.reshape(series.values.shape)
        if series.gaps is not None:
            x[series.gaps] = np.nan
        return time_first(x)


def _to_innovations(y: Array, gaps: Mask | None, coefficients: Array) -> Array:
    """Turn each row of y, in place, into the innovations e_t = y_t − Σ_h a_h y_{t−h}.

    ``y`` and ``gaps`` have shape (series, T), and the coefficients a_h have shape (lags, series).
    A missing value is taken to be its forecast, so its innovation is 0. Returns ``y``.
    """
    order = len(coefficients)
    if gaps is not None:
        for t in np.flatnonzero(gaps.any(axis=0)):
            missing = gaps[:, t]
            latest_first = y[missing, max(0, t - order) : t][:, ::-1]
            y[missing, t] = np.vecdot(latest_first, coefficients[:t, missing].T)
    for row, a in zip(y, coefficients.T, strict=True):
        row[:] = np.convolve(row, np.r_[1, -a])[: len(row)]
    return y


def _from_innovations(innovations: Array, coefficients: Array) -> Array:
    """Build the series y_t = Σ_h a_h y_{t−h} + e_t from each row of innovations e_t.

    The innovations have shape (series, T), and the coefficients a_h have shape (lags, series).
    """
    from scipy.signal import lfilter  # slow to import

    ones = np.ones(coefficients.shape[1])
    polynomials = np.vstack([ones, -coefficients]).T  # a row (1, −a_1, −a_2, ...) for each series
    pairs = zip(polynomials, innovations, strict=True)
    return np.array([lfilter([1.0], polynomial, row) for polynomial, row in pairs])


def _noise_inflation(T: int, ranks: tuple[int, ...], center: bool) -> float:
    """Return the factor √(T / degrees of freedom) by which the noise exceeds the residuals.

    A row of U_k is r_k coefficients fitted to T r_{−k} values, where r_{−k} is the product of the
    other ranks. That costs r_k / r_{−k} of the T degrees of freedom, and the mode of the largest
    rank is counted. A mean costs one more.
    """
    for_means = 1 if center else 0
    for_loadings = max(ranks) ** 2 / math.prod(ranks)
    return math.sqrt(T / max(T - for_means - for_loadings, 1))
