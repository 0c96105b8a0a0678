"""pairwise: UP for data with missing cells, each product averaged over the times that have it.

The loadings are the leading singular vectors of S_k so averaged, and without gaps this is UP. Each
time's factors are the least-squares fit of its observed cells, of which it needs at least r₁⋯r_K.
With ``center``, a series that is never observed gets the mean of all data.

The rule for ranks is the ratio, up to d_k/2 − 1, after adding δ d ((Td/d_k)^−½ + d_k^−½) to each
singular value. δ is the option ``delta`` (default 0.2), and the rule depends on the data's units.

Cen and Lam (arXiv:2403.13153); the R package tensorMiss.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from tfm.core.algorithm import Stage
from tfm.core.checks import at_least
from tfm.core.operators import Estimate, estimate, up
from tfm.core.regression import observed_factors
from tfm.core.series import Mask, Series
from tfm.core.tensor import WORKSPACE, Array, project
from tfm.estimators.estimator import Choice, Estimator, Family, Option, Problem, Size
from tfm.estimators.field import GAPS
from tfm.estimators.field.ratio import eigenvalue_ratio
from tfm.spelling import either, imputing


def _estimate(series: Series, k: int, rank: int) -> Estimate:
    """The leading singular vectors of Ŝ_k, which can be indefinite."""
    if series.gaps is None:
        return estimate(up, series.values, k, rank)
    d, T = series.values.shape[k], series.values.shape[-1]
    x, seen = (a.swapaxes(k, -2).reshape(-1, d, T) for a in (series.values, ~series.gaps))
    moment, size = np.zeros((d, d)), max(1, WORKSPACE // 64 // (d * max(d, T)))
    for first in range(0, len(x), size):
        fibres, marks = x[first : first + size], seen[first : first + size].astype(float)
        moment += (fibres @ fibres.mT / np.maximum(marks @ marks.mT, 1)).sum(axis=0)
    vectors, values, _ = np.linalg.svd(moment, hermitian=True)
    return Estimate(vectors[:, :rank].copy(), values[:rank], np.diag(values))


def _factors(x: Array, loadings: Sequence[Array]) -> Array:
    """For each time, the least-squares fit of its observed cells on their rows of ⊗U_k."""
    if not (gaps := np.isnan(x)).any():
        return project(x, loadings)
    _require_enough(gaps, [u.shape[1] for u in loadings])
    return observed_factors(x, loadings, ~gaps)


def _require_enough(gaps: Mask, ranks: Sequence[int]) -> None:
    counts = (~gaps).reshape(-1, gaps.shape[-1]).sum(axis=0)
    if (few := counts < math.prod(ranks)).any():
        t = int(few.argmax())
        cure = either(
            command=f"another --method with {imputing()}", python=imputing()
        )
        raise ValueError(
            f"x[{t}] has {counts[t]} observed cells, and pairwise needs {math.prod(ranks)} at "
            f"every time for ranks {tuple(ranks)}; lower the ranks, drop such times, or use {cure}"
        )


def solve(problem: Problem) -> Stage:
    series, ranks = problem.series, problem.ranks
    if series.gaps is not None:
        _require_enough(series.gaps, ranks)
    estimates = tuple(_estimate(series, k, rank) for k, rank in enumerate(ranks))
    return Stage(estimates, factor_rule=_factors)


def choose_ranks(problem: Problem, caps: tuple[int, ...] | None) -> Choice:
    """The ratio of the singular values, each raised by ξ, which is in the data's units."""
    series = problem.series
    T, *dims = series.shape
    d, ranks = math.prod(dims), []
    caps = caps or tuple(max(d_k // 2 - 1, 1) for d_k in dims)
    for k, d_k in enumerate(dims):
        values = _estimate(series, k, 1).singular_values("UP")
        xi = problem.options["delta"] * d * ((T * d / d_k) ** -0.5 + d_k**-0.5)
        # Where ξ dwarfs ℓ_1 its size no longer matters, and every ratio would round to 1.
        xi = min(float(series.in_units(xi, -2)), 1e8 * values[0])
        ranks.append(eigenvalue_ratio(values + xi, caps[k]))
    return Choice(tuple(ranks), caps)


def flops(size: Size) -> float:
    """With gaps, and with the factors."""
    moments = sum(size.cells * (2 * d + 140 + 40 * d / size.T) + 20 * d**3 for d in size.dims)
    return moments + 2e3 * size.T * math.prod(size.ranks) ** 2 + 4e6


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
