"""What a generator is: a way to draw data sets whose truth is known."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from tfm.core.series import real_array
from tfm.core.subspace import orthonormal_basis
from tfm.core.tensor import Array
from tfm.model.model import Model

Parameters = Mapping[str, Any]


class Truth(Protocol):
    """A data set of shape (T, d_1, ..., d_K), its loadings and, if known, its signal."""

    @property
    def x(self) -> Array: ...
    @property
    def loadings(self) -> tuple[Array, ...]: ...
    @property
    def signal(self) -> Array | None: ...


@dataclass(frozen=True, eq=False)
class Drawn:
    x: Array
    loadings: tuple[Array, ...]
    signal: Array | None = None

    @classmethod
    def of(cls, answer: object) -> "Drawn":
        """What a generator's function returned, checked."""
        if not isinstance(answer, Sequence) or len(answer) not in (2, 3):
            raise ValueError("a generator must return (x, loadings) or (x, loadings, signal)")
        x = real_array(np.asarray(answer[0])).astype(np.float64)
        bases = [orthonormal_basis(u, f"loadings[{k}]") for k, u in enumerate(answer[1])]
        if (sizes := tuple(map(len, bases))) != x.shape[1:]:
            raise ValueError(
                f"the generator's x has shape {x.shape} with time first, but its loadings have "
                f"{sizes} rows"
            )
        given = (np.asarray(u, np.float64).reshape(len(u), -1) for u in answer[1])
        signal = None if len(answer) == 2 or answer[2] is None else np.asarray(answer[2], float)
        if signal is not None and signal.shape != x.shape:
            raise ValueError(f"the generator's signal has shape {signal.shape}, not {x.shape}")
        return cls(x, tuple(given), signal)


@dataclass(frozen=True)
class Generator:
    """``draw(parameters, rng, seed)`` has the replicate's own ``rng``, and the study's seed for
    what all replicates share. ``model`` gives a `tfm.Model`, and with it sizes and theory."""

    name: str
    module: str  # a study draws again when this module, or what it imports, changes
    draw: Callable[[Parameters, np.random.Generator, int], Truth]
    model: Callable[[Parameters], Model] | None = None

    @classmethod
    def of(cls, name: str, function: Callable[..., object]) -> "Generator":
        """From ``function(rng, **parameters)``, which is what users write too."""
        return cls(name, function.__module__, lambda p, rng, _: Drawn.of(function(rng, **p)))
