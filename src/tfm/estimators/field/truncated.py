"""truncated is projected estimation on data that are clipped to [−τ, τ].

After the clipping come UP and two of PE's updates. The factors are projections of the clipped data.

The option ``tau`` gives τ. The clipping comes after any centring and standardizing. So τ is in the
data's units, except under ``standardize``, where it counts each series' standard deviations.

Without that option, τ is chosen by cross-validation, and ``fit.options["tau"]`` is the choice, in
the same units. Up to 50 values are tried, from the median absolute value to the largest. If most
cells are zero, they start from the median of the others. Each is scored by how near PE on two
clipped thirds of the times comes to PE on the remaining, unclipped third.

The rule for ranks is borrowed from PE, and applied to the clipped data. If τ is to be chosen too,
that is done at the ranks that the rule gives without clipping.

The method is that of Barigozzi, Cho and Maeng (arXiv:2407.09390). We follow their R code robustTFM,
but without its own standardizing.
"""

from collections.abc import Iterator, Mapping, Sequence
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

# The cross-validation for τ, as in the authors' code.
_LEVELS = 50
_FOLDS = 3
# Of two levels that are closer than the range of the data over this, only one is tried. The choices
# of τ then agree with those recorded from that code.
_RESOLUTION = 1000

_TIE = 1e-12  # a difference between two losses that is only rounding
_SMALLEST = 1e-140  # below this the squares of the clipped data underflow


def solve(problem: Problem) -> Stage:
    """Estimate the loadings by UP and two of PE's steps, on the series clipped to [−τ, τ].

    Parameters
    ----------
    problem : Problem
        The series, of shape (d_1, ..., d_K, T), the ranks, and the option ``tau`` or None.

    Returns
    -------
    Stage
        Loadings of shape (d_k, r_k), the rule for the factors, and τ if it was chosen here.
    """
    series, ranks = problem.series, problem.ranks
    tuned: tuple[tuple[str, float], ...] = ()
    tau = _given_level(problem)
    if tau is None:
        tau = cross_validate(series.values, ranks)
        tuned = (("tau", float(series.in_units(tau))),)
    clipped = series.values.clip(-tau, tau)
    estimates = step(clipped, projected_estimates(clipped, ranks), ranks)
    return Stage(estimates, n_iter=2, factor_rule=partial(clipped_factors, tau), tuned=tuned)


def clipped_factors(tau: float, x: Array, loadings: Sequence[Array]) -> Array:
    """Compute the factors clip(X_t) ×_k U_kᵀ, where each cell is clipped to [−τ, τ].

    Parameters
    ----------
    tau : float
        In the units of x.
    x : array of shape (d_1, ..., d_K, T)
    loadings : sequence of arrays of shape (d_k, r_k)

    Returns
    -------
    array of shape (r_1, ..., r_K, T)
    """
    return project(x.clip(-tau, tau), loadings)


def choose_ranks(problem: Problem, caps: tuple[int, ...] | None) -> Choice:
    """Choose the ranks by PE's rule, `iterated_ratio`, on the series clipped to [−τ, τ].

    Choosing τ itself needs ranks, and takes those of the unclipped series.

    Parameters
    ----------
    problem : Problem
        The series, of shape (d_1, ..., d_K, T), and the option ``tau`` or None.
    caps : tuple of K ints, or None
        The largest ranks to try. None stands for those of `ratio.caps_for`.

    Returns
    -------
    Choice
        The K ranks, and the caps that were used.
    """
    x = problem.series.values
    tau = _given_level(problem)
    if tau is None:
        tau = cross_validate(x, iterated_ratio(x, caps).ranks)
    return iterated_ratio(x.clip(-tau, tau), caps)


def _given_level(problem: Problem) -> float | None:
    """Return the user's ``tau`` in the units of the series' values, or None if none was given."""
    tau = problem.options["tau"]
    if tau is None:
        return None
    level = float(problem.series.in_units(tau, -1))
    if level < _SMALLEST:
        given = either(command=f"--option tau={tau}", python=f"tau = {tau}")
        raise ValueError(f"{given} is too small beside the largest value of x; raise it")
    return level


