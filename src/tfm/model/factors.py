"""ARMA processes: their autocovariances, and series drawn from their stationary law.

A process is held in state-space form, s_t = A s_{t−1} + b e_t. The *state* s_t is a vector of
length max(p, q + 1) for an ARMA(p, q), whose first entry is f_t. A has the AR coefficients in its
first column and ones above its diagonal, and b = (1, ma). A series is stationary from its first
value if s_0 has the stationary law.
"""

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

# A root this near the unit circle counts as on it, since rounding can move a unit root inside.
# The size of the allowance is a choice.
_UNIT_ROOT_ALLOWANCE = 1e-8

# The burn-in for innovations that are not Gaussian. The first two are choices, which trade the
# exactness of the first values' tails against time. Changing any of the three changes the draws.
_BURN_IN_DECAY = 1e-4  # it ends when the start has decayed to this
_MAX_BURN_IN = 10_000  # or after about this many steps
_BURN_IN_STRIDE = 16  # the steps that one matrix product takes


@dataclass(frozen=True, init=False)
class ARMA:
    """A stationary ARMA process, for one entry of the factors F_t.

    f_t = Σ_i ar[i] f_{t−1−i} + e_t + Σ_j ma[j] e_{t−1−j}, with e_t independent N(0, 1).
    ``ARMA()`` is white noise.

    Parameters
    ----------
    ar, ma : float or sequence of floats, optional
        The autoregressive and the moving-average coefficients, from lag 1 on. They are kept as
        tuples, without any zeros at the end.

    Raises
    ------
    ValueError
        If ``ar`` is not stationary.

    Examples
    --------
    >>> import tfm
    >>> process = tfm.ARMA(ar=[0.5, 0.3], ma=0.4)
    >>> print(process)
    AR(0.5, 0.3) MA(0.4)
    >>> process.ma
    (0.4,)
    """

    ar: tuple[float, ...]
    ma: tuple[float, ...]

    def __init__(self, ar: Sequence[float] | float = (), ma: Sequence[float] | float = ()) -> None:
        # A frozen dataclass refuses plain assignment.
        self.__dict__.update(ar=check_coefficients(ar, "ar"), ma=check_coefficients(ma, "ma"))
        check_stationary(self.ar, "ar")

    def __str__(self) -> str:
        parts = []
        for name, coefficients in (("AR", self.ar), ("MA", self.ma)):
            if coefficients:
                listing = ", ".join(f"{c:.15g}" for c in coefficients)
                parts.append(f"{name}({listing})")
        return " ".join(parts) or "white"

    def autocovariance(self, h: int) -> float:
        """Return the stationary autocovariance γ(h) = E f_{t−h} f_t.

        Parameters
        ----------
        h : int
            The lag, of either sign. Lag 0 gives the variance.

        Returns
        -------
        float

        Examples
        --------
        An AR(1) has γ(h) = φ^h / (1 − φ²).

        >>> import tfm
        >>> [round(tfm.ARMA(ar=0.8).autocovariance(h), 4) for h in (0, 1)]
        [2.7778, 2.2222]
        """
        # Cov(s_t, s_{t−h}) = A^h Cov(s_t), and γ(h) is its first entry.
        power = np.linalg.matrix_power(self._transition, abs(h))
        return float(power[0] @ self._state_covariance[:, 0])

    def sample(self, T: int, rng: np.random.Generator) -> Array:
        """Draw one Gaussian series, which is stationary from its first value without a burn-in.

        Parameters
        ----------
        T : int
            The length of the series.
        rng : numpy.random.Generator

        Returns
        -------
        ndarray of shape (T,)
            f_1, ..., f_T.

        Examples
        --------
        >>> import numpy as np
        >>> import tfm
        >>> tfm.ARMA(0.8).sample(50, np.random.default_rng(0)).shape
        (50,)
        """
        size = len(self._transition)
        state = self._state_root @ rng.standard_normal(size)
        drive = np.convolve(rng.standard_normal(T), [1.0, *self.ma])[:T]
        drive[:size] += (self._transition @ state)[:T]  # all that the past adds to f_1, f_2, ...
        series: Array = self._autoregress(drive[None])[0]
        return series

    def stationary_states(
        self, count: int, rng: np.random.Generator, past: Callable[[int], Array] | None = None
    ) -> Array:
        """Draw the starting states s_0 of several series from the stationary law.

        With Gaussian innovations the law is exact. Other innovations have no closed form. So a
        Gaussian state, which has the right covariance, is driven by such innovations until it has
        decayed to 1e-4, or for about 10,000 steps.

        Parameters
        ----------
        count : int
            The number of series.
        rng : numpy.random.Generator
        past : callable, optional
            For innovations that are not Gaussian: ``past(steps)`` draws an array of them, of
            shape (count, steps).

        Returns
        -------
        ndarray of shape (count, max(len(ar), len(ma) + 1))
            A state in each row, for `respond`.

        Examples
        --------
        >>> import numpy as np
        >>> import tfm
        >>> tfm.ARMA([0.5, 0.3]).stationary_states(7, np.random.default_rng(0)).shape
        (7, 2)
        """
        size = len(self._transition)
        states = rng.standard_normal((count, size)) @ self._state_root
        if past is None:
            return states
        # n steps at once: s_n = A^n s_0 + Σ_j A^(n−j) b e_j, for j = 1, ..., n.
        n = _BURN_IN_STRIDE
        powers = [np.linalg.matrix_power(self._transition, j) for j in range(n + 1)]
        weights = np.array(powers[n - 1 :: -1]) @ self._impulse  # (n, size)
        for _ in range(math.ceil(self._burn_in_steps / n)):
            states = states @ powers[n].T + past(n) @ weights
        return states

    def respond(self, innovations: Array, states: Array) -> Array:
        """Compute the series that given innovations produce from given starting states.

        Parameters
        ----------
        innovations : ndarray of shape (count, T)
            e_1, ..., e_T for each series, with time last. The array may be overwritten.
        states : ndarray of shape (count, max(len(ar), len(ma) + 1))
            s_0 for each series, as `stationary_states` draws them.

        Returns
        -------
        ndarray of shape (count, T)

        Examples
        --------
        The response to one impulse, from rest:

        >>> import numpy as np
        >>> import tfm
        >>> tfm.ARMA(0.5).respond(np.array([[1.0, 0, 0]]), np.zeros((1, 1))).tolist()
        [[1.0, 0.5, 0.25]]
        """
        T, size = innovations.shape[1], states.shape[1]
        drive = innovations.copy() if self.ma else innovations
        for lag, coefficient in enumerate(self.ma, start=1):
            drive[:, lag:] += coefficient * innovations[:, :-lag]
        drive[:, :size] += (states @ self._transition.T)[:, :T]  # all that the past adds
        return self._autoregress(drive)

    def _autoregress(self, drive: Array) -> Array:
        """Solve f_t = Σ_i ar[i] f_{t−1−i} + drive_t along each row, with zeros before the start."""
        # The recursion is a banded triangular system, which LAPACK solves without a Python loop.
        polynomial = [1.0, *(-a for a in self.ar)]
        bands = np.tile(polynomial, (drive.shape[1], 1)).T
        solution, _ = dtbtrs(bands, drive.T, uplo="L", diag="U", overwrite_b=True)
        series: Array = solution.T
        return series

    @cached_property
    def _burn_in_steps(self) -> float:
        """The number of steps after which the starting state is as good as forgotten."""
        radius = _spectral_radius(self._transition)
        decay = math.log(_BURN_IN_DECAY) / math.log(radius) if radius else 0
        return min(len(self._transition) + decay, _MAX_BURN_IN)

    @cached_property
    def _transition(self) -> Array:
        """The matrix A of the state equation s_t = A s_{t−1} + b e_t."""
        return _companion_matrix(self.ar, size=max(len(self.ar), len(self.ma) + 1))

    @cached_property
    def _impulse(self) -> Array:
        """The vector b of the state equation s_t = A s_{t−1} + b e_t: (1, ma), and then zeros."""
        b = np.zeros(len(self._transition))
        b[: len(self.ma) + 1] = (1.0, *self.ma)
        return b

    @cached_property
    def _state_covariance(self) -> Array:
        """The stationary covariance S of the state, which solves S = A S Aᵀ + b bᵀ."""
        b = self._impulse
        return np.asarray(solve_discrete_lyapunov(self._transition, np.outer(b, b)))

    @cached_property
    def _state_root(self) -> Array:
        """The symmetric square root of the state's stationary covariance."""
        return square_root(self._state_covariance)


def check_coefficients(given: object, name: str) -> tuple[float, ...]:
    """Convert a number or a list of numbers to a tuple of floats, dropping any zeros at its end.

    >>> check_coefficients([0, 0.5, 0], "ar")
    (0.0, 0.5)
    """
    coefficients = [real_number(c, name) for c in as_tuple(given)]
    while coefficients and coefficients[-1] == 0:
        coefficients.pop()
    return tuple(coefficients)


def check_stationary(ar: Sequence[float], name: str) -> None:
    """Refuse AR coefficients that give no stationary process, calling them ``name``."""
    if not ar:
        return
    radius = _spectral_radius(_companion_matrix(ar, size=len(ar)))
    if radius >= 1 - _UNIT_ROOT_ALLOWANCE:
        raise ValueError(
            f"{name} = {list(ar)} is not stationary: it has an inverse root of modulus "
            f"{radius:.6g}; choose coefficients that keep every modulus below 1"
        )


def _companion_matrix(ar: Sequence[float], size: int) -> Array:
    """Build the square matrix with ``ar`` down its first column and ones above its diagonal."""
    matrix = np.eye(size, k=1)
    matrix[: len(ar), 0] = ar
    return matrix


def _spectral_radius(matrix: Array) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max())
