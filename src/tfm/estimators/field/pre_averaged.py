"""pre-averaged starts from random sums of the data, and then projects on single directions.

A *fibre* of mode k is the vector of d_k series that share their indices in all other modes, such as
a column of a matrix. The data are centred first. Each of 200 random samples picks half the indices
of every other mode, and adds up the fibres that have them. The five sums whose covariance matrices
have the largest ratio of eigenvalues ℓ₁/ℓ_⌊d_k/2⌋ are kept, and the mean of those matrices gives
the start. If T ≤ ⌊d_k/2⌋ that denominator is zero, and we use ℓ_⌊T/2⌋.

Then come ``steps`` updates (default 30), in which each mode is estimated from the series projected
on the one leading direction of every other mode. We feed each update's directions to the next,
whereas the authors' package repeats the first update.

This is the only random method. Without the option ``seed`` it uses the seed 0, or in a study the
replicate's own stream. Data with a single mode have one fibre, so neither option then changes the
loadings. The rule for ranks is borrowed from PE and applied to the centred data, and uses neither.

The method is Chen and Lam's (arXiv:2208.04012), and we follow the R package TensorPreAve.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from tfm.core.algorithm import Stage
from tfm.core.checks import require_variation, whole_number
from tfm.core.operators import Estimate, estimate, up
from tfm.core.tensor import WORKSPACE, Array
from tfm.estimators.estimator import Choice, Estimator, Family, Option, Problem, Size
from tfm.estimators.field import LEAST_SQUARES, projected

# The authors' defaults.
_SAMPLES = 200  # random sums that are drawn
_KEPT = 5  # the best of them, which give the start
_STEPS = 30

_BLOCKS_IN_WORKSPACE = 4  # a block of sums is this much smaller: a choice, to save memory


def solve(problem: Problem) -> Stage:
    """Estimate the loadings by pre-averaging random fibres, and then projecting on directions.

    Parameters
    ----------
    problem : Problem
        The series, of shape (d_1, ..., d_K, T), the ranks, and the options ``seed`` and ``steps``.

    Returns
    -------
    Stage
        Loadings of shape (d_k, r_k). Each step counts as a sweep.
    """
    x = _centred(problem)
    seed, steps = problem.options["seed"], problem.options["steps"]
    if seed is None and problem.rng is not None:
        rng = problem.rng
    else:
        rng = np.random.default_rng(0 if seed is None else seed)
    start = []
    for k, rank in enumerate(problem.ranks):
        others = x.shape[:k] + x.shape[k + 1 : -1]
        start.append(pre_average(x, k, draw_samples(rng, others), rank))
    return Stage(project_on_directions(x, tuple(start), problem.ranks, steps), n_iter=steps)


def _centred(problem: Problem) -> Array:
    """Return the series less each one's mean, and refuse data in which all are constant."""
    x = problem.series.values
    require_variation(x, "pre-averaged")
    return np.asarray(x - x.mean(axis=-1, keepdims=True))


