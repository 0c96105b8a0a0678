"""The eigenvalue ratio, from which these estimators' rules for ranks are made.

Let ℓ_1 ≥ ℓ_2 ≥ ... be the eigenvalues of a mode's matrix. *The ratio* chooses the rank j that
maximises ℓ_j / ℓ_{j+1}, so it never chooses 0. Unless you give ``max_ranks``, it tries ranks up to
8, or up to d_k/2 if that is less. In a very short series it stops sooner, at half the eigenvalues
that can be positive.

We call a rule *borrowed* where its pairing with an estimator is ours, and not its authors'.
"""

from collections.abc import Sequence

import numpy as np

from tfm.core.operators import Moments, spectra
from tfm.core.tensor import Array
from tfm.estimators.estimator import Choice

_USUAL_CAP = 8  # on a rank, in the papers of these estimators


def eigenvalue_ratio(values: Array, cap: int, ridge: float = 0.0) -> int:
    """Return the first j in 1, ..., cap that maximises ℓ_j / (ℓ_{j+1} + ridge).

    Parameters
    ----------
    values : array of shape (d,)
        The eigenvalues ℓ_1 ≥ ... ≥ ℓ_d ≥ 0.
    cap : int
        The largest rank to try. It is lowered to d − 1 if need be.
    ridge : float
        It is raised to the rounding error of ℓ_1, so that 0 / 0 never wins.

    Returns
    -------
    int
        At least 1, also if there is nothing to choose from.

    Examples
    --------
    >>> eigenvalue_ratio(np.array([9.0, 6.0, 1.0, 0.5]), cap=3)
    2
    """
    cap = min(cap, len(values) - 1)
    if cap < 1 or values[0] == 0:
        return 1
    rounding = values[0] * len(values) * np.finfo(float).eps
    ratios = values[:cap] / (values[1 : cap + 1] + max(ridge, rounding))
    return int(ratios.argmax()) + 1


def caps_for(x: Array, caps: Sequence[int] | None) -> tuple[int, ...]:
    """Return the largest rank to try in each mode: the given caps, or else the usual ones.

    The usual cap is 8, but at most half of the eigenvalues that can be positive, and at least 1.

    Parameters
    ----------
    x : array of shape (d_1, ..., d_K, T)
    caps : sequence of K ints, or None

    Returns
    -------
    tuple of K ints

    Examples
    --------
    >>> caps_for(np.zeros((40, 6, 100)), None)
    (8, 3)
    """
    if caps:
        return tuple(caps)
    cells = x[..., 1:].size  # centring may have cost one time
    return tuple(max(1, min(_USUAL_CAP, d // 2, cells // d // 2)) for d in x.shape[:-1])


def ranks_by_ratio(moments: Moments, x: Array, caps: Sequence[int] | None) -> Choice:
    """Choose each mode's rank by the eigenvalue ratio of the matrix that ``moments`` gives it.

    Parameters
    ----------
    moments : Moments
        An operator that uses no lag, such as `up`.
    x : array of shape (d_1, ..., d_K, T)
    caps : sequence of K ints, or None
        The largest ranks to try. None stands for those of `caps_for`.

    Returns
    -------
    Choice
        The ranks, and the caps that were used.
    """
    caps = caps_for(x, caps)
    eigenvalues = spectra(moments, x, range(len(caps)))
    return Choice(tuple(map(eigenvalue_ratio, eigenvalues, caps)), caps)