def cross_validate(x: Array, ranks: Sequence[int]) -> float:
    """Choose the τ at which PE on two clipped thirds of the times is nearest to PE on the other.

    With Û_k from the clipped times and V̂_k from the unclipped third, the loss is the sum of
    1 − ‖Û_kᵀ V̂_k‖_F² / r_k over the modes and the three thirds. The largest τ wins a tie.

    Parameters
    ----------
    x : array of shape (d_1, ..., d_K, T)
        With T ≥ 3.
    ranks : (r_1, ..., r_K)

    Returns
    -------
    float
        In the units of x.
    """
    length = x.shape[-1] // _FOLDS
    if length == 0:
        option = either(command="--option tau=VALUE", python="`tau`")
        raise ValueError(f"choosing tau needs at least {_FOLDS} times; give {option}")
    # The folds, and then the times that are left over, which are never held out.
    blocks = np.split(x, length * np.arange(1, _FOLDS + 1), axis=-1)
    targets = [loadings_of(projected_estimates(block, ranks)) for block in blocks[:_FOLDS]]
    levels = _levels(x)
    # The folds share the blocks' moments, except in a wide mode, where those would be too large.
    narrow_modes = [k for k in range(len(ranks)) if not is_wide(x, k)]
    moments_by_level = [_clipped_moments(block, narrow_modes, levels) for block in blocks]

    losses = np.zeros(len(levels))
    for i, tau in enumerate(levels):
        clipped = x.clip(-tau, tau)
        moments = [next(each) for each in moments_by_level]  # one for each block
        for fold, target in enumerate(targets):
            rest = np.delete(clipped, slice(fold * length, (fold + 1) * length), axis=-1)
            start = _up_from_moments(rest, moments[:fold] + moments[fold + 1 :], ranks)
            for u, v in zip(loadings_of(step(rest, start, ranks)), target, strict=True):
                losses[i] += 1 - np.square(u.T @ v).sum() / u.shape[1]
    return float(levels[losses <= losses.min() + _TIE].max())


def _up_from_moments(
    x: Array, moments: Sequence[Mapping[int, Array]], ranks: Sequence[int]
) -> list[Estimate]:
    """Compute UP for x, from the ``moments`` of its blocks of times in the modes that have them."""
    estimates = []
    for k, rank in enumerate(ranks):
        if k in moments[0]:
            estimates.append(Estimate.of(np.add.reduce([block[k] for block in moments]), rank))
        else:
            estimates.append(estimate(up, x, k, rank))
    return estimates


def _levels(x: Array) -> Array:
    """Return the values of τ to try, rising geometrically from the median of |x| to its largest."""
    sizes = np.abs(x)
    lowest = np.median(sizes)
    if lowest == 0:
        lowest = np.median(sizes[sizes > 0])
    levels: Array = np.geomspace(max(lowest, _SMALLEST), sizes.max(), _LEVELS)
    apart = np.diff(levels)[:-1] > np.ptp(x) / _RESOLUTION
    return levels[np.r_[True, apart, True]]  # the first and the last are always tried


def _clipped_moments(x: Array, modes: Sequence[int], levels: Array) -> Iterator[dict[int, Array]]:
    """Yield T·S_k by mode for the series clipped at each of the ascending levels.

    An observation that one level leaves whole is whole at all later ones, and is added once.
    """
    peaks = np.abs(x).max(axis=tuple(range(x.ndim - 1)))
    x = x.take(peaks.argsort(), axis=-1)  # so that the whole observations come first
    whole = {k: np.zeros((x.shape[k], x.shape[k])) for k in modes}
    added = 0
    for tau in levels:
        count = int((peaks <= tau).sum())
        if count > added:
            fresh = x[..., added:count]
            whole = {k: whole[k] + inner(fresh, fresh, k) for k in modes}
            added = count
        cut = x[..., added:].clip(-tau, tau)
        yield {k: whole[k] + inner(cut, cut, k) for k in modes}


def _check_level(value: object, name: str) -> float | None:
    """Return a level for clipping as a positive number, or None; refuse anything else."""
    if value is None:
        return None
    tau = real_number(value, name)
    if tau <= 0:
        raise ValueError(f"{name} = {value!r} must be positive; leave it out to have it chosen")
    return tau


def flops(size: Size) -> float:
    """Return the rough cost in floating-point operations of truncated, when τ is to be chosen."""
    one_level = projected.flops(size) + 5 * projected.step_flops(size)
    return _LEVELS * one_level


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
