"""The eigenvalue ratio, from which the field's rules for ranks are made.

The ratio picks the j that maximises ℓ_j / ℓ_{j+1}, up to 8, or d_k/2 if that is less. It never
returns 0. A rule is *borrowed* where the pairing with an estimator is ours, not its authors'.
"""

from collections.abc import Sequence

import numpy as np

from tfm.core.operators import Moments, spectra
from tfm.core.tensor import Array
from tfm.estimators.estimator import Choice

_USUAL_CAP = 8  # on a rank, in the papers of these estimators


def eigenvalue_ratio(values: Array, cap: int, ridge: float = 0.0) -> int:
    """The first j in 1, ..., cap that maximises ℓ_j / (ℓ_{j+1} + ridge)."""
    cap = min(cap, len(values) - 1)
    if cap < 1 or values[0] == 0:
        return 1
    rounding = values[0] * len(values) * np.finfo(float).eps  # so that 0 / 0 never wins
    return int((values[:cap] / (values[1 : cap + 1] + max(ridge, rounding))).argmax()) + 1


def caps_for(x: Array, caps: Sequence[int] | None) -> tuple[int, ...]:
    """By default the literature's 8, but at most half of the eigenvalues that can be positive."""
    columns = x[..., 1:].size
    own = (max(1, min(_USUAL_CAP, d // 2, columns // d // 2)) for d in x.shape[:-1])
    return tuple(caps or own)


def ranks_by_ratio(moments: Moments, x: Array, caps: Sequence[int] | None) -> Choice:
    caps = caps_for(x, caps)
    return Choice(tuple(map(eigenvalue_ratio, spectra(moments, x, range(len(caps))), caps)), caps)
