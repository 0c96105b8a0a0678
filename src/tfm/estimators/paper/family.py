"""The thirteen variants as estimators: how they are fitted, and roughly what that costs."""

import math
from collections.abc import Collection, Sequence
from functools import partial

from tfm.core import topup
from tfm.estimators.estimator import Estimator, Family, Problem, Size, Stages
from tfm.estimators.paper.ranks import choose_ranks
from tfm.estimators.paper.sharing import solve_variants
from tfm.estimators.paper.single import solve_variant
from tfm.estimators.paper.variants import COLOURS, VARIANTS, Variant

# These weigh each kind of work by how fast it runs. They are judgements, and only size the jobs.
_USUAL_SWEEPS = 8  # of a chain that runs until it converges
_READING = 4  # flops that take as long as reading one value of the series
_MOMENT_SPEED = 3  # divides the flops of a sweep's M_k, which are counted for TOPUP and TIPUP both
_DECOMPOSING = 8  # flops for the eigenvectors of a d × d matrix, over d³
_OVERHEAD = 2e6  # flops that take as long as the Python calls of one mode's update


def solve(problem: Problem, methods: Sequence[str], h0s: Sequence[int]) -> Stages:
    """Fit each variant at each h0: a single fit by plain Algorithm 1, and several by sharing."""
    if len(methods) == 1 and len(h0s) == 1:
        (method,), (h0,) = methods, h0s
        return {(method, h0): solve_variant(problem, method, h0)}
    return solve_variants(problem, methods, h0s)


def flops(size: Size, methods: Sequence[str], h0s: Sequence[int]) -> float:
    """Estimate the cost in flops of fitting these variants together at these values of h0.

    It counts the starts, and up to eight sweeps of each pair of operators at each h0.
    """
    variants = [VARIANTS[method] for method in methods]
    starts = {variant.initial for variant in variants}
    pairs = {(variant.initial, variant.iterated) for variant in variants}
    sweeps = len(pairs) * len(h0s) * min(size.max_iter, _USUAL_SWEEPS)
    return _flops_of_starts(size, starts, h0s) + sweeps * _flops_of_a_sweep(size, max(h0s))


def _flops_of_starts(size: Size, operators: Collection[str], h0s: Sequence[int]) -> float:
    """Estimate the cost of these operators' starts, for every mode and all the values of h0."""
    one_moment = 2.0 * size.cells * sum(size.sides)  # Σ_t mat_k(X_t) mat_k(Y_t)ᵀ for every k
    work = 0.0
    if "UP" in operators:
        work += one_moment
    if "TIPUP" in operators:
        work += one_moment * max(h0s)
    if "TOPUP" in operators:
        work += min(topup.flops(size.sides, size.T, h0s)) + one_moment * len(h0s)
    return work


def _flops_of_a_sweep(size: Size, lags: int) -> float:
    """Estimate the cost of one sweep with this many lags, whichever operator makes it."""
    work = 0.0
    for d_k, r_k in size.swept:
        z_dims = (d_k, math.prod(size.ranks) // r_k)
        projecting = size.cells * (r_k + _READING)
        by_topup = min(topup.flops(z_dims, size.T, [lags]))
        by_tipup = 2 * size.T * d_k * math.prod(z_dims) * lags
        moments = (by_topup + by_tipup) / _MOMENT_SPEED
        work += projecting + moments + _DECOMPOSING * d_k**3 + _OVERHEAD
    return work


def _predecessor(variant: Variant) -> str | None:
    """Name the variant that this one carries on from: 1TIPUP for iTIPUP, and TIPUP for 1TIPUP."""
    if variant.sweeps == 0:
        return None
    if variant.sweeps == 1:
        return variant.initial
    one_sweep = variant._replace(sweeps=1)
    return next(name for name, other in VARIANTS.items() if other == one_sweep)


_FAMILY = Family(__name__, solve, flops)

ESTIMATORS = tuple(
    Estimator(
        name,
        _FAMILY,
        COLOURS[variant.initial, variant.iterated],
        lags=variant.initial != "UP",
        choose_ranks=partial(choose_ranks, variant),
        operator=variant.iterated,
        sweeps=variant.sweeps,
        after=_predecessor(variant),
    )
    for name, variant in VARIANTS.items()
)
