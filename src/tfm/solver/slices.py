"""Which slices of the data can show a rank, and how far that limits the ranks that are chosen.

A *slice* of mode k is all the series that share one index of that mode, such as one row of a
matrix. It is *frequent* if it is observed nearly as often as the best slice, and at consecutive
times. With n frequent slices among rare ones, a rule for ranks sees a drop after the nth
eigenvalue, and often chooses n.
"""

from collections.abc import Sequence

import numpy as np

from tfm.core.tensor import Mask, Numbers
from tfm.estimators.estimator import Choice

# These three are choices. Stricter ones would catch more false ranks, and lower more true ones.
_RARE = 0.25  # of the best slice's observations, below which a slice is rare
_NEAR = 0.75  # of the count of frequent slices, above which a rank is taken for an artefact
_SMALL = 3  # a rank up to which it is enough to stay below that count


def varying_slices(varies: Mask) -> list[Mask]:
    """Mark, in each mode, the slices that hold a series that is not constant.

    Parameters
    ----------
    varies : boolean array of shape (d_1, ..., d_K)
        The series that are not constant.

    Returns
    -------
    list of boolean arrays of shape (d_k,)
    """
    return [_sum_by_slice(varies, k) > 0 for k in range(varies.ndim)]


def frequent_slices(gaps: Mask, varies: Mask) -> list[int]:
    """Count, in each mode, the slices that are observed often and at consecutive times.

    A slice counts if its number of values, and the share of those that follow another value,
    are each at least a quarter of the best slice's. So a quarterly series among monthly ones
    does not count, nor one that has just begun.

    Parameters
    ----------
    gaps : boolean array of shape (d_1, ..., d_K, T)
        The missing cells.
    varies : boolean array of shape (d_1, ..., d_K)
        The series that are not constant. The others are taken as never observed.

    Returns
    -------
    list of K ints
        Each is at least the median, over the times, of the number of slices observed.
    """
    seen = ~gaps & varies[..., None]
    pairs = (seen[..., 1:] & seen[..., :-1]).sum(axis=-1)
    lengths = seen.sum(axis=-1)
    counts = []
    for k in range(varies.ndim):
        observed = _sum_by_slice(lengths, k)
        consecutive = _sum_by_slice(pairs, k) / np.maximum(observed, 1)
        frequent = (consecutive >= _RARE * consecutive.max()) & (observed >= _RARE * observed.max())
        present = seen.any(axis=tuple(j for j in range(varies.ndim) if j != k))  # (d_k, T)
        typical = np.quantile(np.sum(present, axis=0), 0.5, method="lower")
        counts.append(int(max(frequent.sum(), typical)))
    return counts


def caps_below(choice: Choice, counts: Sequence[int]) -> tuple[int, ...] | None:
    """Return lower caps for ranks near the count of frequent slices, or None if no rank is.

    With n frequent slices, a rank above 3n/4 gets the cap n/2, or min(n − 1, 3) if that is
    larger. No cap rises, and none falls below 1.

    Parameters
    ----------
    choice : Choice
        The ranks that a rule chose, and its caps.
    counts : sequence of K ints
        The frequent slices of each mode.

    Returns
    -------
    tuple of K ints, or None
        The caps under which to choose again. A rank of 1 is never a reason to do so.

    Examples
    --------
    >>> caps_below(Choice(ranks=(8, 2), caps=(10, 6)), counts=(8, 12))
    (4, 6)
    """
    caps = []
    choose_again = False
    for rank, cap, count in zip(choice.ranks, choice.caps, counts, strict=True):
        if rank > _NEAR * count:
            well_below = max(count // 2, min(count - 1, _SMALL), 1)
            cap = min(cap, well_below)
            if rank > 1:
                choose_again = True
        caps.append(cap)
    return tuple(caps) if choose_again else None


def _sum_by_slice(by_series: Numbers, k: int) -> Numbers:
    """Sum an array of shape (d_1, ..., d_K) over every mode but k, to the shape (d_k,)."""
    return np.asarray(by_series.sum(axis=tuple(j for j in range(by_series.ndim) if j != k)))
