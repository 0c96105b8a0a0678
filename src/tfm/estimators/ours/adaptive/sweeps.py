"""The sweeps of `adaptive` from one start: learn the noise, clean the series, and regress.

A *lesson* learns the noise anew from the residuals. To *clean* a value is to replace it by
signal + weight · residual, so that a missing or an extreme value becomes its signal. Weights below
1 slow the sweeps, so a sweep multiplies them all by a *stride*, which moves no fixed point.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from tfm.core.series import Series
from tfm.core.subspace import within
from tfm.core.tensor import Array
from tfm.estimators.ours.adaptive.noise import Noise, learn
from tfm.estimators.ours.adaptive.regressions import factor_regression, sweep
from tfm.estimators.ours.adaptive.scales import Tame

# These are choices, made with the study's simulated designs in view.
# A lesson costs more than a sweep, and the sweeps can settle only once the noise stays as it is.
_LESSONS = (0, 1, 3, 6, 10)  # the numbers of sweeps after which there is one
_MOST_LEVERAGE = 0.9  # so that no cell's variance is corrected by more than a factor of 10
_SAFE_STRIDE = 1.4  # at 2, a cell of full weight would never settle
_SPARSE_STRIDE = 0.7  # over the largest share observed, for the first stride if that is longer
_RISE = 1.02  # of the residuals' squares in a sweep, which shows that a long stride is not safe


class Data:
    """A series as a matrix with a row for each of its d cells, and a clipped copy to start from.

    Attributes
    ----------
    shape : (d_1, ..., d_K, T)
    x : array of shape (d, T)
        The values, which are 0 in the gaps.
    complete : bool
        Whether there are no gaps.
    seen : boolean array of shape (d, T)
        The observed values.
    informative : boolean array of shape (d, T)
        Those that tell of the noise, which a constant series does not.
    fullest : float
        The largest share that is observed of any time, or of any slice of a mode.
    tame : Tame
        The limits at which each cell is clipped.
    clipped : array of shape (d_1, ..., d_K, T)
        The clipped values. The gaps hold their cells' medians, until `refill` is called.
    """

    def __init__(self, series: Series) -> None:
        T = series.shape[0]
        self.shape = series.values.shape
        self.x = series.values.reshape(-1, T)
        self.complete = series.gaps is None
        if series.gaps is None:
            self.seen = np.ones(self.x.shape, bool)
            self.fullest = 1.0
        else:
            seen = ~series.gaps
            self.seen = seen.reshape(-1, T)
            self.fullest = 0.0
            for k in range(seen.ndim):
                shares = seen.mean(axis=tuple(j for j in range(seen.ndim) if j != k))
                self.fullest = max(self.fullest, float(shares.max()))
        self.informative = self.seen & series.varies().reshape(-1, 1)
        self.tame = Tame.of(self.x, self.seen)
        self.clipped = self.clip(series.with_gaps(series.values))

    def clip(self, y: Array) -> Array:
        """Clip values at this series' limits, with its medians in place of NaN.

        Parameters
        ----------
        y : array of shape (d, T) or (d_1, ..., d_K, T)

        Returns
        -------
        array of shape (d_1, ..., d_K, T)
        """
        return self.tame(y.reshape(self.x.shape)).reshape(self.shape)

    def refill(self, loadings: Sequence[Array], tol: float, max_iter: int) -> None:
        """Put the signal of iUP on the observed, clipped values into the gaps of ``clipped``.

        Parameters
        ----------
        loadings : sequence of arrays of shape (d_k, r_k)
            The start of the sweeps.
        tol, max_iter
            When to end them.
        """
        tamed = copy(self)
        tamed.x = self.clipped.reshape(self.x.shape)
        run = Run(tamed, loadings, learning=False).until(tol, max_iter)
        self.clipped = self.clip(run.cleaned())


class Pace:
    """Follows the residuals' sum of squares, to shorten the stride and to call for a lesson.

    Parameters
    ----------
    fullest : float
        The largest share that is observed of any time or slice. Sparse data start with a longer
        stride.

    Examples
    --------
    >>> pace = Pace(fullest=0.1)
    >>> for squares in (100, 101, 120):  # a rise of over 2% halves the stride
    ...     pace.record(squares)
    ...     print(round(pace.stride, 2))
    7.0
    7.0
    3.5
    """

    def __init__(self, fullest: float) -> None:
        self.stride = max(_SAFE_STRIDE, _SPARSE_STRIDE / fullest)
        self.restart()

    def restart(self) -> None:
        """Forget the sums of squares but keep the stride, as a lesson has changed the weights."""
        self._first = 0.0
        self._last = np.inf

    def record(self, squares: float) -> None:
        """Note a sweep's sum of squares, and if it has risen, halve the stride down to 1.4."""
        if squares > _RISE * self._last:
            self.stride = max(_SAFE_STRIDE, self.stride / 2)
        if self._first == 0:
            self._first = squares
        self._last = squares

    @property
    def has_halved(self) -> bool:
        """Whether the last sum of squares is under half of the first since `restart`."""
        return self._last < self._first / 2


