"""Choosing ranks by an estimator's own rule."""

from collections.abc import Sequence
from typing import Literal

from numpy.typing import ArrayLike

from tfm.core import checks
from tfm.estimators.fitting import pose
from tfm.estimators.paper import ranks as published
from tfm.estimators.paper.variants import DEFAULT_METHOD, VARIANTS
from tfm.estimators.registry import find
from tfm.estimators.solving import choose_ranks


def select_ranks(
    x: ArrayLike,
    method: str = DEFAULT_METHOD,
    *,
    criterion: Literal["ratio", "ic"] = "ratio",
    penalty: int | None = None,
    nu: float = 0.0,
    max_ranks: Sequence[int] | None = None,
    h0: int = 1,
    tol: float = 1e-4,
    max_iter: int = 100,
    center: bool = False,
    **options: object,
) -> tuple[int, ...]:
    """Choose (r_1, ..., r_K) from the eigenvalues ℓ_1 ≥ ℓ_2 ≥ ... of each mode's M_k.

    Parameters
    ----------
    method : str
        "TIPUP" and "TOPUP" choose once. A method with sweeps starts from the generous ranks
        min(2r, r + 3, d_k) and chooses again on the projected series in each sweep. A method
        beyond the paper's thirteen has its own rule, and takes no criterion, penalty or nu.
    criterion : "ratio" or "ic"
        The m ≥ 1 that minimises (ℓ_{m+1} + H) / (ℓ_m + H), or the m ≥ 0 that minimises
        Σ_{j>m} ℓ_j + mG.
    penalty : 1, ..., 5 or None
        The H or G of arXiv:2011.07131, which depend on the data's units. ``None`` is, for the
        ratio, an H at the rounding level of ℓ_1, which does not; for "ic" it is 1.
    nu : float in [0, 1]
        The weakness of the factors that G allows for; 0 is for strong factors.
    max_ranks : (m_1, ..., m_K), optional
        The largest ranks tried; d_k / 2 by default, and at most 8 for the rules of PE, alpha-PCA
        and Kendall.

    The other arguments are those of `tfm.fit`.
    """
    estimator = find(method)
    if criterion not in ("ratio", "ic"):
        raise ValueError(f"criterion = {criterion!r} must be 'ratio' or 'ic'")
    if penalty not in (None, 1, 2, 3, 4, 5):
        raise ValueError(f"penalty = {penalty!r} must be 1, 2, 3, 4, 5 or None")
    if not 0 <= checks.real_number(nu, "nu") <= 1:
        raise ValueError(f"nu = {nu!r} must lie in [0, 1]")
    penalty = 1 if criterion == "ic" and penalty is None else penalty
    if (penalty or nu) and method not in VARIANTS:
        raise ValueError(f"{method} has a rule of its own; leave out criterion, penalty and nu")
    if penalty and not estimator.lags:
        raise ValueError(f"the penalties are made for lagged moments, which {method} does not use")
    problem = pose(x, estimator, h0, tol, max_iter, center, options)
    shape = problem.series.shape
    caps = None if max_ranks is None else checks.check_ranks(max_ranks, shape, "max_ranks")
    if penalty:
        return published.choose_ranks(VARIANTS[method], problem, caps, criterion, int(penalty), nu)
    return choose_ranks(estimator, problem, caps)