def draw_samples(rng: np.random.Generator, others: Sequence[int]) -> Array:
    """Draw 200 samples of fibres, each from a random half of the indices of every other mode.

    Parameters
    ----------
    rng : numpy.random.Generator
    others : sequence of ints
        The sizes d_j of the other modes. A half has ⌊d_j/2⌋ indices, and at least one.

    Returns
    -------
    array of shape (200, ∏ d_j)
        A row for each sample, with 1 for its fibres and 0 for the rest. Without other modes there
        is one fibre, and so one row.
    """
    chosen = np.ones((_SAMPLES if others else 1, 1))
    for d in others:
        first_half = np.arange(d) < max(d // 2, 1)
        halves = rng.permuted(np.tile(first_half, (_SAMPLES, 1)), axis=1)
        chosen = (chosen[:, :, None] * halves[:, None]).reshape(_SAMPLES, -1)
    return chosen


def pre_average(x: Array, k: int, chosen: Array, rank: int) -> Estimate:
    """Estimate mode k from the five sums of its fibres whose eigenvalues stand out most.

    A sum scores ℓ_1 / ℓ_⌊d_k/2⌋, in the eigenvalues of its covariance matrix. The loadings are
    the leading eigenvectors of the mean of the five best matrices.

    Parameters
    ----------
    x : array of shape (d_1, ..., d_K, T)
        Centred.
    k : int
        The mode, counted from 0.
    chosen : array of shape (samples, fibres)
        For each sample, 1 for the fibres that it adds up and 0 for the rest.
    rank : int

    Returns
    -------
    Estimate
        With a loading of shape (d_k, rank).
    """
    d, T = x.shape[k], x.shape[-1]
    fibres = np.moveaxis(x, k, 0).reshape(d, -1, T)
    size = max(1, WORKSPACE // _BLOCKS_IN_WORKSPACE // (d * T))
    batches = (chosen[first : first + size] @ fibres for first in range(0, len(chosen), size))
    scores = np.concatenate([_scores(sums.swapaxes(0, 1)) for sums in batches])
    best = chosen[np.argsort(-scores, kind="stable")[:_KEPT]]
    return estimate(up, (best @ fibres).reshape(d, -1), 0, rank)


def _scores(sums: Array) -> Array:
    """Return the largest eigenvalue over the middle one, for each centred d × T series in a stack.

    That is ℓ_1 / ℓ_⌊d/2⌋ of its covariance, or ℓ_1 / ℓ_⌊T/2⌋ if T is too short for that.
    """
    d, T = sums.shape[1:]
    # Both products have the same positive eigenvalues, so take the smaller.
    ascending = np.linalg.eigvalsh(sums @ sums.mT if d <= T else sums.mT @ sums)
    place = d // 2 if d // 2 < T else T // 2
    largest = ascending[:, -1]
    middle = ascending[:, -max(place, 1)]
    rounding = d * np.finfo(float).eps * largest + np.finfo(float).tiny
    return np.asarray(largest / np.maximum(middle, rounding))


def project_on_directions(
    x: Array, estimates: tuple[Estimate, ...], ranks: Sequence[int], steps: int
) -> tuple[Estimate, ...]:
    """Update all modes at once, each from the series projected on the others' leading vectors.

    Parameters
    ----------
    x : array of shape (d_1, ..., d_K, T)
        Centred.
    estimates : tuple of K Estimates
        The start. A step reads only the first column of each loading.
    ranks : (r_1, ..., r_K)
    steps : int
        How often to update. With 0, the start is returned.

    Returns
    -------
    tuple of K Estimates
        After a step, with loadings of shape (d_k, r_k).
    """
    for _ in range(steps):
        directions = [Estimate(each.loading[:, :1]) for each in estimates]
        estimates = projected.step(x, directions, ranks)
    return estimates


def choose_ranks(problem: Problem, caps: tuple[int, ...] | None) -> Choice:
    """Choose the ranks by PE's rule, `projected.iterated_ratio`, on the centred series.

    Parameters
    ----------
    problem : Problem
        The series, of shape (d_1, ..., d_K, T).
    caps : tuple of K ints, or None
        The largest ranks to try. None stands for those of `ratio.caps_for`.

    Returns
    -------
    Choice
        The K ranks, and the caps that were used.
    """
    return projected.iterated_ratio(_centred(problem), caps)


def flops(size: Size) -> float:
    """Return the rough cost in floating-point operations of pre-averaged at its default steps."""
    sample = 0
    for d in size.dims:
        shorter, longer = sorted((d, size.T))
        sample += 2 * size.cells + (longer + 3 * shorter + 300) * shorter**2  # the sum, its score
    samples = _SAMPLES if len(size.dims) > 1 else 1
    one_direction = size._replace(ranks=(1,) * len(size.dims))
    return samples * sample + _STEPS * projected.step_flops(one_direction)


def _check_seed(value: object, name: str) -> int | None:
    """Return a seed as a whole number from 0 up, or None; refuse anything else."""
    return None if value is None else whole_number(value, name, 0)


ESTIMATORS = (
    Estimator(
        "pre-averaged",
        Family.of_one(solve, flops),
        LEAST_SQUARES,
        lags=False,
        choose_ranks=choose_ranks,
        options={
            "seed": Option(None, _check_seed),
            "steps": Option(_STEPS, partial(whole_number, least=0)),
        },
        sweeps=_STEPS,
    ),
)
