"""Drawing data from a model."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tfm.core.tensor import Array, multiply, time_first
from tfm.model.model import Model
from tfm.model.noise import sample_noise


@dataclass(frozen=True, eq=False)
class Simulation:
    """A data set with the truth behind it."""

    model: Model
    x: Array  # (T, d_1, ..., d_K)
    loadings: tuple[Array, ...]  # the orthonormal U_k
    factors: Array  # F_t, (T, r_1, ..., r_K), before it is multiplied by λ

    @cached_property
    def signal(self) -> Array:
        """λ F_t ×_k U_k, so that the noise is ``x − signal``."""
        core = np.moveaxis(self.factors, 0, -1)
        return time_first(multiply(self.model.lam * core, dict(enumerate(self.loadings))))


def simulate(
    model: Model,
    seed: int | np.random.SeedSequence | np.random.Generator | None = None,
    *,
    loadings: Sequence[ArrayLike] | None = None,
) -> Simulation:
    """Draw one data set. The loadings are drawn too, unless orthonormal ones are given.

    >>> from tfm import ARMA
    >>> simulate(Model((4, 3), (2, 1), ARMA(ar=0.8), T=100, lam=2, psi=0.2), seed=1).x.shape
    (100, 4, 3)
    """
    rng = generator(seed)
    bases = draw_loadings(model, rng) if loadings is None else _check_loadings(loadings, model)
    core = np.reshape([f.sample(model.T, rng) for f in model.factors], (*model.ranks, model.T))
    x = sample_noise((*model.dims, model.T), model.noise, model.psi, model.df, rng)
    x += multiply(model.lam * core, dict(enumerate(bases)))
    return Simulation(model, time_first(x), bases, time_first(core))


def generator(
    seed: int | np.random.SeedSequence | np.random.Generator | None,
) -> np.random.Generator:
    """SFC64, the quickest of NumPy's generators, unless the caller brings their own."""
    if isinstance(seed, np.random.Generator):
        return seed
    return np.random.Generator(np.random.SFC64(seed))


def draw_loadings(model: Model, rng: np.random.Generator) -> tuple[Array, ...]:
    """The Q of a Gaussian matrix's QR decomposition, made unique by a positive diagonal in R."""
    shapes = zip(model.dims, model.ranks, strict=True)
    decompositions = [np.linalg.qr(rng.standard_normal(shape)) for shape in shapes]
    return tuple(q * np.sign(np.diag(r)) for q, r in decompositions)


def _check_loadings(loadings: Sequence[ArrayLike], model: Model) -> tuple[Array, ...]:
    bases = tuple(np.array(u, dtype=float) for u in loadings)
    shapes, wanted = [u.shape for u in bases], list(zip(model.dims, model.ranks, strict=True))
    if shapes != wanted:
        raise ValueError(f"loadings have shapes {shapes}, but the model needs {wanted}")
    for k, u in enumerate(bases):
        if not np.allclose(u.T @ u, np.eye(u.shape[1])):
            raise ValueError(f"loadings[{k}] must have orthonormal columns; use numpy.linalg.qr")
    return bases
