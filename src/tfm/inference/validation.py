"""Scores of methods and ranks on times that they were not fitted to.

The second half of the series is cut into parts. A *window* is one such part, whose times are *new*,
with all times before it, which are its *past*. A *model* is a method with its ranks. It is fitted
to each window's past and scored on the new times, beside *baselines* that take each series alone.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, product
from numbers import Real
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tfm.core import checks
from tfm.core.checks import require_no_infinity
from tfm.core.regression import observed_factors
from tfm.core.scaling import moments
from tfm.core.tensor import WORKSPACE, Array, Mask, expand
from tfm.estimators.paper.variants import DEFAULT_METHOD
from tfm.estimators.registry import find
from tfm.inference.forecasting import Forecaster
from tfm.labels.intake import take_series
from tfm.solver.estimation import estimate
from tfm.solver.serial.autoregression import separately
from tfm.solver.settings import Ranks, Settings, count_modes
from tfm.solver.solution import Solution

if TYPE_CHECKING:
    import pandas as pd

# These are judgements. A series' growth is its standard deviation over that of its past.
_SHORTEST_PAST = 4  # times, to which the first window is fitted
_OUTGROWN = 3  # times the typical growth; a linear trend only doubles the first half's deviation
_TYPICAL = 0.25  # the quantile of all series' growth that is taken as typical
_LARGEST_SHOCK = 10  # the most growth that a shock to all series is taken to cause
_RIDGE = 1e-3  # on the factors of a new time, which may have fewer observed cells than factors


def validate(
    x: ArrayLike,
    ranks: Iterable[Ranks] | Ranks = "auto",
    methods: Iterable[str] | str = DEFAULT_METHOD,
    *,
    h0: int = 1,
    steps: int = 1,
    windows: int = 5,
    tol: float = 1e-4,
    max_iter: int = 100,
    center: bool = False,
    standardize: bool = False,
    **options: object,
) -> "pd.DataFrame":
    """Score each method at each of several ranks, on times that it was not fitted to.

    The second half of the series is cut into ``windows`` parts. For each, everything is fitted
    to the times before it, the means, the scales of ``standardize`` and "auto" ranks included.

    Parameters
    ----------
    x : array of shape (T, d_1, ..., d_K)
        The series, time first. Labelled data are read as in `tfm.fit`. Missing cells are not
        scored, and are imputed for a method that needs them.
    ranks : (r_1, ..., r_K) or "auto", or a list of these
        Ranks that `tfm.fit` would take for ``x`` are one model here too. So (2, 2) is a matrix
        model, for an array with two modes and for a frame with two levels of columns. Otherwise
        each item is a model, as in ``[(1, 1), (2, 2), "auto"]``, or ``[1, 2, 3]`` for vectors.
    methods : str, or a list of them
        Any of `tfm.ESTIMATORS`.
    h0 : int
        The number of lags of every method that uses them.
    steps : int
        How far ahead the scored forecasts are.
    windows : int
        The number of parts. Each costs a fit of every method at each of the ranks.
    tol, max_iter, center, standardize
        As in `tfm.fit`.
    **options
        The methods' own, such as ``tau``. Each method takes those that it has.

    Returns
    -------
    DataFrame
        A row for each method and ranks, and then for three baselines, which take each series
        alone: its mean, its last value, and an autoregression. The columns are:

        - ``method`` and ``ranks``. A baseline has no ranks.
        - ``variance_explained``, by the projection of each new observation on the loadings. It
          is NaN for a baseline.
        - ``forecast_error``, the root mean square error of the forecasts ``steps`` ahead.
        - ``relative_error``, which is that error divided by the one of the baseline "mean".

    Notes
    -----
    Under ``standardize`` the errors are in standard deviations. A series that was calm at first
    can outgrow its scale, by over three times the lower quartile of all series' growth. It is then
    left out of the new factors, and scored in its deviation over all times. A calm start of over
    three quarters of the series looks like a common shock, and the model then scores badly.

    Examples
    --------
    The true ranks forecast better than lower ones, and better than the mean.

    >>> import tfm
    >>> data = tfm.simulate(tfm.Model((6, 4), (2, 2), tfm.ARMA(ar=0.8), T=100, lam=4), seed=0)
    >>> table = tfm.validate(data.x, [(1, 1), (2, 2)], "TIPUP", windows=1)
    >>> list(table.method)
    ['TIPUP', 'TIPUP', 'mean', 'last value', 'autoregression']
    >>> bool(table.relative_error[1] < table.relative_error[0] < 1)
    True
    """
    given = checks.as_tuple(ranks)
    data = take_series(x, _count_modes_asked(given))
    array = data.values
    require_no_infinity(array)
    data.labels.require_time_order()
    steps = checks.whole_number(steps, "steps", 1)
    windows = checks.whole_number(windows, "windows", 1)
    names = list(dict.fromkeys(find(method).name for method in checks.as_tuple(methods)))
    models = list(product(names, _candidate_ranks(given, array.shape)))
    if not models:
        raise ValueError("ranks or methods is empty; give at least one of each")
    T = len(array)
    shortest_half = max(_SHORTEST_PAST, checks.whole_number(h0, "h0", 1) + 1, 2 * steps)
    if 2 * shortest_half > T:
        raise ValueError(
            f"validation at h0 = {h0} and steps = {steps} needs {2 * shortest_half} times, not {T}"
        )
    common = Settings(h0=h0, tol=tol, max_iter=max_iter, center=center, standardize=standardize)
    settings = _settings_by_method(common, names, options)

    array = np.asarray(array, float)
    if standardize:
        unit = 1.0
        _, deviations = moments(array)
    else:
        unit = _largest_size(array)  # errors in this unit have squares within a float's range
        deviations = None

    scores: dict[_Entry, _Score] = defaultdict(_Score)
    origins = np.unique(np.linspace(T // 2, T - steps + 1, windows + 1).astype(int))
    for first, next_first in pairwise(origins):
        window = _Window(array[: next_first + steps - 1], first, steps, unit, deviations)
        for method, sizes in models:
            scores[_Entry(method, sizes)] += window.score(replace(settings[method], ranks=sizes))
        for name, score in window.score_baselines():
            scores[_Entry(name, None)] += score
    return _tabulate(scores, unit)


def _are_plain_numbers(given: tuple[object, ...]) -> bool:
    """Tell whether ranks were given as numbers alone, like (2, 2) and unlike [(2, 2), "auto"]."""
    return len(given) > 0 and all(isinstance(item, Real) for item in given)


def _count_modes_asked(given: tuple[object, ...]) -> int:
    """Count the modes that these ranks ask for, which decides how a frame's columns are read."""
    if _are_plain_numbers(given):
        return count_modes(given)
    return max(map(count_modes, given), default=1)


