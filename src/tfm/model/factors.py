"""Factor processes: Gaussian ARMA series in their stationary law."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import solve_discrete_lyapunov
from scipy.linalg.lapack import dtbtrs

from tfm.core.checks import as_tuple, real_number
from tfm.core.subspace import square_root
from tfm.core.tensor import Array


@dataclass(frozen=True, init=False)
class ARMA:
    """f_t = Σ_i ar[i] f_{t−1−i} + e_t + Σ_j ma[j] e_{t−1−j}, with e_t independent N(0, 1).

    ``ARMA()`` is white noise.

    >>> round(ARMA(ar=0.8).autocovariance(1), 4)
    2.2222
    """

    ar: tuple[float, ...]
    ma: tuple[float, ...]

    def __init__(self, ar: Sequence[float] | float = (), ma: Sequence[float] | float = ()) -> None:
        for name, given in (("ar", ar), ("ma", ma)):
            coefficients = [real_number(c, name) for c in as_tuple(given)]
            while coefficients and coefficients[-1] == 0:
                coefficients.pop()
            object.__setattr__(self, name, tuple(coefficients))
        radius = np.abs(np.linalg.eigvals(self._transition)).max()
        if radius >= 1 - 1e-8:
            raise ValueError(
                f"ar = {list(self.ar)} is not stationary: it has an inverse root of modulus "
                f"{radius:.6g}; choose coefficients that keep every modulus below 1"
            )

    def __str__(self) -> str:
        parts = [
            f"{name}({', '.join(f'{c:.15g}' for c in coefficients)})"
            for name, coefficients in (("AR", self.ar), ("MA", self.ma))
            if coefficients
        ]
        return " ".join(parts) or "white"

    def autocovariance(self, h: int) -> float:
        """γ(h) = E f_{t−h} f_t."""
        power = np.linalg.matrix_power(self._transition, abs(h))
        return float(power[0] @ self._state_covariance[:, 0])

    def sample(self, T: int, rng: np.random.Generator) -> Array:
        """f_1, ..., f_T, stationary from the first value on: there is no burn-in."""
        size = len(self._transition)
        state = self._state_root @ rng.standard_normal(size)
        drive = np.convolve(rng.standard_normal(T), [1.0, *self.ma])[:T]
        drive[:size] += (self._transition @ state)[:T]  # all that the past adds to f_1, f_2, ...
        # The recursion is a banded triangular system, which LAPACK solves without a Python loop.
        bands = np.tile([1.0, *(-a for a in self.ar)], (T, 1)).T
        series: Array = dtbtrs(bands, drive[:, None], uplo="L")[0][:, 0]
        return series

    @cached_property
    def _transition(self) -> Array:
        """A in s_t = A s_{t−1} + b e_t, where f_t = s_t[0] and b = (1, ma)."""
        transition = np.eye(max(len(self.ar), len(self.ma) + 1), k=1)
        transition[: len(self.ar), 0] = self.ar
        return transition

    @cached_property
    def _state_covariance(self) -> Array:
        b = np.zeros(len(self._transition))
        b[: len(self.ma) + 1] = (1.0, *self.ma)
        return np.asarray(solve_discrete_lyapunov(self._transition, np.outer(b, b)))

    @cached_property
    def _state_root(self) -> Array:
        return square_root(self._state_covariance)
