"""The time series behind a model: its factors, and the cells and factors of its noise.

Time is the last axis of every array here.
"""

import math
from collections.abc import Sequence

import numpy as np

from tfm.core.tensor import Array
from tfm.model.factors import ARMA
from tfm.model.keywords import Scaling
from tfm.model.model import Model


def sample_factors(model: Model, rng: np.random.Generator) -> Array:
    """Draw the factors F_t, scaled and with their means but without λ, as (r_1, ..., r_K, T)."""
    core = np.empty((len(model.factors), model.T))
    if model.factor_df is None:
        for row, process in zip(core, model.factors, strict=True):
            row[:] = _rescale(process.sample(model.T, rng), process, model.scaling)
    else:
        # t innovations need a burn-in, so the entries that follow one process are drawn together.
        for process in dict.fromkeys(model.factors):
            rows = [i for i, other in enumerate(model.factors) if other == process]
            core[rows] = _sample_rows(model, process, len(rows), model.factor_df, rng)
    if model.factor_mean:
        core += np.array(model.factor_mean)[:, None]
    return core.reshape(*model.ranks, model.T)


def sample_noise_series(
    model: Model, shape: Sequence[int], ar: Sequence[float], rng: np.random.Generator
) -> Array:
    """Draw uncorrelated autoregressions, with the tails and the scaling of the model's noise.

    Parameters
    ----------
    model : Model
        Gives ``T``, ``df``, ``tails`` and ``scaling``.
    shape : sequence of ints
        The shape of the values at one time.
    ar : sequence of floats
        The coefficients that all the series share. An empty list gives white noise.
    rng : numpy.random.Generator

    Returns
    -------
    ndarray of shape (*shape, T)
    """
    multivariate = model.tails == "observation"
    series = _sample_rows(model, ARMA(ar), math.prod(shape), model.df, rng, multivariate)
    return series.reshape(*shape, model.T)


def _sample_rows(
    model: Model,
    process: ARMA,
    count: int,
    df: float | None,
    rng: np.random.Generator,
    multivariate: bool = False,
) -> Array:
    """Draw ``count`` stationary series of one process, scaled as the model says, as (count, T).

    ``df`` and ``multivariate`` give the law of the innovations, as in `_draw_innovations`.
    """

    def draw(steps: int) -> Array:
        """Draw the innovations of all the series for this many steps, as (count, steps)."""
        return _draw_innovations(count, steps, df, multivariate, rng)

    series = draw(model.T)
    if process.ar or process.ma:
        states = process.stationary_states(count, rng, past=None if df is None else draw)
        series = process.respond(series, states)
    return _rescale(series, process, model.scaling)


def _draw_innovations(
    count: int, steps: int, df: float | None, multivariate: bool, rng: np.random.Generator
) -> Array:
    """Draw a (count, steps) array of uncorrelated innovations with variance 1.

    They are Gaussian if ``df`` is None, and otherwise multiples of Student's t. A ``multivariate``
    t divides all the innovations of one time by the same χ variable.
    """
    if df is None:
        return rng.standard_normal((count, steps))
    # Student's t has the variance df / (df − 2).
    if multivariate:
        z = rng.standard_normal((count, steps))
        z *= np.sqrt((df - 2) / rng.chisquare(df, steps))
    else:
        z = rng.standard_t(df, (count, steps))
        z *= math.sqrt((df - 2) / df)
    return z


def _rescale(series: Array, process: ARMA, scaling: Scaling) -> Array:
    """Scale each series in place to variance 1 or to sample mean square 1, if ``scaling`` asks."""
    if scaling == "variance":
        series /= math.sqrt(process.autocovariance(0))
    elif scaling == "sample":
        mean_squares = np.einsum("...t,...t->...", series, series) / series.shape[-1]
        series /= np.sqrt(mean_squares)[..., None]
    return series
