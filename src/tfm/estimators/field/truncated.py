"""truncated: projected estimation on data clipped to [−τ, τ].

After the clipping come UP and two of PE's updates, and the factors are projections of the clipped
data. The option ``tau`` is in the data's units, and applies after any centring.

Without it, up to 50 values from the median to the largest absolute value are tried; if most cells
are zero, from the median of the others. Each is scored by how near PE on two clipped thirds of the
times comes to PE on the remaining, unclipped third. ``fit.options["tau"]`` is the choice.

The rule for ranks is PE's, borrowed, on the clipped data. If τ is to be chosen, that is done at the
ranks that the rule gives without clipping.

Barigozzi, Cho and Maeng (arXiv:2407.09390); their R code robustTFM, without its standardising.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from tfm.core.algorithm import Stage
from tfm.core.checks import real_number
from tfm.core.operators import Estimate, estimate, loadings_of, up
from tfm.core.tensor import Array, inner, project
from tfm.core.wide import is_wide
from tfm.estimators.estimator import Choice, Estimator, Family, Option, Problem, Size
from tfm.estimators.field import ROBUST, projected
from tfm.estimators.field.projected import iterated_ratio, projected_estimates, step
from tfm.spelling import either

_LEVELS, _FOLDS = 50, 3  # of the cross-validation for τ, as in the authors' code
_SMALLEST = 1e-140  # below this the squares of the clipped data underflow


def clipped_factors(tau: float, x: Array, loadings: Sequence[Array]) -> Array:
    return project(x.clip(-tau, tau), loadings)


def solve(problem: Problem) -> Stage:
    series, ranks = problem.series, problem.ranks
    tau = _given_level(problem) or cross_validate(series.values, ranks)
    clipped = series.values.clip(-tau, tau)
    return Stage(
        step(clipped, projected_estimates(clipped, ranks), ranks),
        n_iter=2,
        factor_rule=partial(clipped_factors, tau),
        tuned=() if problem.options["tau"] else (("tau", float(series.in_units(tau))),),
    )


def choose_ranks(problem: Problem, caps: tuple[int, ...] | None) -> Choice:
    """PE's rule on the clipped data. Choosing τ needs ranks, and takes them from the unclipped."""
    x = problem.series.values
    tau = _given_level(problem) or cross_validate(x, iterated_ratio(x, caps).ranks)
    return iterated_ratio(x.clip(-tau, tau), caps)


def _given_level(problem: Problem) -> float | None:
    if (tau := problem.options["tau"]) is None:
        return None
    if (level := float(problem.series.in_units(tau, -1))) < _SMALLEST:
        given = either(command=f"--option tau={tau}", python=f"tau = {tau}")
        raise ValueError(f"{given} is too small beside the largest value of x; raise it")
    return level


def cross_validate(x: Array, ranks: Sequence[int]) -> float:
    """The τ at which PE on two clipped thirds of the times is nearest to PE on the other third."""
    if (length := x.shape[-1] // _FOLDS) == 0:
        option = either(command="--option tau=VALUE", python="tau")
        raise ValueError(f"choosing tau needs at least {_FOLDS} times; give {option}")
    blocks = np.split(x, length * np.arange(1, _FOLDS + 1), axis=-1)  # the last is what is over
    targets = [loadings_of(projected_estimates(block, ranks)) for block in blocks[:_FOLDS]]
    levels = _levels(x)
    losses = np.zeros(len(levels))
    shared = [k for k in range(len(ranks)) if not is_wide(x, k)]
    moments = zip(*(_clipped_moments(block, shared, levels) for block in blocks), strict=True)
    for i, (tau, by_block) in enumerate(zip(levels, moments, strict=True)):
        clipped = x.clip(-tau, tau)
        for fold, target in enumerate(targets):
            rest = np.delete(clipped, slice(fold * length, (fold + 1) * length), axis=-1)
            others = by_block[:fold] + by_block[fold + 1 :]
            start = [
                Estimate.of(np.add.reduce([sums[k] for sums in others]), r)
                if k in shared
                else estimate(up, rest, k, r)
                for k, r in enumerate(ranks)
            ]
            for u, v in zip(loadings_of(step(rest, start, ranks)), target, strict=True):
                losses[i] += 1 - np.square(u.T @ v).sum() / u.shape[1]
    return float(levels[losses <= losses.min() + 1e-12].max())


def _levels(x: Array) -> Array:
    """The values of τ to try, in ascending order."""
    sizes = np.abs(x)
    lowest = np.median(sizes) or np.median(sizes[sizes > 0])
    levels: Array = np.geomspace(max(lowest, _SMALLEST), sizes.max(), _LEVELS)
    apart = np.diff(levels)[:-1] > np.ptp(x) / 1000
    return levels[np.r_[True, apart, True]]


def _clipped_moments(x: Array, modes: Sequence[int], levels: Array) -> Iterator[dict[int, Array]]:
    """T·S_k of the clipped series for these modes, at each of the ascending levels.

    An observation that one level leaves whole is whole at all later ones, and is added once.
    """
    peaks = np.abs(x).max(axis=tuple(range(x.ndim - 1)))
    x = x.take(peaks.argsort(), axis=-1)
    whole, done = {k: np.zeros((x.shape[k], x.shape[k])) for k in modes}, 0
    for tau in levels:
        if (count := int((peaks <= tau).sum())) > done:
            fresh, done = x[..., done:count], count
            whole = {k: whole[k] + inner(fresh, fresh, k) for k in modes}
        cut = x[..., done:].clip(-tau, tau)
        yield {k: whole[k] + inner(cut, cut, k) for k in modes}


def _check_level(value: object, name: str) -> float | None:
    if value is None:
        return None
    if (tau := real_number(value, name)) <= 0:
        raise ValueError(f"{name} = {value!r} must be positive; leave it out to have it chosen")
    return tau


def flops(size: Size) -> float:
    """With τ to be chosen."""
    return _LEVELS * (projected.flops(size) + 5 * projected.step_flops(size))


ESTIMATORS = (
    Estimator(
        "truncated",
        Family.of_one(solve, flops),
        ROBUST,
        lags=False,
        choose_ranks=choose_ranks,
        options={"tau": Option(None, _check_level)},
        sweeps=2,
    ),
)
