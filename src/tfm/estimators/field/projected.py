"""PE, or projected estimation, improves UP by one update of every mode.

It starts from UP. Each mode is then estimated again, from the series projected on UP's loadings of
the other modes. The paper's 1UP differs by using each update at once, so the two agree only in
mode 1. The iterated version in the package RTFA converges to iUP.

The rule for ranks is called IterER (``KPE`` in R). It applies the ratio to the series projected on
UP's loadings at the other modes' current ranks, and repeats that until no rank changes, for at most
ten rounds. A multiple of the option ``c`` (default 0) is added to the ratio's denominator. That
option acts only when the ranks are chosen. It is in the data's squared units, or under
``standardize`` in units of each series' variance.

The method is that of Yu, He, Kong and Zhang (arXiv:2003.10285), and for tensors that of
arXiv:2206.09800. We follow the R packages HDMFA and RTFA.
"""

import math
from collections.abc import Sequence
from functools import partial

from tfm.core.algorithm import Stage
from tfm.core.checks import at_least
from tfm.core.operators import Estimate, estimate, estimate_all, loadings_of, spectra, up
from tfm.core.tensor import Array, project
from tfm.estimators.estimator import Choice, Estimator, Family, Option, Problem, Size
from tfm.estimators.field import LEAST_SQUARES, costs
from tfm.estimators.field.ratio import caps_for, eigenvalue_ratio

_ROUNDS = 10  # the most of IterER, whose ranks can cycle for ever


def step(x: Array, old: Sequence[Estimate], ranks: Sequence[int]) -> tuple[Estimate, ...]:
    """Update every mode at once, by UP on the series projected on the others' old loadings.

    The new Û_k are the leading eigenvectors of the mode-k moment of X_t ×_{j≠k} Û_jᵀ.

    Parameters
    ----------
    x : array of shape (d_1, ..., d_K, T)
    old : sequence of K Estimates
        Their loadings may have any number of columns.
    ranks : (r_1, ..., r_K)

    Returns
    -------
    tuple of K Estimates
        With loadings of shape (d_k, r_k).
    """
    loadings = loadings_of(old)
    return tuple(estimate(up, project(x, loadings, but=k), k, r) for k, r in enumerate(ranks))


def projected_estimates(x: Array, ranks: Sequence[int]) -> tuple[Estimate, ...]:
    """Compute PE's loadings for an array: UP, and then one `step`.

    Parameters
    ----------
    x : array of shape (d_1, ..., d_K, T)
    ranks : (r_1, ..., r_K)

    Returns
    -------
    tuple of K Estimates
        With loadings of shape (d_k, r_k).
    """
    return step(x, estimate_all(up, x, ranks), ranks)


def solve(problem: Problem) -> Stage:
    """Estimate the loadings by PE: UP, and then one update of every mode at once.

    Parameters
    ----------
    problem : Problem
        The series, of shape (d_1, ..., d_K, T), and the ranks.

    Returns
    -------
    Stage
        Loadings of shape (d_k, r_k), after what counts as one sweep.
    """
    return Stage(projected_estimates(problem.series.values, problem.ranks), n_iter=1)


def iterated_ratio(x: Array, caps: Sequence[int] | None, c: float = 0.0) -> Choice:
    """Choose the ranks by IterER, the eigenvalue ratio of projected series, repeated in rounds.

    The ranks start at their caps. A round goes from the last mode to the first. It projects the
    series on as many of UP's leading vectors as the other modes' current ranks, and takes the j
    that maximises ℓ_j / (ℓ_{j+1} + c δ_k). With n_k = ∏_{i≠k} d_i,

        δ_k = (Σ_i (T n_i)^−½ + 1 / n_k) / T.

    Parameters
    ----------
    x : array of shape (d_1, ..., d_K, T)
    caps : sequence of K ints, or None
        The largest ranks to try. None stands for those of `ratio.caps_for`.
    c : float
        In the squared units of x.

    Returns
    -------
    Choice
        The ranks with which the last round began, and the caps that were used.
    """
    *dims, T = x.shape
    modes = range(len(dims))
    caps = caps_for(x, caps)
    fibres = [math.prod(dims) // d for d in dims]  # n_k
    shared = sum((T * n) ** -0.5 for n in fibres)
    ridges = [c * (shared + 1 / n) / T for n in fibres]
    # The loadings at lower ranks are the first columns of those at the caps, so project only once.
    vectors = loadings_of(estimate_all(up, x, caps))
    projected = [project(x, vectors, but=k) for k in modes]

    ranks = list(caps)
    for _ in range(_ROUNDS):
        before = tuple(ranks)
        for k in reversed(modes):
            leading = [slice(rank) for rank in ranks]
            leading[k] = slice(None)
            (eigenvalues,) = spectra(up, projected[k][tuple(leading)], [k])
            ranks[k] = eigenvalue_ratio(eigenvalues, caps[k], ridges[k])
        if tuple(ranks) == before:
            break
    return Choice(before, caps)


def choose_ranks(problem: Problem, caps: tuple[int, ...] | None) -> Choice:
    """Choose the ranks by PE's rule, `iterated_ratio`.

    Parameters
    ----------
    problem : Problem
        The series, of shape (d_1, ..., d_K, T). Without the option ``c``, that is 0.
    caps : tuple of K ints, or None
        The largest ranks to try. None stands for those of `ratio.caps_for`.

    Returns
    -------
    Choice
        The K ranks, and the caps that were used.
    """
    c = float(problem.series.in_units(problem.options.get("c", 0.0), -2))
    return iterated_ratio(problem.series.values, caps, c)


def step_flops(size: Size) -> float:
    """Return the rough cost of one `step` in floating-point operations."""
    total = 0.0
    for d, r in size.swept:
        projection = size.cells * (2 * r + 6)
        total += projection + costs.eigenvectors(d) + costs.CALLS
    return total


def flops(size: Size) -> float:
    """Return the rough cost of PE in floating-point operations, to size a study's jobs."""
    start = sum(costs.moment(size, d) + costs.eigenvectors(d) for d in size.sides)
    return start + step_flops(size)


ESTIMATORS = (
    Estimator(
        "PE",
        Family.of_one(solve, flops),
        LEAST_SQUARES,
        lags=False,
        choose_ranks=choose_ranks,
        options={"c": Option(0.0, partial(at_least, least=0))},
        sweeps=1,
    ),
)
