"""What a fit gives back."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tfm.core.checks import real_number, require_no_infinity, whole_number
from tfm.core.regression import observed_factors, undetermined
from tfm.core.tensor import Array, expand, time_first
from tfm.errors import warn
from tfm.inference.bootstrap import Spread, bootstrap, lost_spaces
from tfm.inference.evidence import Evidence
from tfm.inference.forecasting import Forecaster
from tfm.inference.outlook import Band, Outlook, forecast_levels
from tfm.inference.summary import Summary
from tfm.labels.containers import aligned
from tfm.labels.intake import take_observations
from tfm.labels.labels import Labels
from tfm.solver.solution import Solution

if TYPE_CHECKING:
    import pandas as pd


class Frames(NamedTuple):
    """The loadings and the factors as data frames, as `Fit.to_pandas` returns them.

    Attributes
    ----------
    loadings : tuple of K DataFrames
        Those of mode k have the shape (d_k, r_k), with a row for each of its labels.
    factors : DataFrame of shape (T, r_1 ⋯ r_K)
        A row for each time, and a column for each entry of F_t.

    Examples
    --------
    >>> import tfm
    >>> model = tfm.Model((8, 6), (1, 2), tfm.ARMA(ar=0.8), T=200, lam=4)
    >>> frames = tfm.fit(tfm.simulate(model, seed=0).x, (1, 2)).to_pandas()
    >>> frames.loadings[1].shape, frames.factors.shape
    ((6, 2), (200, 2))
    """

    loadings: "tuple[pd.DataFrame, ...]"
    factors: "pd.DataFrame"


class Fit:
    """A fitted tensor factor model, as `tfm.fit` returns it.

    Each result is computed when it is first asked for, and never from an array that was handed
    out. So you may change any of them in place.

    A pickle of a fit may not open in another release. To keep a result, store its arrays or the
    frames of `to_pandas`. To use the fit again, keep the data and the call.

    Examples
    --------
    >>> import tfm
    >>> model = tfm.Model((8, 6), (1, 2), tfm.ARMA(ar=0.8), T=200, lam=4)
    >>> fit = tfm.fit(tfm.simulate(model, seed=0).x, (1, 2))
    >>> fit.method, fit.ranks, fit.converged
    ('TIPUP-iTOPUP', (1, 2), True)
    >>> [u.shape for u in fit.loadings], fit.factors.shape, fit.signal.shape
    ([(8, 1), (6, 2)], (200, 1, 2), (200, 8, 6))
    """

    def __init__(self, solution: Solution, labels: Labels | None = None, name: str = "") -> None:
        self._solution = solution
        self._series = solution.series
        self._labels = labels or Labels.blank(solution.series.shape)
        self._name = name or solution.settings.estimator.name  # a study may give it another

    def __repr__(self) -> str:
        shown = ("method", "h0", "n_iter", "converged", "notes", "options")
        return f"Fit({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"

    @property
    def method(self) -> str:
        """The name of the estimator."""
        return self._name

    @property
    def h0(self) -> int:
        """The number of lags that was asked for."""
        return self._solution.settings.h0

    @property
    def ranks(self) -> tuple[int, ...]:
        """The number of factors in each mode, (r_1, ..., r_K), as given or as chosen."""
        return self._solution.ranks

    @property
    def options(self) -> Mapping[str, object]:
        """The method's own options as they were used, with any that it chose from the data."""
        return self._solution.fixed.options

    @property
    def n_iter(self) -> int:
        """The number of sweeps made."""
        return self._solution.stage.n_iter

    @property
    def converged(self) -> bool:
        """Whether the sweeps settled: false only if an iterated method stopped at ``max_iter``."""
        return self._solution.stage.converged

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences on anything unusual that the method did, and on the noise that it found."""
        return (*self._solution.stage.notes, *self._solution.stage.remarks)

    @cached_property
    def mean(self) -> Array:
        """What was taken off each series, (d_1, ..., d_K): zero unless the data were centred."""
        return self._series.mean.copy()

    @cached_property
    def scale(self) -> Array:
        """What each centred series was divided by, (d_1, ..., d_K): 1 unless standardized."""
        scale = self._series.scale
        return np.ones_like(self._series.mean) if scale is None else scale.copy()

    @cached_property
    def loadings(self) -> tuple[Array, ...]:
        """The loadings Û_k of each mode, of shape (d_k, r_k).

        Their columns are orthonormal, and the largest entry of each is positive.
        """
        return tuple(u.copy() for u in self._solution.loadings)

    @cached_property
    def projections(self) -> tuple[Array, ...]:
        """The projection P̂_k = Û_k Û_kᵀ on each mode's loading space, of shape (d_k, d_k)."""
        return tuple(u @ u.T for u in self._solution.loadings)

    @cached_property
    def factors(self) -> Array:
        """The factors F̂_t = ((X_t − mean) / scale) ×_k Û_kᵀ, of shape (T, r_1, ..., r_K).

        adaptive, IHR, truncated and pairwise have their own rules in place of this projection.
        """
        return self._solution.factors_in_units()

    @cached_property
    def signal(self) -> Array:
        """The fitted values, mean + scale · (F̂_t ×_k Û_k), of shape (T, d_1, ..., d_K)."""
        return self._series.to_data(self._solution.signal())

    @cached_property
    def residuals(self) -> Array:
        """The residuals Ê_t = X_t − signal, of shape (T, d_1, ..., d_K).

        In a missing cell X_t is the imputed value, or NaN if the method took the gaps as they are.
        """
        left = self._series.values - self._solution.signal()
        if not self._solution.rounds:  # so nothing was imputed
            left = self._series.with_gaps(left)
        return self._series.to_data(left, with_mean=False)

    @cached_property
    def singular_values(self) -> tuple[Array, ...]:
        """The d_k singular values of the last matrix that was decomposed, for each mode.

        That is TIPUP_k, TOPUP_k or UP's lag-0 moment. They come from its Gram matrix, so those
        of TIPUP_k and TOPUP_k below about 1e-8 of the largest are rounding noise. Where the
        loadings come from no such matrix, it is that of the series projected on the other modes.
        """
        operator = self._solution.settings.estimator.operator
        values = (each.singular_values(operator) for each in self._solution.decomposed)
        return tuple(self._series.in_units(v, 2) for v in values)  # moments have squared units

    @cached_property
    def signal_strengths(self) -> tuple[float, ...]:
        """The estimated strength of the weakest factor in each mode.

        This is the paper's λ_k² if the last operator was TOPUP, and λ_k*² if it was TIPUP.
        For UP it is the r_k-th eigenvalue of the lag-0 moment.
        """
        return tuple(self._solution.signal_strengths.tolist())

    @property
    def variance_explained(self) -> float:
        """The share of the sum of squares that the signal explains, 1 − ‖Ê‖² / ‖X − mean‖².

        It is a share of the variance if the data are centred.
        Both sums are over the observed cells, and each series is divided by its ``scale``.
        """
        return self._solution.variance_explained

    def transform(self, x: ArrayLike) -> Array:
        """Compute the factors of new observations, with the loadings of this fit.

        Parameters
        ----------
        x : array of shape (n, d_1, ..., d_K)
            If it and the fitted data both have labels, the series are matched by those. NaN marks
            a missing cell.

        Returns
        -------
        array of shape (n, r_1, ..., r_K)

        Notes
        -----
        An observation with missing cells gets the least-squares fit of its observed ones, and is
        refused if they do not determine it. "pairwise" refuses one with fewer cells than factors,
        and "adaptive" refuses none.

        Examples
        --------
        >>> import tfm
        >>> model = tfm.Model((8, 6), (1, 2), tfm.ARMA(ar=0.8), T=200, lam=4)
        >>> fit = tfm.fit(tfm.simulate(model, seed=0).x, (1, 2))
        >>> fit.transform(fit.signal[:5]).shape
        (5, 1, 2)
        """
        dims = self._series.shape[1:]
        time = self._labels.dims[0] if self._labels.dims else None
        array, given = take_observations(x, len(dims), time, doubts=[])
        array = aligned(array, given, self._labels)
        if array.shape[1:] != dims:
            raise ValueError(
                f"x has shape {array.shape}, but the fit takes (n, {', '.join(map(str, dims))}); "
                "for one observation pass x[None]"
            )
        require_no_infinity(array)
        values = self._series.from_data(array)
        if not self._solution.settings.estimator.takes_gaps:
            values = self._filled_from_observed(values)
        return time_first(self._series.in_units(self._solution.factors_of(values)))

    def summary(self) -> str:
        """Describe the data and the fit, and give a warning for each problem that is found.

        The checks behind the warnings test for lagged signal and may refit, so they can cost
        twenty times as much as a quick fit.

        Returns
        -------
        str
            The lines that ``tfm fit`` prints.

        Examples
        --------
        >>> import tfm
        >>> model = tfm.Model((8, 6), (1, 2), tfm.ARMA(ar=0.8), T=200, lam=4)
        >>> fit = tfm.fit(tfm.simulate(model, seed=0).x, (1, 2))
        >>> print(fit.summary())  # doctest: +ELLIPSIS
        Shape: 200 × 8 × 6 (time × mode 1 × mode 2)
        Time: 1 to 200
        Ranks: 1,2
        ...
        """
        return str(summary_of(self))

    def varimax(self) -> "Fit":
        """Rotate the loadings of each mode by varimax, so that each column has few large entries.

        The rows are not normalised first.

        Returns
        -------
        Fit
            A new fit, with rotated loadings and factors. Its spaces and its signal are the same.

        Examples
        --------
        >>> import tfm
        >>> model = tfm.Model((8, 6), (1, 2), tfm.ARMA(ar=0.8), T=200, lam=4)
        >>> fit = tfm.fit(tfm.simulate(model, seed=0).x, (1, 2))
        >>> bool(abs(fit.varimax().signal - fit.signal).max() < 1e-9)
        True
        """
        return Fit(self._solution.varimax(), self._labels, self._name)

    def to_pandas(self) -> Frames:
        """Convert the loadings and the factors to data frames, with any labels of the data.

        Returns
        -------
        Frames
            ``loadings`` has a frame of shape (d_k, r_k) for each mode, and ``factors`` is one of
            shape (T, r_1 ⋯ r_K).

        Examples
        --------
        >>> import tfm
        >>> model = tfm.Model((8, 6), (1, 2), tfm.ARMA(ar=0.8), T=200, lam=4)
        >>> fit = tfm.fit(tfm.simulate(model, seed=0).x, (1, 2))
        >>> loadings, factors = fit.to_pandas()
        >>> list(factors.columns)
        ['factor_1_1', 'factor_1_2']
        """
        import pandas as pd

        def frame(values: Array, index: "pd.Index | None") -> pd.DataFrame:
            index = None if index is None else index.copy()
            return pd.DataFrame(values.reshape(len(values), -1), index, factor_names(values))

        fresh = Fit(self._solution)  # the user may have changed the arrays that this one gave out
        times, *modes = self._labels.indexes
        return Frames(tuple(map(frame, fresh.loadings, modes)), frame(fresh.factors, times))

    def bootstrap(self, n: int = 200, seed: int | None = 0) -> Spread:
        """Estimate how accurate the loadings are, by refitting to resampled data.

        Parameters
        ----------
        n : int
            The number of refits.
        seed : int or None
            The seed of the resampling. With None, each call draws anew.

        Returns
        -------
        Spread
            For each mode, a 95% bound on the error of its space, and the standard errors of its
            loadings, of shape (d_k, r_k).

        Warns
        -----
        FitWarning
            If a bound is above 0.5, as it cannot then be trusted.

        Notes
        -----
        Each refit is to the signal plus new noise, which follows the residuals' autoregressions.
        That takes the ranks as right, and the spaces as roughly recovered. Refits are rotated
        towards the loadings, so the standard errors leave rotation out.

        A method without lags is biased if the noise is correlated across series. Its bound leaves
        that bias out, and is then too small.

        Examples
        --------
        >>> import tfm
        >>> model = tfm.Model((8, 6), (1, 2), tfm.ARMA(ar=0.8), T=200, lam=4)
        >>> fit = tfm.fit(tfm.simulate(model, seed=0).x, (1, 2))
        >>> spread = fit.bootstrap(n=20)
        >>> max(spread.error_bounds) < 0.2, spread.standard_errors[1].shape
        (True, (6, 2))
        """
        spread = bootstrap(self._solution, n, seed)
        for doubt in lost_spaces(spread, self._labels.modes):
            warn(doubt)
        return spread

    def forecast(self, steps: int, *, residuals: bool = True) -> Array:
        """Forecast the next observations.

        Parameters
        ----------
        steps : int
            The number of times to forecast.
        residuals : bool
            False gives the factors' part of the forecast alone.

        Returns
        -------
        array of shape (steps, d_1, ..., d_K)
            In the units of the data that were fitted.

        Notes
        -----
        Autoregressions forecast the factors and each series' residuals. Hannan and Quinn's
        criterion chooses the factors' order, and chooses between a vector autoregression and one
        for each principal component.

        That forecast is mixed with a second, from an autoregression for each series. The two have
        equal weights, unless one has clearly done better one step ahead. A series with gaps gives
        less weight to its own autoregression.

        Only the last 20,000 times are used. A missing value counts as its own forecast, corrected
        by what the other cells of its time tell of the factors. Empty times at the end count as
        steps ahead, so the forecast is still of the times after the last row.

        Examples
        --------
        >>> import tfm
        >>> model = tfm.Model((8, 6), (1, 2), tfm.ARMA(ar=0.8), T=200, lam=4)
        >>> fit = tfm.fit(tfm.simulate(model, seed=0).x, (1, 2))
        >>> fit.forecast(3).shape
        (3, 8, 6)
        """
        steps = whole_number(steps, "steps", 1)
        return self._series.rows_to_data(self._forecaster.path(steps, residuals)[-steps:])

    def forecast_interval(self, steps: int, level: float = 0.95) -> tuple[Array, Array]:
        """Give an interval around each value of `forecast`.

        The intervals take the errors as Gaussian, and as large as they were in the past.

        Parameters
        ----------
        steps : int
            The number of times to forecast.
        level : float between 0 and 1
            The probability that an interval is to cover its value.

        Returns
        -------
        lower, upper : arrays of shape (steps, d_1, ..., d_K)

        Examples
        --------
        >>> import tfm
        >>> model = tfm.Model((8, 6), (1, 2), tfm.ARMA(ar=0.8), T=200, lam=4)
        >>> fit = tfm.fit(tfm.simulate(model, seed=0).x, (1, 2))
        >>> lower, upper = fit.forecast_interval(3, level=0.9)
        >>> lower.shape, bool((lower < fit.forecast(3)).all())
        ((3, 8, 6), True)
        """
        future = self.forecast(steps)
        if not 0 < real_number(level, "level") < 1:
            raise ValueError(f"level = {level!r} must lie between 0 and 1, such as 0.95")
        margins = self._forecaster.margins(len(future), float(level))
        margins = self._series.rows_to_data(margins, with_mean=False)
        return future - margins, future + margins

    def forecast_frame(self, steps: int, level: float = 0.95) -> "pd.DataFrame":
        """Put the forecasts and their intervals in a table, as ``tfm fit --forecast`` does.

        Parameters
        ----------
        steps : int
            The number of times to forecast.
        level : float between 0 and 1
            The probability that an interval is to cover its value.

        Returns
        -------
        DataFrame
            A row for each step and series. Beside ``step`` and a column of labels for each mode,
            it has ``forecast``, ``lower``, ``upper`` and ``time``. For data from
            ``tfm.read(..., transform=...)`` it also has ``level``, ``level_lower`` and
            ``level_upper``, in which the transform is undone.

        Notes
        -----
        ``time`` continues dates, business days, weeks, periods such as 2001Q1, and numbers. Dates
        are in ISO 8601, in UTC if they had a time zone, and know no holidays. Labels with no
        pattern get +1, +2 and so on.

        Levels start from each series' last observed value. After "log" a level is the median, not
        the mean. After "diff" a quarterly series among monthly ones has a level in every third
        month. The interval errs on the wide side for a series that stopped early, and after
        "diff,log".

        You may select series or a span of times from the array that `tfm.read` gave. But if you
        change its values or skip times, the table has no levels. To merge two such arrays, first
        drop their coordinate ``tfm_levels``.

        Examples
        --------
        >>> import tfm
        >>> model = tfm.Model((8, 6), (1, 2), tfm.ARMA(ar=0.8), T=200, lam=4)
        >>> fit = tfm.fit(tfm.simulate(model, seed=0).x, (1, 2))
        >>> table = fit.forecast_frame(2)
        >>> len(table), list(table.columns)
        (96, ['step', 'mode 1', 'mode 2', 'forecast', 'lower', 'upper', 'time'])
        """
        import pandas as pd

        outlook = outlook_of(self, steps, level)
        return pd.DataFrame(outlook.rows(), columns=outlook.header)

    @cached_property
    def _forecaster(self) -> Forecaster:
        self._labels.require_time_order()
        return Forecaster(self._solution)

    def _filled_from_observed(self, values: Array) -> Array:
        """Fill the NaN of each time by a regression of its other cells on the loadings.

        ``values`` has time last. A time whose cells do not determine its factors is refused.
        """
        seen, loadings = ~np.isnan(values), self._solution.loadings
        if seen.all():
            return values
        times = undetermined(loadings, seen)
        if times:
            raise ValueError(
                f"x[{times[0]}] has {seen[..., times[0]].sum()} observed cells, which do "
                f"not determine its factors at ranks {self.ranks}; drop such times"
            )
        fitted = expand(observed_factors(values, loadings, seen), loadings)
        return np.where(seen, values, fitted)


def outlook_of(fit: Fit, steps: int, level: float = 0.95) -> Outlook:
    """Forecast a fit, and return the parts of `Fit.forecast_frame` for writing and drawing."""
    band = Band(fit.forecast(steps), *fit.forecast_interval(steps, level))
    levels = fit._labels.levels
    if levels is None:
        return Outlook(fit._labels, band, None)
    undone = forecast_levels(levels, fit._forecaster, fit._series, len(band.centre), level)
    return Outlook(fit._labels, band, undone)


def summary_of(fit: Fit) -> Summary:
    """Return the parts of `Fit.summary` for writing and drawing. Each check runs when asked for."""
    return Summary(Evidence(fit._solution, fit._labels))


def factor_names(values: Array) -> list[str]:
    """Name each entry of an array past its first axis, as a column of a table.

    >>> factor_names(np.zeros((100, 1, 2)))
    ['factor_1_1', 'factor_1_2']
    """
    names = []
    for entry in np.ndindex(values.shape[1:]):
        names.append("factor_" + "_".join(str(i + 1) for i in entry))
    return names
