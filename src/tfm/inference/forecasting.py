"""Forecasts of a fit, and the spread of their errors.

A forecast mixes two rivals. The *modelled* forecast adds that of the factors to that of each
series' residuals. A series' *own* forecast comes from an autoregression of that series alone. Both
are replayed over the past, one step ahead. Their errors there set the weights of the mixture, and
the width of the intervals.

There are N series and R factors, and the *basis* is the N × R Kronecker product of the loadings.
The *shocks* are the errors of the factors' forecasts one step ahead. An *empty* time has no
observed cell, and a series' *silence* is the number of times since its last observed value.

Unless a docstring says otherwise, time is the first axis, there is a column for each series or
factor, and the units are those of ``series.values``.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tfm.core.tensor import Array, Mask, Numbers, kronecker, time_blocks
from tfm.solver.serial.autoregression import RECENT, Autoregression, jointly
from tfm.solver.serial.pooled import CLEAR, Signal, pooled, shrunk
from tfm.solver.solution import Solution

# The model's variance counts for this many observations, beside the errors that were made. It is a
# choice, which steadies a series that has few errors and hardly moves one that has many.
_PRIOR_COUNT = 2
# New squared errors exceed those in sample by a share of this over T. It is from simulations.
_OPTIMISM = 3
_RIDGE = 1e-12  # a share of the variances, which only keeps a system from being singular
_TINY = 1e-300  # stands in for a divisor of 0


class Past(NamedTuple):
    """A stretch of the series with nothing missing, split as ``factors @ basis.T + residuals``."""

    factors: Array  # (times, R)
    residuals: Array  # (times, N)

    def between(self, start: int, stop: int | None = None) -> "Past":
        """Return the times ``start:stop`` of both parts."""
        return Past(self.factors[start:stop], self.residuals[start:stop])


class _Rivals(NamedTuple):
    """The two forecasts that are mixed, each of shape (origins, N)."""

    modelled: Array
    own: Array


class _TrackRecord(NamedTuple):
    """How the rivals did one step ahead in the past.

    An *error* is a value less its modelled forecast. A *change* is what the series' own forecast
    would add to the modelled one at a weight of 1. Each sum has an entry for every series.
    """

    gains: Array  # for each time, half of the squared errors that the changes would have saved
    squared_errors: Array  # Σ error²
    products: Array  # Σ error · change
    squared_changes: Array  # Σ change²
    counts: Array  # of the times in those sums


class Forecaster:
    """The forecasts of a solution, and the margins of their intervals.

    The modelled forecast and each series' own have equal weights, unless one has clearly done
    better one step ahead. Only the last `RECENT` times are used.
    """

    def __init__(self, solution: Solution) -> None:
        series = solution.series
        self._basis = kronecker(solution.loadings)
        N, R = self._basis.shape
        T = series.shape[0]
        gaps = np.zeros((N, T), bool) if series.gaps is None else series.gaps.reshape(N, T)
        self._silences = np.where(gaps.all(axis=1), T, gaps[:, ::-1].argmin(axis=1))
        self._empty_at_end = int(self._silences.min())

        # Time is last in these three. The empty times at the end are left out of every model.
        end = T - self._empty_at_end
        first = max(0, end - RECENT)
        x = series.values.reshape(N, T)[:, first:]
        gaps = gaps[:, first:]
        factors = solution.factors.reshape(R, T)[:, first:]
        fitted = slice(end - first)

        signal = Signal(self._basis, factors[:, fitted])
        self._factor_model = jointly(factors[:, fitted].T)
        self._noise_model = pooled(x[:, fitted], gaps[:, fitted], less=signal)
        self._own_model = pooled(x[:, fitted], gaps[:, fitted])
        models = (self._factor_model, self._noise_model, self._own_model)
        self._order = max(1, *(model.order for model in models))
        empty = np.asarray(gaps[:, fitted].all(axis=0))
        self._shock_covariance = _shock_covariance(self._factor_model, factors[:, fitted].T, empty)
        self._counts = end - first - gaps[:, fitted].sum(axis=1)  # of each series' observed values
        self._coverage = self._counts / self._counts.max()  # a series with gaps says less alone

        self._past, record = self._replay(x, gaps, factors)
        weight = _weight_of_own_forecasts(record)
        self._weights = weight * self._coverage
        self._variance_ratios = self._compare_variances(record, weight)

    def path(self, steps: int, residuals: bool = True) -> Array:
        """Return the end of the series, with its gaps filled, and then its forecasts.

        Parameters
        ----------
        steps : int
            The number of times to forecast after the last one of the data. Empty times at the
            end of the data count as further steps ahead, and hold their forecasts.
        residuals : bool
            False forecasts the factors' part alone.

        Returns
        -------
        array of shape (some past times + steps, N)
            The past times reach back at least to each series' last observed value.
        """
        end = len(self._past.factors) - self._empty_at_end
        horizon = self._empty_at_end + steps
        known = self._past.between(0, end)
        if residuals:
            future = [self._mix(rivals) for rivals in self._rivals(known, end, end, horizon)]
        else:
            factors = self._factor_model.ahead(known.factors, end, horizon)
            future = [each @ self._basis.T for each in factors]
        return np.vstack([self._series_of(known), *future])

    def along(self, new: Array, factors: Array, steps: int) -> Array:
        """Forecast new observations ``steps`` ahead, each from the data up to then, with no refit.

        Parameters
        ----------
        new : array of shape (n, N)
            The observations that follow the fitted ones, with NaN in their gaps.
        factors : array of shape (n, R)
            Their factors, which are used only at the times without a gap.
        steps : int

        Returns
        -------
        array of shape (n − steps + 1, N)
            Row i forecasts ``new[i + steps − 1]`` from the fitted data and ``new[:i]``, as `path`
            would.
        """
        gaps = np.isnan(new)
        offset = len(self._past.factors)  # new[i] is row offset + i of the longer past
        count = len(new) - steps + 1
        past = self._extend(self._past, new, gaps, factors)
        *_, furthest = self._rivals(past, offset, offset + count - 1, steps)
        forecasts = self._mix(furthest)

        # As in `path`, a forecast from within or just after a spell of empty times starts from
        # the last observation, and counts the empty times as steps.
        empty = np.r_[np.ones(self._empty_at_end, bool), gaps[: count - 1].all(axis=1)]
        for start, stop in _spells(empty) - self._empty_at_end:
            horizon = stop - start + steps
            ahead = self._rivals(past, offset + start, offset + start, horizon)
            for step, rivals in enumerate(ahead, 1):
                row = start + step - steps  # which forecasts new[start + step − 1]
                if row > start and row >= 0:
                    forecasts[row] = self._mix(rivals)[0]
        return forecasts

    def margins(
        self, steps: int, level: float, sums: int = 0, spacings: Numbers | int = 1
    ) -> Array:
        """Return half the widths of the intervals for the forecasts, or for their running sums.

        Parameters
        ----------
        steps : int
        level : float
            The probability that an interval covers, between 0 and 1.
        sums : int
            How many times the series are summed over time, to undo as many differences.
        spacings : int, or array of shape (N,)
            The number of times that one difference of each series spans.

        Returns
        -------
        array of shape (steps, N)
        """
        from scipy.special import stdtrit

        N = len(self._basis)
        variances = np.empty((steps, N))
        spacings = np.broadcast_to(spacings, N)
        for spacing in np.unique(spacings):
            at_spacing = self._model_variances(steps, sums, spacing)
            np.copyto(variances, at_spacing, where=spacings == spacing)
        # A series with one value or none has the others' variance, and so their freedom.
        freedom = np.where(self._counts > 1, self._counts - 1, self._counts.max())
        quantiles = stdtrit(freedom, (1 + level) / 2)  # of Student's t
        return np.asarray(quantiles * np.sqrt(variances * self._variance_ratios))

    def _model_variances(self, steps: int, sums: int, spacing: int) -> Array:
        """Return the variances (steps, N) that the model gives to the errors of its forecasts.

        They are for the series summed ``sums`` times at this spacing. An error is the sum of the
        responses to all innovations since the last known value, and of the error of a mean.
        """
        silences = np.minimum(self._silences, len(self._past.factors))
        horizon = silences.max() + steps
        # A series' residuals are known as far as the series is.
        by_lead = self._residual_variances(horizon, sums, spacing)
        variances = np.take_along_axis(by_lead, silences + np.arange(steps)[:, None], axis=0)

        # The factors are known as far as any series is. But their small errors add up in a sum,
        # so there they count as unknown since the series' own last value.
        unknown_times = silences if sums else np.full_like(silences, self._empty_at_end)
        covariances = self._factor_covariances(horizon, sums, spacing)
        for unknown in np.unique(unknown_times):
            group = unknown_times == unknown
            rows = self._basis[group]
            for step, covariance in enumerate(covariances[unknown : unknown + steps]):
                variances[step, group] += np.vecdot(rows @ covariance, rows).clip(0)
        return variances

    def _residual_variances(self, horizon: int, sums: int, spacing: int) -> Array:
        """Return the error variances (horizon, N) of forecasts of the residuals, or of sums."""
        deviations = np.sqrt(self._noise_model.variances)
        responses = self._noise_model.responses(deviations[None], horizon)[:, 0]
        _accumulate(responses, sums, spacing)
        from_innovations = (responses**2).cumsum(axis=0)
        from_mean = responses.cumsum(axis=0) ** 2 / np.maximum(self._counts, 1)
        return np.asarray(from_innovations + from_mean)

    def _factor_covariances(self, horizon: int, sums: int, spacing: int) -> Array:
        """Return the error covariances (horizon, R, R) of forecasts of the factors, or of sums."""
        eigenvalues, axes = np.linalg.eigh(self._shock_covariance)
        uncorrelated_shocks = (axes * np.sqrt(eigenvalues.clip(0))).T
        responses = self._factor_model.responses(uncorrelated_shocks, horizon)
        _accumulate(responses, sums, spacing)
        totals = responses.cumsum(axis=0)
        from_shocks = (responses.mT @ responses).cumsum(axis=0)
        from_mean = totals.mT @ totals / self._counts.max()
        return np.asarray(from_shocks + from_mean)

    def _series_of(self, past: Past) -> Array:
        """Put the factors and the residuals together again, as series of shape (times, N)."""
        return past.factors @ self._basis.T + past.residuals

    def _rivals(self, past: Past, first: int, last: int, steps: int) -> Iterator[_Rivals]:
        """Yield the modelled forecasts and the series' own, for 1, ..., ``steps`` times ahead.

        Each has a row for every origin t = first, ..., last, made from the times before t.
        """
        order = self._order
        needed = past.between(first - order, last)
        by_step = zip(
            self._factor_model.ahead(needed.factors, order, steps),
            self._noise_model.ahead(needed.residuals, order, steps),
            self._own_model.ahead(self._series_of(needed), order, steps),
            strict=True,
        )
        for factors, residuals, own in by_step:
            yield _Rivals(modelled=self._series_of(Past(factors, residuals)), own=own)

    def _mix(self, rivals: _Rivals) -> Array:
        """Average the modelled forecasts and the series' own, by each series' weight."""
        return np.asarray(rivals.modelled + self._weights * (rivals.own - rivals.modelled))

    def _replay(self, x: Array, gaps: Mask, factors: Array) -> tuple[Past, _TrackRecord]:
        """Forecast each past time from those before it, and record how the two rivals did.

        Here time is last: ``x`` and ``gaps`` have shape (N, T), and ``factors`` (R, T). The times
        are taken by blocks, so that no copy of the data is made.

        Returns as much of the end of the past as forecasts need, with its gaps filled, and the
        record.
        """
        order = self._order
        N, T = x.shape
        longest_silence = self._silences.max(where=self._counts > 0, initial=0)
        first_kept = T - order - longest_silence
        never_twice_running = (gaps[:, 1:] | gaps[:, :-1]).all(axis=1, keepdims=True)

        gains = np.zeros(T)
        squared_errors, products, squared_changes, counts = np.zeros((4, N))
        kept_factors = []
        kept_residuals = []
        # Before the first time, everything is taken to lie at its mean.
        past = Past(
            np.tile(self._factor_model.mean, (order, 1)),
            np.tile(self._noise_model.mean, (order, 1)),
        )
        for block in time_blocks(x):
            times = np.arange(T)[block]
            values = x[:, block].T
            past = self._extend(past.between(-order), values, gaps[:, block].T, factors[:, block].T)
            (rivals,) = self._rivals(past, order, len(past.factors) - 1, steps=1)

            # A value that follows a gap was forecast from further back than one step. It is
            # scored only in a series that has no other kind, such as quarters among months.
            follows_gap = gaps[:, times - 1] & ~never_twice_running
            scored = ~(gaps[:, block] | follows_gap).T & (times >= order)[:, None]
            error = (values - rivals.modelled) * scored
            change = (rivals.own - rivals.modelled) * self._coverage * scored
            gains[block] = np.vecdot(change, error - change / 2)
            squared_errors += (error**2).sum(axis=0)
            products += (error * change).sum(axis=0)
            squared_changes += (change**2).sum(axis=0)
            counts += scored.sum(axis=0)

            added = past.between(order)
            kept_factors.append(added.factors[times >= first_kept])
            kept_residuals.append(added.residuals[times >= first_kept])

        end = Past(np.vstack(kept_factors), np.vstack(kept_residuals))
        return end, _TrackRecord(gains, squared_errors, products, squared_changes, counts)

    def _compare_variances(self, record: _TrackRecord, weight: float) -> Array:
        """Estimate for each series the ratio of its errors' variance to the one in the model.

        The errors are those of the mixture with this weight on the series' own forecasts.
        """
        # Σ (error − weight · change)²
        squares = record.squared_errors + weight * (
            weight * record.squared_changes - 2 * record.products
        )
        from_factors = np.vecdot(self._basis @ self._shock_covariance, self._basis)
        expected = from_factors + self._noise_model.variances
        # Where the model expects no error, each time counts with a ratio of 1.
        summed_ratios = np.divide(
            squares.clip(0), expected, out=record.counts.copy(), where=expected > 0
        )
        in_sample = (summed_ratios + _PRIOR_COUNT) / (record.counts + _PRIOR_COUNT)
        return np.asarray(in_sample * (1 + _OPTIMISM / self._counts.max()))

    def _extend(self, before: Past, x: Array, gaps: Mask, factors: Array) -> Past:
        """Return a past with new observations appended, and with their gaps filled.

        ``x`` and ``gaps`` have shape (n, N). ``factors`` has shape (n, R), and is used only at the
        times without a gap. A missing value is its forecast, plus what the observed cells of its
        time tell of the factors, as in Kalman's filter. So no value depends on a later time.
        """
        basis = self._basis
        start = len(before.factors)
        f = np.vstack([before.factors, factors])
        # The new residuals are x − factors @ basis.T, computed without a temporary.
        e = np.empty((start + len(x), len(basis)))
        e[:start] = before.residuals
        np.matmul(factors, -basis.T, out=e[start:])
        e[start:] += x

        shocks = self._shock_covariance
        noise = self._noise_model.variances.mean()
        identity = np.eye(basis.shape[1])
        ridge = (_RIDGE * (noise + np.trace(shocks)) + _TINY) * identity
        for t in np.flatnonzero(gaps.any(axis=1)):
            missing = gaps[t]
            now = start + t
            f[now] = self._factor_model.next(f[:now])
            e[now] = self._noise_model.next(e[:now])
            # The news are the errors of the observed cells, projected on the basis. Let S be the
            # shocks' covariance, σ² the noise's variance, and L the part of basisᵀ basis = I that
            # the missing cells hold. Then the shock's mean is S ((I − L) S + σ² L)⁻¹ news.
            news = np.where(missing, 0, x[t] - basis @ f[now] - e[now]) @ basis
            lost = basis[missing].T @ basis[missing]
            system = (identity - lost) @ shocks + noise * lost + ridge
            f[now] += shocks @ np.linalg.solve(system, news)
            e[now] = np.where(missing, e[now], x[t] - basis @ f[now])
        return Past(f, e)


def _shock_covariance(model: Autoregression, factors: Array, empty: Mask) -> Array:
    """Estimate the covariance (R, R) of a model's errors one step ahead on factors (T, R).

    The times that are marked as ``empty`` are left out.
    """
    (forecasts,) = model.ahead(factors[:-1], model.order, 1)
    shocks = (factors[model.order :] - forecasts)[~empty[model.order :]]
    return np.asarray(shocks.T @ shocks / max(len(shocks), 1))


def _weight_of_own_forecasts(record: _TrackRecord) -> float:
    """Choose the weight, from 0 to 1, of the series' own forecasts: ½ unless one rival is better.

    The least-squares weight is ½ + Σ gains / Σ change². Its distance from ½ is shrunk, and is
    dropped within `CLEAR` standard errors, which are estimated from the gains of each time.
    """
    by_time = record.gains / max(record.squared_changes.sum(), _TINY)
    lead = shrunk(by_time.sum(), by_time @ by_time, CLEAR)
    return float(np.clip(0.5 + lead, 0, 1))


def _spells(marked: Mask) -> Numbers:
    """Find the spells of consecutive marked times, and return a row (start, stop) for each.

    >>> _spells(np.array([True, True, False, True])).tolist()
    [[0, 2], [3, 4]]
    """
    edges = np.diff(np.r_[0, marked, 0])
    return np.flatnonzero(edges).reshape(-1, 2)


def _accumulate(path: Array, sums: int, spacing: int) -> None:
    """Replace a path, in place, by its running sums along the first axis, ``sums`` times over.

    Each sum is over the times that lie a multiple of ``spacing`` apart.
    """
    for _ in range(sums):
        for phase in range(spacing):
            path[phase::spacing] = path[phase::spacing].cumsum(axis=0)
