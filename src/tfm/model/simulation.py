"""Drawing data from a model.

Time is the last axis while the data are built, and the first in what the user gets. Stored results
are regenerated from their seeds, so the order of the random draws must never change.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tfm.core.tensor import Array, expand, time_first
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
    """A simulated data set with the truth behind it, as `simulate` returns it.

    Attributes
    ----------
    model : Model
        The model from which it was drawn.
    x : ndarray of shape (T, d_1, ..., d_K)
        The data, with NaN in the missing cells.
    loadings : tuple of K ndarrays of shapes (d_k, r_k)
        The U_k that generated ``x``, orthonormal or not.
    factors : ndarray of shape (T, r_1, ..., r_K)
        F_t, with its mean, and before it is multiplied by λ.
    means : ndarray of shape (d_1, ..., d_K), or None
        The mean of each cell, if the model has ``cell_means``.

    Examples
    --------
    For a matrix series, the signal at time t is λ U_1 F_t U_2ᵀ.

    >>> import numpy as np
    >>> import tfm
    >>> data = tfm.simulate(tfm.Model((4, 3), (2, 1), tfm.ARMA(0.8), T=100, lam=2), seed=1)
    >>> u1, u2 = data.loadings
    >>> u1.shape, data.factors.shape, u2.shape
    ((4, 2), (100, 2, 1), (3, 1))
    >>> np.allclose(data.signal, 2 * u1 @ data.factors @ u2.T)
    True
    """

    model: Model
    x: Array
    loadings: tuple[Array, ...]
    factors: Array
    means: Array | None = None

    @cached_property
    def signal(self) -> Array:
        """The data without noise, λ F_t ×_k U_k plus the cells' means, of the shape of ``x``.

        So ``x − signal`` is the noise. The signal includes the means as `tfm.Fit.signal` does, and
        has no outlier or missing cell.
        """
        core = np.moveaxis(self.factors, 0, -1)
        common = time_first(expand(self.model.lam * core, self.loadings))
        return common if self.means is None else common + self.means


def simulate(
    model: Model,
    seed: int | np.random.SeedSequence | np.random.Generator | None = None,
    *,
    loadings: Sequence[ArrayLike] | None = None,
) -> Simulation:
    """Draw one data set from a model.

    Parameters
    ----------
    model : Model
    seed : int, numpy.random.SeedSequence or numpy.random.Generator, optional
        The same seed gives the same data. Without one, every call gives new data.
    loadings : sequence of K arrays of shapes (d_k, r_k), optional
        By default the loadings are drawn too. Given ones need independent columns, but need not be
        orthonormal. They are used as they are, in place of those that the model's ``loading_law``,
        ``cosines`` and ``weakness`` describe.

    Returns
    -------
    Simulation
        The data ``x``, of shape (T, d_1, ..., d_K), with the true loadings, factors and signal.

    Examples
    --------
    >>> import tfm
    >>> model = tfm.Model((4, 3), (2, 1), tfm.ARMA(ar=0.8), T=100, lam=2, psi=0.2)
    >>> data = tfm.simulate(model, seed=1)
    >>> data.x.shape
    (100, 4, 3)

    Draw new factors and noise, with the same loadings:

    >>> again = tfm.simulate(model, seed=2, loadings=data.loadings)
    >>> bool((again.loadings[0] == data.loadings[0]).all())
    True
    """
    rng = generator(seed)
    bases = draw_loadings(model, rng) if loadings is None else _check_loadings(loadings, model)
    core = sample_factors(model, rng)
    x = _sample_noise(model, rng)
    if model.joint_df:
        radii = np.sqrt(model.joint_df / rng.chisquare(model.joint_df, model.T))  # (T,)
        core = core * radii
        x = x * radii
    x += expand(model.lam * core, bases)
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
    """Draw the model's noise E_t, as an array of shape (d_1, ..., d_K, T).

    E_t = S ∘ (Z_t ×_k Ψ_k^½) + H_t ×_k B_k. S holds the cells' standard deviations, and the second
    term the noise's own factors. In the paper S is 1, and there is no second term.
    """
    z = sample_noise_series(model, model.dims, model.noise_ar, rng)
    # psi_times_d asks for Cholesky factors. But every root of Ψ_k gives an elliptical Z_t the same
    # law, and the symmetric one is quicker.
    elliptical = (model.df is None or model.tails == "observation") and model.scaling != "sample"
    if model.psi_times_d and not elliptical:
        noise = correlate_by_cholesky(z, model.correlations)
    else:
        noise = correlate(z, model.noise, model.correlations)
    if model.noise_sd == "half-normal":
        noise *= np.abs(rng.standard_normal((*model.dims, 1)))
    if model.noise_ranks:
        shapes = zip(model.dims, model.noise_ranks, strict=True)
        sparse = [_draw_sparse_normal(shape, model.noise_density, rng) for shape in shapes]
        core = sample_noise_series(model, model.noise_ranks, model.noise_factor_ar, rng)
        noise += expand(core, sparse)
    return noise


def _draw_sparse_normal(shape: tuple[int, int], density: float, rng: np.random.Generator) -> Array:
    """Draw a matrix whose entries are N(0, 1) with probability ``density``, and otherwise 0."""
    values = rng.standard_normal(shape)
    kept = rng.random(shape) < density
    return values * kept


def generator(
    seed: int | np.random.SeedSequence | np.random.Generator | None,
) -> np.random.Generator:
    """Make a random number generator from a seed, or return the caller's own generator as it is.

    A new one is SFC64, the quickest of NumPy's.
    """
    if isinstance(seed, np.random.Generator):
        return seed
    return np.random.Generator(np.random.SFC64(seed))


def draw_loadings(model: Model, rng: np.random.Generator) -> tuple[Array, ...]:
    """Draw U_1, ..., U_K, of shapes (d_k, r_k), as the model describes them.

    They follow its ``loading_law`` or its ``cosines``, and are then shrunk by its ``weakness``.
    """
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

    Returns
    -------
    ndarray of shape (size, len(cosines))
    """
    rank = len(cosines)
    # U, and one more direction if there is room, for the part of the vector that lies outside U.
    frame = _draw_loading("orthonormal", (size, min(rank + 1, size)), rng)
    loading = frame[:, :rank]
    length_outside = math.sqrt(max(1 - float(cosines @ cosines), 0))
    coordinates = np.append(cosines, length_outside)[: frame.shape[1]]
    vector = frame @ coordinates
    # With n along vector + sign · constant, sign · (2nnᵀ − I) takes the vector to the constant one.
    sign = np.copysign(1.0, vector.sum())  # so that the next line cancels no digits
    normal = vector + sign / np.sqrt(size)
    normal /= np.linalg.norm(normal)
    return np.asarray(sign * (2 * np.outer(normal, normal @ loading) - loading))


def _draw_loading(law: LoadingLaw, shape: tuple[int, int], rng: np.random.Generator) -> Array:
    """Draw one loading matrix of shape (d_k, r_k) from the law with this name."""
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
    """Copy a user's loadings as floats, which must be finite, of full rank, and fit the model."""
    bases = tuple(np.array(u, dtype=float) for u in loadings)
    shapes = [u.shape for u in bases]
    wanted = list(zip(model.dims, model.ranks, strict=True))
    if shapes != wanted:
        raise ValueError(f"loadings have shapes {shapes}, but the model needs {wanted}")
    for k, u in enumerate(bases):
        if not np.isfinite(u).all():
            raise ValueError(f"loadings[{k}] holds NaN or infinity; give finite numbers")
        rank = np.linalg.matrix_rank(u)
        if rank < u.shape[1]:
            raise ValueError(
                f"loadings[{k}] has rank {rank}, but the model needs {u.shape[1]}; "
                "give linearly independent columns"
            )
    return bases
