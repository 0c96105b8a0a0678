"""pairwise is UP for data with missing cells.

Each product of two series in S_k is averaged over the times at which both are observed. The
loadings are the leading singular vectors of that matrix, so without gaps the method is UP. The
factors of each time are the least-squares fit of its observed cells, of which it needs at least
r₁⋯r_K. With ``center``, a series that is never observed gets the mean of all data.

The rule for ranks adds δ d ((Td/d_k)^−½ + d_k^−½) to each singular value, where d is the number of
series, and then applies the ratio up to the rank d_k/2 − 1. Here δ is the option ``delta`` (default
0.2), which acts only when the ranks are chosen. It is in the data's squared units, so the rule
depends on those units. Under ``standardize`` it is in units of each series' variance.

The method is Cen and Lam's (arXiv:2403.13153), and we follow the R package tensorMiss.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from tfm.core.algorithm import Stage
from tfm.core.checks import at_least
from tfm.core.operators import Estimate, estimate, up
from tfm.core.regression import observed_factors
from tfm.core.series import Series
from tfm.core.tensor import WORKSPACE, Array, Mask, project
from tfm.estimators.estimator import Choice, Estimator, Family, Option, Problem, Size
from tfm.estimators.field import GAPS
from tfm.estimators.field.ratio import eigenvalue_ratio
from tfm.spelling import either, imputing

# Where ξ dwarfs ℓ_1 its size no longer matters, and every ratio would round to 1.
_LARGEST_RIDGE = 1e8  # times ℓ_1, which leaves the ratios half their digits
_BLOCKS_IN_WORKSPACE = 64  # a block of fibres is this much smaller: a choice, to save memory


def solve(problem: Problem) -> Stage:
    """Estimate the loadings from moments that average each product over the times that have it.

    Parameters
    ----------
    problem : Problem
        The series, of shape (d_1, ..., d_K, T), which may have gaps, and the ranks.

    Returns
    -------
    Stage
        Loadings of shape (d_k, r_k), and the rule that fits the factors to the observed cells.

    Raises
    ------
    ValueError
        If some time has fewer observed cells than there are factors.
    """
    series, ranks = problem.series, problem.ranks
    if series.gaps is not None:
        _require_enough_cells(series.gaps, ranks)
    estimates = tuple(_estimate_mode(series, k, rank) for k, rank in enumerate(ranks))
    return Stage(estimates, factor_rule=_factors)


def _estimate_mode(series: Series, k: int, rank: int) -> Estimate:
    """Return the leading singular vectors of mode k's pairwise moment, which can be indefinite.

    Its entry (i, j) sums, over the fibres of mode k, the mean of x_i x_j over the times at which
    that fibre has both.
    """
    if series.gaps is None:
        return estimate(up, series.values, k, rank)
    d, T = series.values.shape[k], series.values.shape[-1]
    fibres = series.values.swapaxes(k, -2).reshape(-1, d, T)  # 0 in the gaps
    seen = (~series.gaps).swapaxes(k, -2).reshape(-1, d, T)
    moment = np.zeros((d, d))
    size = max(1, WORKSPACE // _BLOCKS_IN_WORKSPACE // (d * max(d, T)))
    for first in range(0, len(fibres), size):
        block = fibres[first : first + size]
        marks = seen[first : first + size].astype(float)
        moment += (block @ block.mT / np.maximum(marks @ marks.mT, 1)).sum(axis=0)
    vectors, values, _ = np.linalg.svd(moment, hermitian=True)
    return Estimate(vectors[:, :rank].copy(), values[:rank], np.diag(values))


def _factors(x: Array, loadings: Sequence[Array]) -> Array:
    """Fit each time's factors by least squares on its cells that are not NaN. Time is last."""
    gaps = np.isnan(x)
    if not gaps.any():
        return project(x, loadings)
    _require_enough_cells(gaps, [u.shape[1] for u in loadings])
    return observed_factors(x, loadings, ~gaps)


def _require_enough_cells(gaps: Mask, ranks: Sequence[int]) -> None:
    """Refuse data in which some time has fewer observed cells than the r_1 ⋯ r_K factors."""
    counts = (~gaps).reshape(-1, gaps.shape[-1]).sum(axis=0)
    too_few = counts < math.prod(ranks)
    if too_few.any():
        t = int(too_few.argmax())
        cure = either(command=f"another --method with {imputing()}", python=imputing())
        raise ValueError(
            f"x[{t}] has {counts[t]} observed cells, and pairwise needs {math.prod(ranks)} at "
            f"every time for ranks {tuple(ranks)}; lower the ranks, drop such times, or use {cure}"
        )


def choose_ranks(problem: Problem, caps: tuple[int, ...] | None) -> Choice:
    """Choose the ranks by the ratio of the pairwise moments' singular values, each raised by ξ.

    Mode k gets the j that maximises (ℓ_j + ξ) / (ℓ_{j+1} + ξ). With d = d_1 ⋯ d_K,

        ξ = δ d ((T d / d_k)^−½ + d_k^−½).

    Parameters
    ----------
    problem : Problem
        The series, of shape (d_1, ..., d_K, T), and δ as the option ``delta``.
    caps : tuple of K ints, or None
        The largest ranks to try. None stands for ⌊d_k/2⌋ − 1, but at least 1.

    Returns
    -------
    Choice
        The K ranks, and the caps that were used.
    """
    series = problem.series
    T, *dims = series.shape
    d = math.prod(dims)
    if not caps:
        caps = tuple(max(d_k // 2 - 1, 1) for d_k in dims)
    ranks = []
    for k, d_k in enumerate(dims):
        values = _estimate_mode(series, k, 1).singular_values("UP")
        xi = problem.options["delta"] * d * ((T * d / d_k) ** -0.5 + d_k**-0.5)
        xi = min(float(series.in_units(xi, -2)), _LARGEST_RIDGE * values[0])
        ranks.append(eigenvalue_ratio(values + xi, caps[k]))
    return Choice(tuple(ranks), caps)


def flops(size: Size) -> float:
    """Return the rough cost in floating-point operations of pairwise on data with gaps."""
    moments = sum(size.cells * (2 * d + 140 + 40 * d / size.T) + 20 * d**3 for d in size.dims)
    factors = 2e3 * size.T * math.prod(size.ranks) ** 2
    calls = 4e6
    return moments + factors + calls


ESTIMATORS = (
    Estimator(
        "pairwise",
        Family.of_one(solve, flops),
        GAPS,
        lags=False,
        choose_ranks=choose_ranks,
        options={"delta": Option(0.2, partial(at_least, least=0))},
        sweeps=0,
        takes_gaps=True,
    ),
)
