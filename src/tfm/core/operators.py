"""UP, TIPUP and TOPUP: the paper's three ways to estimate the loadings of one mode.

The names stand for the Unfolding Procedure, and the Time series Inner-Product and Outer-Product
Unfolding Procedures. Each *operator* unfolds a series into a matrix A with d_k rows and takes its
leading left singular vectors. Those are the eigenvectors of the d_k × d_k matrix M_k = A Aᵀ, so
only M_k is formed.

`up`, `tipup` and `topup` compute M_k. One call serves several modes and several values of h0, the
number of lags, which share their work. `estimate` goes on from M_k to the loadings Û_k.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from tfm.core.subspace import leading, spectrum
from tfm.core.tensor import Array, inner
from tfm.core.topup import Grams, topup
from tfm.core.wide import Frame, is_wide, narrow

Operator = Literal["UP", "TIPUP", "TOPUP"]

Moments = Callable[[Array, Sequence[int], Sequence[int]], Grams]
"""A function like `up`: given a series, some modes and some values of h0, it returns each M_k.

Rotating mode k of the series must rotate M_k, and change that of no other mode.
"""


def up(x: Array, modes: Sequence[int], h0s: Sequence[int]) -> Grams:
    """Return UP's M_k, the lag-0 moment Σ_t mat_k(X_t) mat_k(X_t)ᵀ / T.

    Parameters
    ----------
    x : array of shape (d_1, ..., d_K, T)
    modes : sequence of int
        The modes k, counted from 0.
    h0s : sequence of int
        They only label the answers, since UP uses no lag.

    Returns
    -------
    dict from (k, h0) to an array of shape (d_k, d_k)

    Examples
    --------
    >>> up(np.array([[1.0, 3.0], [2.0, 0.0]]), modes=[0], h0s=[0])[0, 0]
    array([[5., 1.],
           [1., 2.]])
    """
    moments = {k: inner(x, x, k) / x.shape[-1] for k in modes}
    return {(k, h0): moments[k] for k in modes for h0 in h0s}


def tipup(x: Array, modes: Sequence[int], h0s: Sequence[int]) -> Grams:
    """Return TIPUP's M_k = A Aᵀ, where A holds the lagged inner products side by side.

    The paper's A is TIPUP_k = (Σ_t mat_k(X_{t−h}) mat_k(X_t)ᵀ / (T − h), h = 1, ..., h0), in
    ``eq:tipup:def``.

    Parameters
    ----------
    x : array of shape (d_1, ..., d_K, T)
    modes : sequence of int
        The modes k, counted from 0.
    h0s : sequence of int
        The numbers of lags, each from 1 to T − 1.

    Returns
    -------
    dict from (k, h0) to an array of shape (d_k, d_k)

    Examples
    --------
    The series 1, 2, 3 has the moment (1·2 + 2·3) / 2 = 4 at lag 1, and 1·3 = 3 at lag 2:

    >>> tipup(np.array([[1.0, 2.0, 3.0]]), modes=[0], h0s=[1, 2])
    {(0, 1): array([[16.]]), (0, 2): array([[25.]])}
    """
    T = x.shape[-1]
    grams: Grams = {}
    for k in modes:
        for h in range(1, max(h0s) + 1):
            moment = inner(x[..., :-h], x[..., h:], k) / (T - h)
            square = moment @ moment.T
            grams[k, h] = square if h == 1 else grams[k, h - 1] + square
    return {(k, h0): grams[k, h0] for k in modes for h0 in h0s}


OPERATORS: dict[Operator, Moments] = {
    "UP": up,
    "TIPUP": tipup,
    "TOPUP": topup,
}


@dataclass(frozen=True, slots=True)
class Estimate:
    """The loadings Û_k of one mode, with the matrix M_k that they came from, if any.

    Attributes
    ----------
    loading : array of shape (d_k, r_k)
        Û_k, with orthonormal columns.
    eigenvalues : array of shape (r_k,)
        The largest of M_k, in descending order. It is empty if there was no M_k.
    gram : square array
        M_k, or an empty array. It may be in another orthonormal basis, and lack rows and columns
        of zeros, so only its eigenvalues have a meaning.
    """

    loading: Array
    eigenvalues: Array = field(default_factory=lambda: np.empty(0))
    gram: Array = field(default_factory=lambda: np.empty((0, 0)))

    @classmethod
    def of(cls, gram: Array, rank: int) -> "Estimate":
        """Estimate the loadings as the leading eigenvectors of a matrix M_k.

        Parameters
        ----------
        gram : symmetric array of shape (d_k, d_k)
        rank : int
            How many eigenvectors to take, r_k.

        Returns
        -------
        Estimate
            Its loadings have shape (d_k, r_k).

        Examples
        --------
        >>> found = Estimate.of(np.diag([1.0, 9.0, 4.0]), rank=2)
        >>> found.loading.shape, found.eigenvalues
        ((3, 2), array([9., 4.]))
        """
        eigenvalues, loading = leading(gram, rank)
        return cls(loading, eigenvalues, gram)

    def singular_values(self, operator: Operator) -> Array:
        """Return all the singular values of TIPUP_k, of TOPUP_k, or of UP's lag-0 moment.

        Parameters
        ----------
        operator : "UP", "TIPUP" or "TOPUP"
            The one that made M_k. UP's values are the eigenvalues of M_k, and the others' are
            their square roots, so that all are in the squared units of the series.

        Returns
        -------
        array of shape (d_k,)
            In descending order.

        Examples
        --------
        >>> Estimate.of(np.diag([1.0, 9.0, 4.0]), rank=2).singular_values("TIPUP")
        array([3., 2., 1.])
        """
        values = spectrum(self.gram, len(self.loading))
        return values if operator == "UP" else np.sqrt(values)

    def signal_strength(self, operator: Operator, h0: int) -> float:
        """Return τ_{k,r_k} / √h0, the r_k-th singular value over the root of the number of lags.

        Parameters
        ----------
        operator : "UP", "TIPUP" or "TOPUP"
            The one that made M_k.
        h0 : int
            The number of lags. UP has none, and its singular value is not divided.

        Returns
        -------
        float
            It estimates the paper's λ_k² for TOPUP, and λ_k*² for TIPUP.

        Examples
        --------
        >>> Estimate.of(np.diag([1.0, 64.0, 36.0]), rank=2).signal_strength("TOPUP", h0=4)
        3.0
        """
        smallest = max(float(self.eigenvalues[-1]), 0.0)
        return smallest if operator == "UP" else float(np.sqrt(smallest / h0))


class Moment(NamedTuple):
    """A matrix M_k that has been computed but not yet decomposed.

    Attributes
    ----------
    gram : square array
        M_k. For a wide mode it is that of the narrowed series; see `tfm.core.wide`.
    size : int
        d_k, which for a wide mode exceeds the size of ``gram``.
    frame : Frame or None
        For a wide mode, the rotation back to the original series.
    """

    gram: Array
    size: int
    frame: Frame | None

    def spectrum(self) -> Array:
        """Return all the eigenvalues of M_k.

        Returns
        -------
        array of shape (d_k,)
            In descending order, and none below 0.

        Examples
        --------
        >>> Moment(np.diag([1.0, 9.0]), size=2, frame=None).spectrum()
        array([9., 1.])
        """
        return spectrum(self.gram, self.size)

    def estimate(self, rank: int) -> Estimate:
        """Return Û_k, the leading eigenvectors of M_k, in the rows of the original series.

        Parameters
        ----------
        rank : int
            How many eigenvectors to take, r_k.

        Returns
        -------
        Estimate
            Its loadings have shape (d_k, r_k).

        Examples
        --------
        >>> abs(Moment(np.diag([1.0, 9.0]), size=2, frame=None).estimate(rank=1).loading.T)
        array([[0., 1.]])
        """
        if self.frame is None:
            return Estimate.of(self.gram, rank)
        # A narrowed M_k can have fewer rows than the rank. The rows that it lacks are zero.
        lacking = max(rank - len(self.gram), 0)
        found = Estimate.of(np.pad(self.gram, (0, lacking)), rank)
        return replace(found, loading=self.frame.restore(found.loading))


def compute(
    moments: Moments, x: Array, modes: Sequence[int], h0s: Sequence[int]
) -> dict[tuple[int, int], Moment]:
    """Compute an operator's M_k for several modes and values of h0, narrowing a wide mode first.

    Narrowing keeps the cost linear in the size of that mode.

    Parameters
    ----------
    moments : function
        The operator: `up`, `tipup`, `topup` or another like them.
    x : array of shape (d_1, ..., d_K, T)
    modes : sequence of int
        The modes k, counted from 0.
    h0s : sequence of int
        The numbers of lags.

    Returns
    -------
    dict from (k, h0) to a Moment

    Examples
    --------
    With 100 series at 3 times, a 3 × 3 matrix is enough:

    >>> moment = compute(up, np.eye(100, 3), modes=[0], h0s=[0])[0, 0]
    >>> moment.gram.shape, moment.size
    ((3, 3), 100)
    """
    narrowed, frames = narrow(x, modes)
    return {
        (k, h0): Moment(gram, x.shape[k], frames.get(k))
        for (k, h0), gram in moments(narrowed, modes, h0s).items()
    }


def estimate(moments: Moments, x: Array, k: int, rank: int, h0: int = 0) -> Estimate:
    """Estimate the loadings of mode k as the leading eigenvectors of an operator's M_k.

    With `tipup` this is the paper's Û_k-TIPUP(X, r_k), and with `topup` its Û_k-TOPUP(X, r_k).

    Parameters
    ----------
    moments : function
        The operator: `up`, `tipup`, `topup` or another like them.
    x : array of shape (d_1, ..., d_K, T)
    k : int
        The mode, counted from 0.
    rank : int
        The number of loadings, r_k.
    h0 : int
        The number of lags. The default suits only an operator that uses none.

    Returns
    -------
    Estimate
        Its loadings have shape (d_k, r_k).

    Examples
    --------
    >>> x = np.outer([3.0, 4.0], [1.0, 2.0, 3.0])
    >>> abs(estimate(tipup, x, k=0, rank=1, h0=1).loading.T).round(6)
    array([[0.6, 0.8]])
    """
    if is_wide(x, k):
        return compute(moments, x, (k,), (h0,))[k, h0].estimate(rank)
    return Estimate.of(moments(x, (k,), (h0,))[k, h0], rank)


def estimate_all(
    moments: Moments, x: Array, ranks: Sequence[int], h0: int = 0
) -> tuple[Estimate, ...]:
    """Estimate the loadings of every mode by one operator, without any sweep.

    Parameters
    ----------
    moments : function
        The operator: `up`, `tipup`, `topup` or another like them.
    x : array of shape (d_1, ..., d_K, T)
    ranks : (r_1, ..., r_K)
    h0 : int
        The number of lags. The default suits only an operator that uses none.

    Returns
    -------
    tuple of Estimate
        One for each mode, with loadings of shape (d_k, r_k).

    Examples
    --------
    >>> [each.loading.shape for each in estimate_all(up, np.ones((4, 3, 10)), ranks=(1, 2))]
    [(4, 1), (3, 2)]
    """
    found = compute(moments, x, range(len(ranks)), (h0,))
    return tuple(found[k, h0].estimate(rank) for k, rank in enumerate(ranks))


def spectra(moments: Moments, x: Array, modes: Sequence[int]) -> list[Array]:
    """Return each mode's eigenvalues of M_k, for an operator that uses no lag.

    Parameters
    ----------
    moments : function
        The operator, such as `up`.
    x : array of shape (d_1, ..., d_K, T)
    modes : sequence of int
        The modes k, counted from 0.

    Returns
    -------
    list of arrays of shapes (d_k,)
        Each is in descending order.

    Examples
    --------
    >>> spectra(up, np.array([[2.0, 0.0], [0.0, 4.0]]), modes=[0])
    [array([8., 2.])]
    """
    found = compute(moments, x, modes, (0,))
    return [found[k, 0].spectrum() for k in modes]


def loadings_of(estimates: Sequence[Estimate]) -> list[Array]:
    """Take the matrix of loadings out of each estimate.

    Parameters
    ----------
    estimates : sequence of Estimate

    Returns
    -------
    list of arrays of shapes (d_k, r_k)

    Examples
    --------
    >>> loadings_of([Estimate(np.eye(1))])
    [array([[1.]])]
    """
    return [each.loading for each in estimates]
