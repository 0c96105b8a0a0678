"""Products at m lags for little more than the cost of one, by Toom and Cook's method.

Wanted are the matrices P_i = Σ_s a_s b_{s+i}ᵀ for i = 0, ..., m − 1. Cut the times s into runs of
L. A run meets n = L + m − 1 of the b's, in L·m products. Take n angles θ_j, and let E_p be the
n × p matrix with entries sin^c(θ_j) cos^{p−1−c}(θ_j), so that E_L[j, c] E_m[j, i] = E_n[j, c + i].
With ã = E_L a and b̃ = E_n^(−T) b in each run,

    P_i = Σ_j E_m[j, i] Σ_runs ã_j b̃_jᵀ,

which is exact, and takes n products in a run. Its rounding grows with n, so m must be small.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tfm.core.tensor import Array

MAX_LAGS = 6  # the most at which twelve digits are kept
_RUN = 12  # L, a choice: a longer run saves more products, and loses more digits
_ROWS = 96  # of ``a`` at a time, a choice that lets their n products stay in the cache


class LaggedProducts:
    """Computes P_i = Σ_s a_s b_{s+i}ᵀ at the lags i = 0, ..., m − 1, for one a and many b.

    Parameters
    ----------
    a : array of shape (rows, T)
        A column a_s for each time.
    lags : int
        The number of lags, m, at most `MAX_LAGS`.

    Examples
    --------
    >>> products = LaggedProducts(np.array([[1.0, 2.0, 3.0]]), lags=2)
    >>> products(np.array([[1.0], [10.0], [100.0]])).ravel().round(6)
    array([321., 210.])
    """

    def __init__(self, a: Array, lags: int) -> None:
        rows, T = a.shape
        n = _RUN + lags - 1
        runs = math.ceil(T / _RUN)
        e_run = _trigonometric_powers(n, _RUN)
        a_tilde = np.empty((n, rows * runs))
        buffer = np.zeros((_ROWS, runs * _RUN))  # its zeros fill the last run
        for first in range(0, rows, _ROWS):
            padded = buffer[: rows - first]
            padded[:, :T] = a[first : first + _ROWS]
            place = a_tilde[:, first * runs : (first + _ROWS) * runs]
            np.matmul(e_run, padded.reshape(-1, _RUN).T, out=place)
        self._a_tilde = a_tilde.reshape(n, rows, runs)
        self._to_angles = np.linalg.inv(_trigonometric_powers(n, n)).T  # E_n^(−T)
        self._to_lags = _trigonometric_powers(n, lags).T.copy()  # E_mᵀ

    def __call__(self, b: Array) -> Array:
        """Return the products P_0, ..., P_{m−1} of a with this b.

        Parameters
        ----------
        b : array of shape (times, width)
            A row b_s for each time. It is taken as zero past its end.

        Returns
        -------
        array of shape (m, rows, width)
        """
        lags, n = self._to_lags.shape
        _, rows, runs_of_a = self._a_tilde.shape
        times, width = b.shape
        runs = min(runs_of_a, math.ceil(times / _RUN))
        padded = np.pad(b, ((0, n), (0, 0)))
        windows = sliding_window_view(padded, n, axis=0)[::_RUN][:runs]  # (runs, width, n)
        b_tilde = self._to_angles @ windows.mT
        b_tilde = np.ascontiguousarray(b_tilde.swapaxes(0, 1))  # (n, runs, width)
        products = np.empty((lags, rows * width))
        for first in range(0, rows, _ROWS):
            by_angle = self._a_tilde[:, first : first + _ROWS, :runs] @ b_tilde
            place = products[:, first * width : (first + _ROWS) * width]
            np.matmul(self._to_lags, by_angle.reshape(n, -1), out=place)
        return products.reshape(lags, rows, width)


def _trigonometric_powers(n: int, p: int) -> Array:
    """Return the n × p matrix E_p[j, c] = sin^c(θ_j) cos^{p−1−c}(θ_j), for θ_j = π (j + ½) / n."""
    angles = np.pi * (np.arange(n)[:, None] + 0.5) / n
    c = np.arange(p)
    return np.asarray(np.sin(angles) ** c * np.cos(angles) ** c[::-1])