class Run:
    """The sweeps of `adaptive` from one start, and where they stand.

    Parameters
    ----------
    data : Data
    loadings : sequence of arrays of shape (d_k, r_k)
        The start.
    learning : bool
        If false, the noise stays white, and this is iUP on the observed cells.

    Attributes
    ----------
    loadings : list of arrays of shape (d_k, r_k)
    noise : Noise
        As the last lesson left it.
    n_iter : int
        The sweeps made.
    converged : bool
    """

    def __init__(self, data: Data, loadings: Sequence[Array], learning: bool = True) -> None:
        self.loadings = list(loadings)
        self.noise = Noise.white(data.shape)
        self.n_iter = 0
        self.converged = False
        self._data = data
        self._learning = learning
        self._pace = Pace(data.fullest)
        self._last_cleaned = data.clipped.reshape(data.x.shape)
        self._renew_regressions()

    def until(self, tol: float, max_iter: int) -> "Run":
        """Sweep until no projection moves by more than ``tol``, or ``n_iter`` reaches ``max_iter``.

        Returns
        -------
        Run
            This run, which a later call can carry on.
        """
        while not self.converged and self.n_iter < max_iter:
            # Residuals that have since halved were not yet the noise.
            if self._learning and (self.n_iter in _LESSONS or self._pace.has_halved):
                self._learn_noise()
            before = self.loadings
            self._last_cleaned = self.cleaned(hasten=True)
            y = self.noise.over_time(self._last_cleaned)
            self.loadings = sweep(y, self._regression.to_factors @ y, before, self.noise)
            self._renew_regressions()
            self.n_iter += 1
            pairs = zip(before, self.loadings, strict=True)
            self.converged = all(within(old, new, tol) for old, new in pairs)
        return self

    def _renew_regressions(self) -> None:
        """Set up the regressions for the factors, at the current loadings and noise.

        The one that cleans leaves the correlations out, as cleaning with them can diverge.
        """
        self._regression = factor_regression(self.loadings, self.noise)
        uncorrelated = replace(self.noise, correlations=())
        self._to_cleaning_factors = factor_regression(self.loadings, uncorrelated).to_factors

    def cleaned(self, hasten: bool = False) -> Array:
        """Return signal + weight · residual, so that a missing or an extreme value is its signal.

        Parameters
        ----------
        hasten : bool
            Whether this is for a sweep. The weights are then multiplied by the stride, though not
            past a mean of 1, and the residuals' sum of squares is recorded.

        Returns
        -------
        array of shape (d, T)
            Without gaps or heavy tails, the data themselves and no copy.
        """
        data = self._data
        heavy = self.noise.tails.heavy
        if data.complete and not heavy:
            return data.x
        signal = self._regression.basis @ (self._to_cleaning_factors @ self._last_cleaned)
        residuals = data.x - signal
        weights = self.noise.weights(residuals) if heavy else data.seen
        if heavy and not data.complete:
            weights *= data.seen
        residuals *= weights
        if hasten:
            self._pace.record(float(np.vdot(residuals, residuals)))
            residuals *= min(self._pace.stride, 1 / weights.mean())
        return np.add(signal, residuals, out=signal)

    def _learn_noise(self) -> None:
        """Learn the noise anew from the residuals, unless they are all 0."""
        data = self._data
        basis, to_factors = self._regression
        residuals = (data.x - basis @ (to_factors @ self._last_cleaned)) * data.informative
        if residuals.any():
            leverages = np.vecdot(basis, to_factors.T).clip(0, _MOST_LEVERAGE)
            self.noise = learn(residuals, data.informative, leverages, self.noise)
            self._renew_regressions()
        self._pace.restart()
