"""The thirteen variants as estimators."""

import math
from collections.abc import Sequence
from functools import partial

from tfm.core import topup
from tfm.estimators.estimator import Estimator, Family, Size
from tfm.estimators.paper.ranks import choose_ranks
from tfm.estimators.paper.sharing import solve_variants
from tfm.estimators.paper.variants import COLOURS, VARIANTS, Variant


def flops(size: Size, methods: Sequence[str], h0s: Sequence[int]) -> float:
    """The starts, and eight sweeps of each chain, weighted by how fast each kind of product is."""
    T, dims, ranks, max_iter = size.T, size.sides, size.ranks, size.max_iter
    cells, lags, values = size.cells, max(h0s), len(h0s)
    starts = {VARIANTS[method].initial for method in methods}
    work = 2.0 * cells * sum(dims) * (("UP" in starts) + lags * ("TIPUP" in starts))
    if "TOPUP" in starts:
        work += min(topup.flops(dims, T, h0s)) + 2 * cells * sum(dims) * values
    sweep = 0.0
    for d_k, r_k in size.swept:
        projected = (d_k, math.prod(ranks) // r_k)
        moments = min(topup.flops(projected, T, [lags])) + 2 * T * d_k * math.prod(projected) * lags
        sweep += cells * (r_k + 4) + moments / 3 + 8 * d_k**3 + 2e6
    chains = len({VARIANTS[method][:2] for method in methods})
    return work + chains * values * min(max_iter, 8) * sweep


def _after(variant: Variant) -> str | None:
    if variant.sweeps is None:
        return next(name for name, v in VARIANTS.items() if v == variant._replace(sweeps=1))
    return variant.initial if variant.sweeps else None


_FAMILY = Family(__name__, solve_variants, flops)

ESTIMATORS = tuple(
    Estimator(
        name,
        _FAMILY,
        COLOURS[variant[:2]],
        lags=variant.initial != "UP",
        choose_ranks=partial(choose_ranks, variant),
        operator=variant.iterated,
        sweeps=variant.sweeps,
        after=_after(variant),
    )
    for name, variant in VARIANTS.items()
)