def _candidate_ranks(given: tuple[object, ...], shape: tuple[int, ...]) -> list[Ranks]:
    """Check the ranks given to `validate` for data of this shape, and list the distinct models'.

    Plain numbers are the ranks of one model, unless the data have only one mode.
    """
    _, *dims = shape
    if len(dims) > 1 and _are_plain_numbers(given):
        given = (given,)
    candidates: list[Ranks] = []
    for ranks in given:
        if isinstance(ranks, str) and ranks == "auto":
            candidates.append("auto")
        else:
            candidates.append(checks.check_ranks(ranks, shape))
    return list(dict.fromkeys(candidates))


def _settings_by_method(
    common: Settings, methods: Sequence[str], options: Mapping[str, object]
) -> dict[str, Settings]:
    """Give each method the common settings and its own options, and refuse one that none has."""
    settings = {}
    unknown = dict(options)
    for method in methods:
        estimator = find(method)
        own = {key: value for key, value in options.items() if key in estimator.options}
        unknown = {key: value for key, value in unknown.items() if key not in own}
        impute = not estimator.takes_gaps
        settings[method] = replace(common, method=method, options=own, impute=impute)
    find(methods[0]).check_options(unknown)
    return settings


def _largest_size(x: Array) -> float:
    """Return the largest absolute value in x, ignoring NaN, or 1 if that is 0."""
    size = float(max(np.fmax.reduce(x, axis=None), -np.fmin.reduce(x, axis=None)))
    return 1.0 if size == 0 else size


class _Entry(NamedTuple):
    """The name of a row in the table of scores."""

    method: str
    ranks: Ranks | None  # None for a baseline


