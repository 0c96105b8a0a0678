"""What a generator is: a way for a study to draw data sets whose truth is known.

`tfm.Model` is one generator, and a user's function is another. Each gives a `Truth`, against which
a study scores its estimators.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from tfm.core.checks import real_array
from tfm.core.subspace import orthonormal_basis
from tfm.core.tensor import Array
from tfm.model.model import Model

Parameters = Mapping[str, Any]


class Truth(Protocol):
    """A data set with its true loadings and, if it is known, its true signal.

    A metric of your own gets one, and `tfm.regenerate` returns one. This is a protocol: any object
    with the attributes ``x``, ``loadings`` and ``signal`` is a Truth, such as a `tfm.Simulation`.

    Examples
    --------
    >>> import tfm
    >>> def noise_share(truth: tfm.Truth) -> float:
    ...     return float((truth.x - truth.signal).var() / truth.x.var())
    >>> model = tfm.Model((4, 3), (1, 1), tfm.ARMA(0.8), T=100, lam=100)
    >>> noise_share(tfm.simulate(model, seed=0)) < 0.01
    True
    """

    @property
    def x(self) -> Array:
        """The data, of shape (T, d_1, ..., d_K), with NaN in any missing cell."""

    @property
    def loadings(self) -> tuple[Array, ...]:
        """The true U_1, ..., U_K, of shapes (d_k, r_k). They need not be orthonormal."""

    @property
    def signal(self) -> Array | None:
        """The data without noise, of shape (T, d_1, ..., d_K), or None if that is not known."""


@dataclass(frozen=True, eq=False)
class Drawn:
    """The `Truth` that a generator's function returned, as arrays of floats.

    Attributes
    ----------
    x : ndarray of shape (T, d_1, ..., d_K)
    loadings : tuple of ndarrays of shapes (d_k, r_k)
    signal : ndarray of shape (T, d_1, ..., d_K), or None
    """

    x: Array
    loadings: tuple[Array, ...]
    signal: Array | None = None

    @classmethod
    def of(cls, answer: object) -> "Drawn":
        """Check and convert a generator's answer, ``(x, loadings)`` or ``(x, loadings, signal)``.

        A loading that is a vector becomes a matrix with one column.

        >>> Drawn.of((np.ones((9, 3)), [[1, 2, 2]])).loadings[0].shape
        (3, 1)
        """
        if not isinstance(answer, Sequence) or len(answer) not in (2, 3):
            raise ValueError("a generator must return (x, loadings) or (x, loadings, signal)")
        data, loadings, signal = answer if len(answer) == 3 else (*answer, None)
        x = real_array(np.asarray(data)).astype(np.float64)
        # The bases only check the loadings, which are kept as they were given.
        bases = [orthonormal_basis(u, f"loadings[{k}]") for k, u in enumerate(loadings)]
        sizes = tuple(len(basis) for basis in bases)
        if sizes != x.shape[1:]:
            raise ValueError(
                f"the generator's x has shape {x.shape} with time first, but its loadings have "
                f"{sizes} rows"
            )
        matrices = tuple(np.asarray(u, np.float64).reshape(len(u), -1) for u in loadings)
        if signal is not None:
            signal = np.asarray(signal, float)
            if signal.shape != x.shape:
                raise ValueError(f"the generator's signal has shape {signal.shape}, not {x.shape}")
        return cls(x, matrices, signal)


@dataclass(frozen=True)
class Generator:
    """A built-in way to draw a study's data sets.

    Attributes
    ----------
    name : str
        What a study file calls it.
    module : str
        A study draws again when this module, or what it imports, changes.
    draw : callable
        ``draw(parameters, rng, seed)`` returns one data set. ``rng`` is the replicate's own, and
        ``seed`` is the study's, for what all replicates share.
    model : callable, optional
        ``model(parameters)`` returns a `tfm.Model`, which gives the study sizes and theory.
    """

    name: str
    module: str
    draw: Callable[[Parameters, np.random.Generator, int], Truth]
    model: Callable[[Parameters], Model] | None = None

    @classmethod
    def of(cls, name: str, function: Callable[..., object]) -> "Generator":
        """Make a generator from ``function(rng, **parameters)``, the form that users write too."""

        def draw(parameters: Parameters, rng: np.random.Generator, seed: int) -> Truth:
            return Drawn.of(function(rng, **parameters))

        return cls(name, function.__module__, draw)
