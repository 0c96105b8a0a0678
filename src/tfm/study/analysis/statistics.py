"""Statistics over the replicates, with their Monte Carlo intervals.

A frame has a row for each replicate, with NaN where a call failed. It gets an answer for each of
its columns. A ``metric`` is the name of a built-in one, or None for a user's.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
import pandas as pd
from scipy.special import bdtr, ndtri, stdtrit

from tfm.core.tensor import Array
from tfm.study.metrics.registry import METRICS

ALPHA = 0.05
"""The conventional level of every test, which makes the intervals 95%."""

# These two thresholds are our own judgements.
MISSED = 0.9
"""An error above this, an angle of 64°, has missed the space altogether."""
RECOVERED = 0.5
"""An error below this, an angle of 30°, counts as recovery."""

FEWEST_FOR_INTERVAL = 6
"""The range of n values misses their median with probability 2 / 2ⁿ, which is below 5% from 6."""

TINY = 1e-300
"""Stands for 0 where a positive number is needed, as in a logarithm. It is near the least float."""

# A bootstrap draws its resamples a batch at a time, to bound its memory. Their 10,000 are a choice
# between time and the noise in the interval's ends.
_BATCHES = 100
_RESAMPLES_IN_BATCH = 100


def describe(
    values: pd.DataFrame, metric: str | None, repeats: Sequence[bool] | None = None
) -> pd.DataFrame:
    """Summarise each column by its mean, median and quartiles, leaving out the failed replicates.

    Parameters
    ----------
    values : DataFrame
        A row for each replicate.
    metric : str or None
        The metric that they are of. If it lies in [0, 1], the intervals are cut to that.
    repeats : sequence of bool, optional
        For each column, whether its replicates have equal data. Such a column gets no standard
        error and no interval.

    Returns
    -------
    DataFrame
        A row for each column of ``values``, with the statistics of summary.csv: the numbers of
        replicates and failures, the mean with its standard error and 95% interval, the median with
        its 95% interval, and the quartiles.
    """
    q25, median, q75 = (row for _, row in values.quantile([0.25, 0.5, 0.75]).iterrows())
    ends = {}
    ends["mean_low"], ends["mean_high"] = mean_interval(values)
    ends["median_low"], ends["median_high"] = median_interval(values)
    if metric in METRICS and METRICS[metric].share:
        ends = {name: end.clip(0, 1) for name, end in ends.items()}
    statistics = pd.DataFrame(
        {
            "replicates": len(values),
            "failed": values.isna().sum(),
            "mean": values.mean(),
            "mean_se": values.sem(),
            "median": median,
            "q25": q25,
            "q75": q75,
            **{name: end.where(median.notna()) for name, end in ends.items()},
        }
    )
    if repeats:
        statistics.loc[list(repeats), ["mean_se", *ends]] = np.nan
    return statistics


def recovered(errors: pd.DataFrame) -> "pd.Series[float]":
    """Return each column's share of errors below `RECOVERED`. A failure counts as not below."""
    return errors.lt(RECOVERED).mean()


def penalised(values: pd.DataFrame, metric: str | None) -> pd.DataFrame:
    """Replace each failure, a NaN, by the worst score, so that failing never pays.

    For a metric that lies in [0, 1], that is the worse end, such as an error of 1. For any other,
    it is the largest value in the whole frame.
    """
    if metric in METRICS and METRICS[metric].share:
        return values.fillna(1.0 if METRICS[metric].best == "least" else 0.0)
    return values.fillna(values.max().max())


def median_interval(
    values: pd.DataFrame, alpha: float = ALPHA
) -> tuple["pd.Series[float]", "pd.Series[float]"]:
    """Return the low and the high end of a confidence interval for each column's median.

    They are the k-th least and the k-th largest value, which cover the median with probability at
    least 1 − α whatever the law. NaN is left out. Too few values give −∞ and ∞.

    Examples
    --------
    >>> low, high = median_interval(pd.DataFrame({"x": np.arange(1.0, 11.0)}))
    >>> low.item(), high.item()
    (2.0, 9.0)
    """
    n = values.count().to_numpy()
    k = np.array([_order_of_ends(int(count), alpha) for count in n], int)
    enough = k > 0
    ordered = np.sort(values, axis=0)  # with NaN last
    column = np.arange(len(n))
    low = np.where(enough, ordered[k - 1, column], -np.inf)
    high = np.where(enough, ordered[np.where(enough, n - k, 0), column], np.inf)
    return pd.Series(low, values.columns), pd.Series(high, values.columns)


