"""Wide modes: those with more rows, d_k, than the unfolded series has columns, n.

M_k is d_k × d_k but has rank at most n. With the unfolding written as Q R, the series whose
unfolding is R is a rotation of the given one, less rows of zeros. We call it the *narrowed* series.
Every operator commutes with rotations, so it can run on that series and have its loadings
multiplied by Q, at a cost that is linear in d_k. A series has at most one wide mode.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgemqrt, dgeqrt

from tfm.core.tensor import Array

# These are choices that bear on the speed alone.
_PANEL = 64  # columns that LAPACK reflects together
_BAND = 2**16  # entries that stay in the cache while they are reflected
_LEAST_BAND_RATIO = 32  # of a band's rows to the n rows of R, which each band reflects again
_WIDE_RATIO = 1.25  # narrowing repays its factorisation if d_k exceeds this multiple of n
_WIDE_MARGIN = 32  # by this many rows


class Reflections(NamedTuple):
    """Householder reflections that mix the first n rows with one band of the others."""

    band: slice
    v: Array  # V and T, as LAPACK's dgeqrt returns them
    t: Array


@dataclass(frozen=True)
class Frame:
    """The orthogonal matrix Q of a narrowed mode, as a product of Householder reflections.

    Attributes
    ----------
    size : int
        d_k. Q is d_k × d_k, and is never formed.
    steps : list of Reflections
        In the order in which they narrowed the series.
    """

    size: int
    steps: list[Reflections]

    def restore(self, loading: Array) -> Array:
        """Convert loadings of the narrowed series to loadings of the original one.

        Parameters
        ----------
        loading : array of shape (m, r)
            With m ≤ d_k. The rows that it lacks are taken as zero.

        Returns
        -------
        array of shape (d_k, r)
            Q times the loadings.

        Examples
        --------
        >>> x = np.random.default_rng(0).standard_normal((100, 3))
        >>> narrowed, frames = narrow(x, modes=[0])
        >>> np.allclose(frames[0].restore(narrowed), x)
        True
        """
        u = np.zeros((self.size, loading.shape[1]))
        u[: len(loading)] = loading
        for band, v, t in reversed(self.steps):
            n = v.shape[1]
            reflected, _ = dgemqrt(v, t, np.vstack([u[:n], u[band]]))
            u[:n] = reflected[:n]
            u[band] = reflected[n:]
        return u


def is_wide(x: Array, k: int) -> bool:
    """Tell whether mode k is wide enough for narrowing to pay, which takes a margin over d_k > n.

    Parameters
    ----------
    x : array of shape (d_1, ..., d_K, T)
        Only its shape is read.
    k : int
        The mode, counted from 0. Its n is the product of all the other sizes, T included.

    Returns
    -------
    bool

    Examples
    --------
    >>> is_wide(np.zeros((100, 2, 10)), 0), is_wide(np.zeros((50, 2, 10)), 0)
    (True, False)
    """
    rows: int = x.shape[k]
    columns = x.size // rows
    return rows > _WIDE_RATIO * columns + _WIDE_MARGIN


def narrow(x: Array, modes: Iterable[int], least: int = 0) -> tuple[Array, dict[int, Frame]]:
    """Rotate the wide mode of a series, if it has one, so that only n of its rows remain.

    Parameters
    ----------
    x : array of shape (d_1, ..., d_K, T)
    modes : iterable of int
        The modes that may be narrowed.
    least : int
        Rows of zeros are kept where the mode would otherwise have fewer rows than this.

    Returns
    -------
    narrowed : array of shape (d_1, ..., n, ..., d_K, T)
        It is ``x`` itself if none of the modes is wide.
    frames : dict from a mode to its Frame
        The Q of the mode that was narrowed, or nothing.

    Examples
    --------
    >>> narrowed, frames = narrow(np.ones((2, 100, 5)), modes=[0, 1])
    >>> narrowed.shape, list(frames)
    ((2, 10, 5), [1])
    """
    for k in modes:
        if is_wide(x, k):
            rows = np.moveaxis(x, k, 0)
            frame, r = _qr_in_bands(rows)
            zero_rows = max(min(least, len(rows)) - len(r), 0)
            r = np.pad(r, ((0, zero_rows), (0, 0)))
            narrowed = np.moveaxis(r.reshape(-1, *rows.shape[1:]), 0, k)
            return np.ascontiguousarray(narrowed), {k: frame}
    return x, {}


def _qr_in_bands(rows: Array) -> tuple[Frame, Array]:
    """Return Q and the n × n matrix R of an array's unfolding along its first axis.

    The rows are folded into R one band at a time, so that the work stays in the cache.
    """
    d, n = len(rows), rows[0].size
    height = max(_BAND // n, _LEAST_BAND_RATIO * n)
    r = rows[:n].reshape(n, n)
    steps = []
    for first in range(n, d, height):
        last = min(first + height, d)
        stack = np.empty((n + last - first, n), order="F")
        stack[:n] = r
        stack[n:] = rows[first:last].reshape(-1, n)
        v, t, _ = dgeqrt(min(n, _PANEL), stack, overwrite_a=True)
        r = np.triu(v[:n])
        steps.append(Reflections(slice(first, last), v, t))
    return Frame(d, steps), r
