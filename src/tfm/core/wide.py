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


@dataclass(frozen=True)
class Frame:
    """The d_k × d_k orthogonal matrix Q, as LAPACK's Householder reflections."""

    reflections: Array
    blocks: Array

    def restore(self, loading: Array) -> Array:
        """Loadings of the narrowed series, in the rows of the given one."""
        padded = np.zeros((len(self.reflections), loading.shape[1]), order="F")
        padded[: len(loading)] = loading
        return np.ascontiguousarray(dgemqrt(self.reflections, self.blocks, padded)[0])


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
            fibres = np.moveaxis(x, k, -1)
            unfolding = fibres.copy().reshape(-1, x.shape[k]).T
            d, n = unfolding.shape
            reflections, blocks, _ = dgeqrt(min(n, _PANEL), unfolding, overwrite_a=True)
            r = np.triu(reflections[: min(d, max(n, least))]).reshape(-1, *fibres.shape[:-1])
            return np.ascontiguousarray(np.moveaxis(r, 0, k)), {k: Frame(reflections, blocks)}
    return x, {}
