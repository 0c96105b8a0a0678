"""What a fit gives back."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tfm.core.checks import real_number, whole_number
from tfm.core.regression import observed_factors, undetermined
from tfm.core.series import require_no_infinity
from tfm.core.tensor import Array, expand, time_first
from tfm.errors import warn
from tfm.inference.bootstrap import Spread, bootstrap, lost_spaces
from tfm.inference.evidence import Evidence
from tfm.inference.forecasting import Forecaster
from tfm.inference.outlook import Band, Outlook, undone
from tfm.inference.summary import Summary
from tfm.labels.dataset import Dataset
from tfm.labels.labelled import as_dataset, take
from tfm.labels.labels import Labels, aligned
from tfm.solver.solution import Solution

if TYPE_CHECKING:
    import pandas as pd


class Frames(NamedTuple):
    """What `Fit.to_pandas` returns."""

    loadings: "tuple[pd.DataFrame, ...]"  #: for each mode, a row for each of its labels
    factors: "pd.DataFrame"  #: a row for each time, and a column for each entry of F_t


class Fit:
    """The outputs of an estimator, each computed when first asked for. Made by `tfm.fit`.

    No result is computed from an array that was handed out, so each may be changed in place. A
    pickle of a fit is no format between releases. To keep a result, store its arrays or the frames
    of `to_pandas`; to use the fit again, keep the data and the call.
    """

    def __init__(self, solution: Solution, labels: Labels | None = None, name: str = "") -> None:
        self._solution, self._series, self._labels = solution, solution.series, labels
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
        """(r_1, ..., r_K), as given or as chosen."""
        return self._solution.ranks

    @property
    def options(self) -> Mapping[str, object]:
        """The method's own, as they were used, with any that it chose from the data."""
        return self._solution.fixed.options

    @property
    def n_iter(self) -> int:
        """The number of sweeps made."""
        return self._solution.stage.n_iter

    @property
    def converged(self) -> bool:
        """False only when an iterated method stopped at ``max_iter``."""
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
        """What each series was then divided by: 1 unless the data were standardized."""
        scale = self._series.scale
        return np.ones_like(self._series.mean) if scale is None else scale.copy()

    @cached_property
    def loadings(self) -> tuple[Array, ...]:
        """Û_k, orthonormal and d_k × r_k. The largest entry of each column is positive."""
        return tuple(u.copy() for u in self._solution.loadings)

    @cached_property
    def projections(self) -> tuple[Array, ...]:
        """P̂_k = Û_k Û_kᵀ."""
        return tuple(u @ u.T for u in self._solution.loadings)

    @cached_property
    def factors(self) -> Array:
        """F̂_t = ((X_t − mean) / scale) ×_k Û_kᵀ, of shape (T, r_1, ..., r_K).

        adaptive, IHR, truncated and pairwise have their own rules in place of this projection.
        """
        return time_first(self._series.in_units(self._solution.factors))

    @cached_property
    def signal(self) -> Array:
        """mean + scale · (F̂_t ×_k Û_k), of the data's shape."""
        return self._series.to_data(self._solution.signal())

    @cached_property
    def residuals(self) -> Array:
        """Ê_t = X_t − signal. In a missing cell X_t is the imputed value, or else NaN."""
        left = self._series.values - self._solution.signal()
        left = left if self._solution.rounds else self._series.with_gaps(left)
        return self._series.to_data(left, with_mean=False)

    @cached_property
    def singular_values(self) -> tuple[Array, ...]:
        """For each mode, the d_k singular values of the last matrix decomposed.

        That is TIPUP_k, TOPUP_k or UP's lag-0 moment. They come from its Gram matrix, so those
        of TIPUP_k and TOPUP_k below about 1e-8 of the largest are rounding noise. Where the
        loadings come from no such matrix, it is that of the series projected on the other modes.
        """
        operator = self._solution.settings.estimator.operator
        values = (each.singular_values(operator) for each in self._solution.decomposed)
        return tuple(self._series.in_units(v, 2) for v in values)

    @cached_property
    def signal_strengths(self) -> tuple[float, ...]:
        """For each mode, the estimate of λ_k² (TOPUP) or λ_k*² (TIPUP), by the last operator.

        For UP it is the r_k-th eigenvalue of the lag-0 moment.
        """
        return tuple(self._solution.signal_strengths.tolist())

    @property
    def variance_explained(self) -> float:
        """1 − ‖residuals‖² / ‖X − mean‖²: a share of the variance if the data are centred.

        Both sums are over the observed cells, and each series is divided by its ``scale``.
        """
        return self._solution.variance_explained

    def transform(self, x: ArrayLike) -> Array:
        """The factors (n, r_1, ..., r_K) of new observations (n, d_1, ..., d_K).

        If they and the fitted data both have labels, the series are matched by those. An
        observation with missing cells gets the least-squares fit of its observed ones, and is
        refused if they do not determine it. "pairwise" refuses one with fewer cells than factors,
        and "adaptive" refuses none.
        """
        dims, labels = self._series.shape[1:], self._labels
        time = labels.dims[0] if labels and labels.dims else None
        array = aligned(*take(x, len(dims), time, doubts=[]), labels)
        if array.shape[1:] != dims:
            raise ValueError(
                f"x has shape {array.shape}, but the fit takes (n, {', '.join(map(str, dims))}); "
                "for one observation pass x[None]"
            )
        require_no_infinity(array)
        solution, values = self._solution, self._series.from_data(array)
        if (gaps := np.isnan(values)).any() and not solution.settings.estimator.takes_gaps:
            if times := undetermined(solution.loadings, ~gaps):
                raise ValueError(
                    f"x[{times[0]}] has {(~gaps[..., times[0]]).sum()} observed cells, which do "
                    f"not determine its factors at ranks {self.ranks}; drop such times"
                )
            fitted = observed_factors(values, solution.loadings, ~gaps)
            values = np.where(gaps, expand(fitted, solution.loadings), values)
        return time_first(self._series.in_units(solution.factors_of(values)))

    def summary(self) -> str:
        """What ``tfm fit`` prints: the data, the fit, and a warning for each problem found.

        The checks behind the warnings test for lagged signal and may refit, so they can cost
        twenty times as much as a quick fit.
        """
        return str(summary_of(self))

    def varimax(self) -> "Fit":
        """The same fit with varimax-rotated loadings (rows not normalised), and their factors."""
        return Fit(self._solution.varimax(), self._labels, self._name)

    def to_pandas(self) -> Frames:
        """The loadings and the factors as data frames, with the data's labels if it had any."""
        import pandas as pd

        fresh = Fit(self._solution)
        times, *modes = self._labels.indexes if self._labels else [None] * len(self._series.shape)

        def frame(values: Array, index: "pd.Index | None") -> pd.DataFrame:
            index = None if index is None else index.copy()
            return pd.DataFrame(values.reshape(len(values), -1), index, factor_names(values))

        return Frames(tuple(map(frame, fresh.loadings, modes)), frame(fresh.factors, times))

    def bootstrap(self, n: int = 200, seed: int | None = 0) -> Spread:
        """How accurate the loadings are, from ``n`` refits.

        Each is to the signal plus new noise, which follows the residuals' autoregressions. That
        takes the ranks as right, and the spaces as roughly recovered. Refits are rotated towards
        the loadings, so the standard errors leave rotation out.

        A bound above 0.5 cannot be trusted, and raises a `FitWarning`. Nor can one for a method
        without lags, if the noise is correlated across series: it leaves out the bias from that.
        """
        spread = bootstrap(self._solution, n, seed)
        for doubt in lost_spaces(spread, self._dataset().modes):
            warn(doubt)
        return spread

    def forecast(self, steps: int, *, residuals: bool = True) -> Array:
        """The next observations, (steps, d_1, ..., d_K).

        Autoregressions forecast the factors and each series' residuals, and the result is mixed
        with an autoregression for each series. ``residuals=False`` gives the factors' part alone.

        Hannan and Quinn's criterion chooses the factors' order, and between a vector autoregression
        and one for each principal component. The two forecasts have equal weights, unless one has
        clearly done better one step ahead; a series with gaps gives less to its own.

        Only the last 20,000 times are used. A missing value counts as its own forecast, corrected
        by what the other cells of its time tell of the factors. Empty times at the end count as
        steps ahead, so the forecast is still of the times after the last row.
        """
        steps = whole_number(steps, "steps", 1)
        return self._series.rows_to_data(self._forecaster.path(steps, residuals)[-steps:])

    def forecast_interval(self, steps: int, level: float = 0.95) -> tuple[Array, Array]:
        """The lower and upper ends of an interval for each value of `forecast`.

        They take the errors as Gaussian, and as large as they were in the past.
        """
        future = self.forecast(steps)
        margins = self._forecaster.margins(len(future), _share(level))
        margins = self._series.rows_to_data(margins, with_mean=False)
        return future - margins, future + margins

    def forecast_frame(self, steps: int, level: float = 0.95) -> "pd.DataFrame":
        """The table of ``tfm fit --forecast``, with a row for each step and series.

        Beside their labels it has ``forecast``, ``lower``, ``upper`` and ``time``. For data from
        ``tfm.read(..., transform=...)``, ``level``, ``level_lower`` and ``level_upper`` have the
        transform undone.

        ``time`` continues dates, business days, weeks, periods such as 2001Q1, and numbers. Dates
        are in ISO 8601, in UTC if they had a time zone, and know no holidays. Labels with no
        pattern get +1, +2 and so on.

        Levels start from each series' last observed value. After "log" a level is the median, not
        the mean. After "diff" a quarterly series among monthly ones has a level in every third
        month. The interval errs on the wide side for a series that stopped early, and after
        "diff,log".

        You may select series or a span of times from the array, but if you change its values or
        skip times, the table has no levels. To merge two such arrays, first drop their coordinate
        ``tfm_levels``.
        """
        import pandas as pd

        outlook = outlook_of(self, steps, level)
        return pd.DataFrame(outlook.rows(), columns=outlook.header)

    @cached_property
    def _forecaster(self) -> Forecaster:
        if self._labels:
            self._labels.require_time_order()
        return Forecaster(self._solution)

    def _dataset(self) -> Dataset:
        return as_dataset(time_first(self._series.values), self._labels)


def _share(level: float) -> float:
    if not 0 < real_number(level, "level") < 1:
        raise ValueError(f"level = {level!r} must lie between 0 and 1, such as 0.95")
    return float(level)


def outlook_of(fit: Fit, steps: int, level: float = 0.95) -> Outlook:
    """The parts of `Fit.forecast_frame`, for the command to write and draw."""
    band, levels = Band(fit.forecast(steps), *fit.forecast_interval(steps, level)), None
    if fit._labels and fit._labels.levels:
        levels = undone(fit._labels.levels, fit._forecaster, fit._series, len(band.centre), level)
    return Outlook(fit._dataset(), band, levels)


def summary_of(fit: Fit) -> Summary:
    """The parts of `Fit.summary`, for the command to write and draw."""
    labels = fit._labels or Labels((None,) * len(fit._series.shape))
    return Summary(Evidence(fit._solution, fit._dataset(), labels.transform), labels.notes)


def factor_names(values: Array) -> list[str]:
    """A name for each entry past the first axis: factor_1, or factor_1_2."""
    return ["_".join(["factor", *(str(i + 1) for i in at)]) for at in np.ndindex(values.shape[1:])]
