"""Drawing data from a model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tfm.core.tensor import Array, multiply, time_first
from tfm.model.keywords import LoadingLaw, by_mode
from tfm.model.model import Model
from tfm.model.noise import (
    add_outliers,
    correlate,
    correlate_by_cholesky,
    remove_at_random,
    remove_block,
)
from tfm.model.series import sample_factors, sample_noise_series


@dataclass(frozen=True, eq=False)
class Simulation:
    """A data set with the truth behind it."""

    model: Model
    x: Array  #: (T, d_1, ..., d_K), with NaN in the missing cells
    loadings: tuple[Array, ...]  #: the U_k that generated x, orthonormal or not
    factors: Array  #: F_t, (T, r_1, ..., r_K), with its mean and before it is multiplied by λ
    means: Array | None = None  #: (d_1, ..., d_K), if the model has cell_means

    @cached_property
    def signal(self) -> Array:
        """λ F_t ×_k U_k plus the cells' means, in every cell: ``x − signal`` is the noise.

        It includes the means as `tfm.Fit.signal` does, and has no outlier or missing cell.
        """
        core = np.moveaxis(self.factors, 0, -1)
        common = time_first(multiply(self.model.lam * core, dict(enumerate(self.loadings))))
        return common if self.means is None else common + self.means


def simulate(
    model: Model,
    seed: int | np.random.SeedSequence | np.random.Generator | None = None,
    *,
    loadings: Sequence[ArrayLike] | None = None,
) -> Simulation:
    """Draw one data set. The loadings are drawn too, unless they are given.

    Given loadings need not be orthonormal. They are used as they are, in place of those that the
    model's ``loading_law``, ``cosines`` and ``weakness`` describe.

    >>> from tfm import ARMA
    >>> simulate(Model((4, 3), (2, 1), ARMA(ar=0.8), T=100, lam=2, psi=0.2), seed=1).x.shape
    (100, 4, 3)
    """
    rng = generator(seed)
    bases = draw_loadings(model, rng) if loadings is None else _check_loadings(loadings, model)
    core = sample_factors(model, rng)
    x = _sample_noise(model, rng)
    if model.joint_df:
        radii = np.sqrt(model.joint_df / rng.chisquare(model.joint_df, model.T))
        core, x = core * radii, x * radii
    x += multiply(model.lam * core, dict(enumerate(bases)))
    means = None
    if model.cell_means:
        means = rng.normal(0, model.cell_means, model.dims)
        x += means[..., None]
    if model.outliers:
        add_outliers(x, model.outliers, rng)
    if model.missing:
        remove_at_random(x, model.missing, rng)
    if model.missing_block:
        remove_block(x, model.missing_block)
    return Simulation(model, time_first(x), bases, time_first(core), means)


def _sample_noise(model: Model, rng: np.random.Generator) -> Array:
    """E_t = σ ∘ (Z_t ×_k Ψ_k^½) + H_t ×_k B_k, of shape (d_1, ..., d_K, T)."""
    z = sample_noise_series(model, model.dims, model.noise_ar, rng)
    # Every root of Ψ_k gives an elliptical Z_t the same law, and the symmetric one is quicker.
    elliptical = (model.df is None or model.tails == "observation") and model.scaling != "sample"
    if model.psi_times_d and not elliptical:
        noise = correlate_by_cholesky(z, model.correlations)
    else:
        noise = correlate(z, model.noise, model.correlations)
    if model.noise_sd == "half-normal":
        noise *= np.abs(rng.standard_normal((*model.dims, 1)))
    if model.noise_ranks:
        shapes = zip(model.dims, model.noise_ranks, strict=True)
        sparse = [rng.standard_normal(s) * (rng.random(s) < model.noise_density) for s in shapes]
        core = sample_noise_series(model, model.noise_ranks, model.noise_factor_ar, rng)
        noise += multiply(core, dict(enumerate(sparse)))
    return noise


def generator(
    seed: int | np.random.SeedSequence | np.random.Generator | None,
) -> np.random.Generator:
    """SFC64, the quickest of NumPy's generators, unless the caller brings their own."""
    if isinstance(seed, np.random.Generator):
        return seed
    return np.random.Generator(np.random.SFC64(seed))


def draw_loadings(model: Model, rng: np.random.Generator) -> tuple[Array, ...]:
    """U_1, ..., U_K from the model's ``loading_law`` or ``cosines``, and its ``weakness``."""
    if model.cosines:
        modes = zip(model.dims, by_mode(model.cosines, model.ranks), strict=True)
        bases = tuple(_draw_with_cosines(size, cosines, rng) for size, cosines in modes)
    else:
        shapes = zip(model.dims, model.ranks, strict=True)
        bases = tuple(_draw_loading(model.loading_law, shape, rng) for shape in shapes)
    if not model.weakness:
        return bases
    exponents = by_mode(model.weakness, model.ranks)
    return tuple(u * len(u) ** -eta for u, eta in zip(bases, exponents, strict=True))


def _draw_with_cosines(size: int, cosines: Array, rng: np.random.Generator) -> Array:
    """Draw uniformly among the orthonormal U that have these cosines with the constant vector.

    It draws any U and a unit vector that has these cosines with it. The reflection that takes this
    vector to the constant one keeps all angles, so it is applied to U.
    """
    rank = len(cosines)
    frame = _draw_loading("orthonormal", (size, min(rank + 1, size)), rng)
    outside = math.sqrt(max(1 - float(cosines @ cosines), 0))  # the length of its part outside U
    vector = frame @ np.append(cosines, outside)[: frame.shape[1]]
    sign = np.copysign(1.0, vector.sum())  # so that the next line cancels no digits
    normal = vector + sign / np.sqrt(size)
    normal /= np.linalg.norm(normal)
    loading = frame[:, :rank]
    return np.asarray(sign * (2 * np.outer(normal, normal @ loading) - loading))


def _draw_loading(law: LoadingLaw, shape: tuple[int, int], rng: np.random.Generator) -> Array:
    match law:
        case "orthonormal":  # the Q of a Gaussian matrix, made unique by a positive diagonal in R
            q, r = np.linalg.qr(rng.standard_normal(shape))
            return np.asarray(q * np.sign(np.diag(r)))
        case "uniform":
            return rng.uniform(-1, 1, shape)
        case "wide-uniform":
            return rng.uniform(-2, 2, shape)
        case "normal":
            return rng.standard_normal(shape)
        case "shifted-normal":
            return rng.normal(1, 1, shape)


def _check_loadings(loadings: Sequence[ArrayLike], model: Model) -> tuple[Array, ...]:
    bases = tuple(np.array(u, dtype=float) for u in loadings)
    shapes, wanted = [u.shape for u in bases], list(zip(model.dims, model.ranks, strict=True))
    if shapes != wanted:
        raise ValueError(f"loadings have shapes {shapes}, but the model needs {wanted}")
    for k, u in enumerate(bases):
        if not np.isfinite(u).all():
            raise ValueError(f"loadings[{k}] holds NaN or infinity; give finite numbers")
        if (rank := np.linalg.matrix_rank(u)) < u.shape[1]:
            raise ValueError(
                f"loadings[{k}] has rank {rank}, but the model needs {u.shape[1]}; "
                "give linearly independent columns"
            )
    return bases
