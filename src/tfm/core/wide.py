"""Wide modes: those with more rows, d_k, than the unfolded series has columns, n.

M_k is d_k × d_k but has rank at most n. With the unfolding written as Q R, the series whose
unfolding is R is a rotation of the given one, less rows of zeros. Every operator commutes with
rotations, so it can run on that series and have its loadings multiplied by Q, at a cost that is
linear in d_k. A series has at most one wide mode.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dgemqrt, dgeqrt

from tfm.core.tensor import Array

_PANEL = 64  # columns that LAPACK reflects together
_BAND = 2**16  # entries that stay in the cache while they are reflected


@dataclass(frozen=True)
class Frame:
    """The d_k × d_k orthogonal matrix Q, as a product of Householder reflections.

    Each step mixes the first n rows with one band of the others, and holds LAPACK's V and T.
    """

    size: int
    steps: list[tuple[slice, Array, Array]]

    def restore(self, loading: Array) -> Array:
        """Loadings of the narrowed series, in the rows of the given one."""
        u = np.zeros((self.size, loading.shape[1]))
        u[: len(loading)] = loading
        for band, v, t in reversed(self.steps):
            n = v.shape[1]
            u[:n], u[band] = np.split(dgemqrt(v, t, np.vstack([u[:n], u[band]]))[0], [n])
        return u


def _factorise(rows: Array) -> tuple[Frame, Array]:
    """Q and the n × n matrix R, for the unfolding along the first axis."""
    d, n = len(rows), rows[0].size
    r, steps, height = rows[:n].reshape(n, n), [], max(_BAND // n, 32 * n)
    for first in range(n, d, height):
        band = slice(first, min(first + height, d))
        stack = np.empty((n + band.stop - first, n), order="F")
        stack[:n], stack[n:] = r, rows[band].reshape(-1, n)
        v, t, _ = dgeqrt(min(n, _PANEL), stack, overwrite_a=True)
        r = np.triu(v[:n])
        steps.append((band, v, t))
    return Frame(d, steps), r


def is_wide(x: Array, k: int) -> bool:
    """Whether narrowing pays, which takes a margin over d_k > n."""
    d: int = x.shape[k]
    return d > 1.25 * (x.size // d) + 32


def narrow(x: Array, modes: Iterable[int], least: int = 0) -> tuple[Array, dict[int, Frame]]:
    """The series with the wide one of these modes, if any, cut to n rows; and that mode's Q.

    Rows of zeros are kept where the mode would otherwise have fewer than ``least``.
    """
    for k in modes:
        if is_wide(x, k):
            rows = np.moveaxis(x, k, 0)
            frame, r = _factorise(rows)
            r = np.pad(r, ((0, max(min(least, len(rows)) - len(r), 0)), (0, 0)))
            narrowed = np.moveaxis(r.reshape(-1, *rows.shape[1:]), 0, k)
            return np.ascontiguousarray(narrowed), {k: frame}
    return x, {}