@dataclass(frozen=True)
class _Score:
    """Sums over the scored cells, which add up across windows. A baseline has the first two."""

    forecast_squares: float = 0.0  # of the forecasts' errors
    count: int = 0  # of those errors
    residual_squares: float = 0.0  # of the new observations less their signal
    total_squares: float = 0.0  # of the new observations less the fit's mean

    def __add__(self, other: "_Score") -> "_Score":
        return _Score(
            self.forecast_squares + other.forecast_squares,
            self.count + other.count,
            self.residual_squares + other.residual_squares,
            self.total_squares + other.total_squares,
        )


def _tabulate(scores: Mapping[_Entry, _Score], unit: float) -> "pd.DataFrame":
    """Turn the sums of all windows, whose errors are in this unit, into the table of `validate`."""
    import pandas as pd

    sums = pd.DataFrame(list(scores.values()))  # a column for each field of a score
    if not sums["count"].all():
        raise ValueError(
            "no series is observed in the second half of x and before; nothing to score"
        )
    table = pd.DataFrame(list(scores), columns=["method", "ranks"])
    table["variance_explained"] = 1 - sums["residual_squares"] / sums["total_squares"]
    table["forecast_error"] = unit * np.sqrt(sums["forecast_squares"] / sums["count"])
    row_of_mean = list(scores).index(_Entry("mean", None))
    table["relative_error"] = table["forecast_error"] / table["forecast_error"][row_of_mean]
    return table