def median_standard_error(values: pd.DataFrame) -> "pd.Series[float]":
    """Estimate the standard error of each column's median; NaN with fewer than six values.

    After McKean and Schrader, it is the width of the median's interval, divided by that of the
    standard normal interval with the same coverage.
    """
    low, high = median_interval(values)
    tails = [  # the exact probability that the median lies beyond one end
        bdtr(_order_of_ends(n, ALPHA) - 1, n, 0.5) if n >= FEWEST_FOR_INTERVAL else np.nan
        for n in values.count()
    ]
    return (high - low) / (-2 * ndtri(np.array(tails)))  # type: ignore[no-any-return]


@cache
def _order_of_ends(n: int, alpha: float) -> int:
    """Return the k for which the k-th least and largest of n values bound a median's interval.

    It is the largest k with P(Binomial(n, ½) < k) ≤ α/2, and 0 if the values are too few.
    """
    return int((bdtr(np.arange(n), n, 0.5) <= alpha / 2).sum())


def mean_interval(
    values: pd.DataFrame, alpha: float = ALPHA
) -> tuple["pd.Series[float]", "pd.Series[float]"]:
    """Return the low and the high end of Student's 1 − α interval for each column's mean.

    NaN is left out. A single value gives −∞ and ∞.
    """
    critical = stdtrit(values.count().to_numpy() - 1, 1 - alpha / 2)
    half_width = (values.sem() * critical).fillna(np.inf)
    return values.mean() - half_width, values.mean() + half_width


def mcnemar_p_value(only_left: int, only_right: int) -> float:
    """Return McNemar's exact two-sided p-value, from how often each side alone has an outcome.

    Examples
    --------
    >>> round(mcnemar_p_value(0, 5), 4)  # five heads in a row, or five tails
    0.0625
    """
    return min(1.0, 2 * float(bdtr(min(only_left, only_right), only_left + only_right, 0.5)))


def ratio(left: Array, right: Array) -> Array:
    """Divide entry by entry, giving equal values the ratio 1 even if both are 0.

    Examples
    --------
    >>> ratio(np.array([1.0, 0.0, 1.0]), np.array([2.0, 0.0, 0.0])).tolist()
    [0.5, 1.0, inf]
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(left == right, 1.0, left / right)


def quantile_ratio(left: Array, right: Array, q: float, alpha: float) -> tuple[float, float, float]:
    """Return the ratio of two paired samples' q-quantiles, with a bootstrap interval.

    Parameters
    ----------
    left, right : ndarray of shape (replicates,)
        The two sides' values on the same data.
    q : float
        The share of the values below the quantile.
    alpha : float
        One less the interval's level.

    Returns
    -------
    estimate, low, high : float
        The ratio, and its percentile interval from 10,000 seeded resamples of the replicates. That
        takes two values beyond the quantile, and six in all. With fewer it runs from 0 to ∞.
    """
    estimate = float(ratio(np.quantile(left, [q]), np.quantile(right, [q]))[0])
    replicates = len(left)
    if replicates < max(FEWEST_FOR_INTERVAL, 2 / min(q, 1 - q)):
        return estimate, 0.0, np.inf
    rng = np.random.default_rng(0)
    ratios = []
    for _ in range(_BATCHES):
        drawn = rng.integers(replicates, size=(_RESAMPLES_IN_BATCH, replicates))
        of_left = np.quantile(left[drawn], q, axis=1)
        of_right = np.quantile(right[drawn], q, axis=1)
        ratios.append(ratio(of_left, of_right))
    low, high = np.quantile(ratios, [alpha / 2, 1 - alpha / 2], method="closest_observation")
    return estimate, float(low), float(high)
