"""ARMA series in their stationary law."""

import math
from collections.abc import Callable, Sequence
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
        if (radius := self._radius) >= 1 - 1e-8:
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
        series: Array = self._recur(drive[None])[0]
        return series

    def stationary_states(
        self, count: int, rng: np.random.Generator, past: Callable[[int], Array] | None = None
    ) -> Array:
        """The states s_0 of ``count`` series, as rows.

        With Gaussian innovations the law is exact. Other innovations have no closed form, so a
        Gaussian state, which has the right covariance, is driven by ``past(steps)``, a count ×
        steps array of them, until it has decayed to 1e-4, or for about 10,000 steps.
        """
        size, steps = len(self._transition), 16
        states = rng.standard_normal((count, size)) @ self._state_root
        if past is None:
            return states
        memory = size + (math.log(1e-4) / math.log(self._radius) if self._radius else 0)
        powers = [np.linalg.matrix_power(self._transition, j) for j in range(steps + 1)]
        weights = np.array(powers[steps - 1 :: -1]) @ self._impulse
        for _ in range(math.ceil(min(memory, 10_000) / steps)):
            states = states @ powers[steps].T + past(steps) @ weights
        return states

    def respond(self, innovations: Array, states: Array) -> Array:
        """A series for each row of ``innovations``, which may be overwritten, from its state."""
        drive = innovations.copy() if self.ma else innovations
        for lag, coefficient in enumerate(self.ma, start=1):
            drive[:, lag:] += coefficient * innovations[:, :-lag]
        drive[:, : states.shape[1]] += (states @ self._transition.T)[:, : drive.shape[1]]
        return self._recur(drive)

    def _recur(self, drive: Array) -> Array:
        """f_t = Σ_i ar[i] f_{t−1−i} + drive_t along each row, from rest."""
        # The recursion is a banded triangular system, which LAPACK solves without a Python loop.
        bands = np.tile([1.0, *(-a for a in self.ar)], (drive.shape[1], 1)).T
        series: Array = dtbtrs(bands, drive.T, uplo="L", diag="U", overwrite_b=True)[0].T
        return series

    @cached_property
    def _radius(self) -> float:
        return float(np.abs(np.linalg.eigvals(self._transition)).max())

    @cached_property
    def _transition(self) -> Array:
        """A in s_t = A s_{t−1} + b e_t, where f_t = s_t[0] and b = (1, ma)."""
        transition = np.eye(max(len(self.ar), len(self.ma) + 1), k=1)
        transition[: len(self.ar), 0] = self.ar
        return transition

    @cached_property
    def _impulse(self) -> Array:
        b = np.zeros(len(self._transition))
        b[: len(self.ma) + 1] = (1.0, *self.ma)
        return b

    @cached_property
    def _state_covariance(self) -> Array:
        b = self._impulse
        return np.asarray(solve_discrete_lyapunov(self._transition, np.outer(b, b)))

    @cached_property
    def _state_root(self) -> Array:
        return square_root(self._state_covariance)
