"""Products at m lags for little more than the cost of one, by Toom and Cook's method.

Wanted are the matrices P_i = Σ_s a_s b_{s+i}ᵀ for i = 0, ..., m − 1. Cut the times s into runs of
L. A run meets n = L + m − 1 of the b's, in L·m products. Take n angles θ_j, and let E_p be the
n × p matrix with entries sin^c(θ_j) cos^{p−1−c}(θ_j), so that E_L[j, c] E_m[j, i] = E_n[j, c + i].
With ã = E_L a and b̃ = E_n^(−T) b in each run,

    P_i = Σ_j E_m[j, i] Σ_runs ã_j b̃_jᵀ,

which is exact, and takes n products in a run. Its rounding grows with n, so m must be small.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tfm.core.tensor import Array

MAX_LAGS = 6  # the most at which twelve digits are kept
_RUN = 12  # L
_ROWS = 96  # of ``a`` at a time, so that their n products stay in the cache


class LaggedProducts:
    """For one matrix ``a`` with a column for each time, and many ``b``."""

    def __init__(self, a: Array, lags: int) -> None:
        (rows, T), n = a.shape, _RUN + lags - 1
        runs, turn = -(-T // _RUN), _powers(n, _RUN)
        turned, padded = np.empty((n, rows * runs)), np.zeros((_ROWS, runs * _RUN))
        for first in range(0, rows, _ROWS):
            some = padded[: rows - first]
            some[:, :T] = a[first : first + _ROWS]
            part = turned[:, first * runs : (first + _ROWS) * runs]
            np.matmul(turn, some.reshape(-1, _RUN).T, out=part)
        self._a = turned.reshape(n, rows, runs)
        self._into, self._out_of = np.linalg.inv(_powers(n, n)).T, _powers(n, lags).T.copy()

    def __call__(self, b: Array) -> Array:
        """P_0, ..., P_{m−1}. ``b`` has a row for each time, and is taken as zero past its end."""
        (lags, n), (_, rows, runs) = self._out_of.shape, self._a.shape
        runs, width = min(runs, -(-len(b) // _RUN)), b.shape[1]
        windows = sliding_window_view(np.pad(b, ((0, n), (0, 0))), n, axis=0)[::_RUN][:runs]
        turned = np.ascontiguousarray((self._into @ windows.mT).swapaxes(0, 1))
        products = np.empty((lags, rows * width))
        for first in range(0, rows, _ROWS):
            by_angle = self._a[:, first : first + _ROWS, :runs] @ turned
            part = products[:, first * width : (first + _ROWS) * width]
            np.matmul(self._out_of, by_angle.reshape(n, -1), out=part)
        return products.reshape(lags, rows, width)


def _powers(n: int, p: int) -> Array:
    angles, c = np.pi * (np.arange(n)[:, None] + 0.5) / n, np.arange(p)
    return np.asarray(np.sin(angles) ** c * np.cos(angles) ** c[::-1])