class _Window:
    """A past to which models are fitted, and the new times on which they are scored.

    Parameters
    ----------
    x : array of shape (times, d_1, ..., d_K)
        The past and then the new times, with NaN in the gaps.
    first : int
        The first new time.
    steps : int
        How far ahead the forecasts are.
    unit : float
        What every error is divided by, unless ``deviations`` is given.
    deviations : array of shape (d_1, ..., d_K), or None
        To score in standard deviations, those over all times. No fit and no forecast sees them.
    """

    def __init__(
        self, x: Array, first: int, steps: int, unit: float, deviations: Array | None
    ) -> None:
        if np.isnan(x[:first]).all():
            raise ValueError(f"the first {first} times of x hold no value; drop the empty times")
        self._first = first
        self._steps = steps
        self._mean, past_deviations = moments(x[:first])
        unseen = np.isnan(self._mean)  # a series with no past is left out
        self._x = np.where(unseen, np.nan, x) if unseen.any() else x
        if deviations is None:
            self._units = np.full(past_deviations.shape, unit)
        else:
            self._units = _standard_units(past_deviations, deviations)

    def score(self, settings: Settings) -> _Score:
        """Fit a model to the past, and sum the squares of its errors at the new times."""
        past = self._x[: self._first]
        new = self._x[self._first :]
        solution = estimate(past, settings.checked(past.shape))
        series = solution.series
        values = series.from_data(new)  # time is last
        if settings.standardize:  # one series far beyond its scale would swamp the factors
            values[_outgrown_so_far(values, self._first)] = np.nan
        factors = _new_factors(solution, values)

        values_by_time = values.reshape(-1, len(new)).T
        factors_by_time = factors.reshape(-1, len(new)).T
        ahead = Forecaster(solution).along(values_by_time, factors_by_time, self._steps)
        forecasts = series.rows_to_data(ahead)
        signal = series.to_data(expand(factors, solution.loadings))
        mean = np.broadcast_to(series.mean, new.shape)

        residual_squares, _ = _squared_errors(self._x, signal, self._units)
        total_squares, _ = _squared_errors(self._x, mean, self._units)
        forecast_squares, count = _squared_errors(self._x, forecasts, self._units)
        return _Score(forecast_squares, count, residual_squares, total_squares)

    def score_baselines(self) -> Iterator[tuple[str, _Score]]:
        """Yield each baseline's name and score, once for every block of the series.

        A baseline takes a missing value to be the last one observed, or the mean before the first.
        """
        first = self._first
        steps = self._steps
        columns = self._x.reshape(len(self._x), -1)
        width = max(1, WORKSPACE // 8 // len(columns))  # leaves room for several temporaries
        for start in range(0, columns.shape[1], width):
            block = slice(start, start + width)
            x = columns[:, block]
            mean = self._mean.ravel()[block]
            units = self._units.ravel()[block]
            known = _carry_forward(x, mean)[:-steps] / units  # no forecast sees the last times
            last_values = known[first - 1 :] * units
            autoregression = separately(known[:first])
            forecasts = {
                "mean": np.broadcast_to(mean, last_values.shape),
                "last value": last_values,
                "autoregression": autoregression.ahead(known, first, steps)[-1] * units,
            }
            for name, predicted in forecasts.items():
                squares, count = _squared_errors(x, predicted, units)
                yield name, _Score(squares, count)


def _carry_forward(x: Array, initial: Array) -> Array:
    """Fill each NaN in the columns of x with the last value above it, or else with ``initial``.

    Where that is NaN too, the result is 0.

    >>> _carry_forward(np.array([[np.nan], [2.0], [np.nan]]), np.array([7.0])).ravel()
    array([7., 2., 2.])
    """
    y = np.vstack([initial, x])
    observed_rows = np.where(np.isnan(y), 0, np.arange(len(y))[:, None])
    latest = np.maximum.accumulate(observed_rows, axis=0)
    return np.nan_to_num(np.take_along_axis(y, latest, axis=0)[1:])


def _squared_errors(x: Array, predicted: Array, units: Array) -> tuple[float, int]:
    """Return the sum and the count of the squared errors of predictions of the last times of x.

    Time is first. Each series' errors are divided by its unit, and missing cells are left out.
    """
    actual = x[len(x) - len(predicted) :]
    errors = ((actual - predicted) / units)[~np.isnan(actual)]
    return float(errors @ errors), len(errors)


def _standard_units(past: Array, overall: Array) -> Array:
    """Choose the standard deviation in which each series' errors are scored.

    It is that of the ``past``, unless the series has outgrown it. Then it is the ``overall`` one,
    so that a calm start does not inflate the errors. A constant series gets 1.
    """
    varies = overall > 0
    growth = np.divide(overall, past, out=np.full(past.shape, np.inf), where=past > 0)
    growth = np.where(varies, growth, 1)
    # `_outgrown` wants an axis of times, and here there is one time.
    outgrown = _outgrown(growth[..., None], most_typical=_OUTGROWN)[..., 0]
    deviations = np.where(outgrown, overall, past)
    return np.where(varies, deviations, 1)


def _outgrown_so_far(values: Array, past_length: int) -> Mask:
    """Mark the new values at which a series has outgrown its scale, judged by no later value.

    ``values`` has time last, and is scaled by a past of this length, in which it had variance 1.
    """
    squares = past_length + np.nancumsum(np.square(values), axis=-1)
    counts = past_length + np.arange(1, values.shape[-1] + 1)
    return _outgrown(np.sqrt(squares / counts), most_typical=_LARGEST_SHOCK)


def _outgrown(growth: Array, most_typical: float) -> Mask:
    """Mark where a series' standard deviation has grown over three times as much as is typical.

    ``growth`` has shape (d_1, ..., d_K, times). The typical growth of a time is the lower quartile
    over the series, kept between 1 and ``most_typical``. Past that limit it is no shock that all
    series share, but a calm start of most.
    """
    finite = np.where(np.isfinite(growth), growth, 1).reshape(-1, growth.shape[-1])
    typical = np.quantile(finite, _TYPICAL, axis=0, method="lower")
    return np.asarray(growth > _OUTGROWN * np.clip(typical, 1, most_typical))


def _new_factors(solution: Solution, new: Array) -> Array:
    """Estimate the factors (r_1, ..., r_K, n) of new values (d_1, ..., d_K, n) with NaN in gaps.

    Each time is taken by itself, so that none sees a later one. The factors of a time with gaps
    are drawn a little towards the mean of the fitted ones.
    """
    n = new.shape[-1]
    seen = ~np.isnan(new)
    complete = seen.reshape(-1, n).all(axis=0)
    incomplete = ~complete
    factors = np.empty((*solution.ranks, n))
    if complete.any():
        factors[..., complete] = solution.factors_of(np.ascontiguousarray(new[..., complete]))
    if incomplete.any():
        usual = solution.factors.mean(axis=-1, keepdims=True)
        departures = observed_factors(
            new[..., incomplete],
            solution.loadings,
            seen[..., incomplete],
            np.full(solution.ranks, _RIDGE),
            level=expand(usual, solution.loadings),
        )
        factors[..., incomplete] = usual + departures
    return factors
