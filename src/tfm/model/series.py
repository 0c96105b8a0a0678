"""The time series behind a model: its factors, and the cells and factors of its noise."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from tfm.core.tensor import Array
from tfm.model.factors import ARMA
from tfm.model.keywords import Scaling
from tfm.model.model import Model


def innovations(shape: Sequence[int], df: float | None, rng: np.random.Generator) -> Array:
    """Independent entries of variance 1: Gaussian, or a multiple of Student's t."""
    if df is None:
        return rng.standard_normal(shape)
    z = rng.standard_t(df, shape)
    z *= math.sqrt((df - 2) / df)
    return z


def sample_factors(model: Model, rng: np.random.Generator) -> Array:
    """F of shape (r_1, ..., r_K, T)."""
    core = np.empty((len(model.factors), model.T))
    if model.factor_df is None:
        for row, process in zip(core, model.factors, strict=True):
            row[:] = _rescale(process.sample(model.T, rng), process, model.scaling)
    else:
        for process in dict.fromkeys(model.factors):
            rows = [i for i, other in enumerate(model.factors) if other == process]
            core[rows] = _sample(model, process, len(rows), model.factor_df, rng)
    if model.factor_mean:
        core += np.array(model.factor_mean)[:, None]
    return core.reshape(*model.ranks, model.T)


def sample_noise_series(
    model: Model, shape: Sequence[int], ar: Sequence[float], rng: np.random.Generator
) -> Array:
    """Uncorrelated AR series with the tails of the model's noise, of shape (*shape, T)."""
    together = model.tails == "observation"
    series = _sample(model, ARMA(ar), math.prod(shape), model.df, rng, together)
    return series.reshape(*shape, model.T)


def _sample(
    model: Model,
    process: ARMA,
    count: int,
    df: float | None,
    rng: np.random.Generator,
    together: bool = False,
) -> Array:
    """``count`` rows. ``together`` divides all of one time's innovations by one χ variable."""

    def draw(steps: int) -> Array:
        if df is None or not together:
            return innovations((count, steps), df, rng)
        z = rng.standard_normal((count, steps))
        z *= np.sqrt((df - 2) / rng.chisquare(df, steps))
        return z

    series = draw(model.T)
    if process.ar or process.ma:
        past: Callable[[int], Array] | None = None if df is None else draw
        series = process.respond(series, process.stationary_states(count, rng, past))
    return _rescale(series, process, model.scaling)


def _rescale(series: Array, process: ARMA, scaling: Scaling) -> Array:
    """In place, with time last."""
    if scaling == "variance":
        series /= math.sqrt(process.autocovariance(0))
    elif scaling == "sample":
        series /= np.sqrt(np.einsum("...t,...t->...", series, series) / series.shape[-1])[..., None]
    return series
