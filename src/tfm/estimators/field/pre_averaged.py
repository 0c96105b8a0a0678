"""pre-averaged: start from sums of random fibres, then project on one direction in each mode.

On centred data, 200 random samples each add up the fibres of mode k over half the indices of every
other mode. The five whose covariances have the largest ℓ₁/ℓ_⌊d_k/2⌋ are averaged for a start; if T
≤ ⌊d_k/2⌋ that denominator is zero, and we use ℓ_⌊T/2⌋. Then ``steps`` updates (default 30) project
each other mode on its one leading direction. We feed each update's directions to the next, whereas
the package repeats the first update.

This is the only random method. Without the option ``seed`` it uses 0, or in a study the replicate's
own stream. The rule for ranks is PE's, borrowed, on centred data.

Chen and Lam (arXiv:2208.04012); the R package TensorPreAve.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from tfm.core.algorithm import Stage
from tfm.core.checks import whole_number
from tfm.core.operators import Estimate, estimate, up
from tfm.core.series import require_variation
from tfm.core.tensor import WORKSPACE, Array
from tfm.estimators.estimator import Choice, Estimator, Family, Option, Problem, Size
from tfm.estimators.field import LEAST_SQUARES, projected

# The authors' defaults: the random sums drawn, the best of them that are kept, and the steps.
_SAMPLES, _KEPT, _STEPS = 200, 5, 30


def solve(problem: Problem) -> Stage:
    x, ranks = _centred(problem), problem.ranks
    seed, steps = problem.options["seed"], problem.options["steps"]
    rng = np.random.default_rng((problem.rng or 0) if seed is None else seed)
    start = tuple(
        pre_average(x, k, _draw(rng, x.shape[:k] + x.shape[k + 1 : -1]), rank)
        for k, rank in enumerate(ranks)
    )
    return Stage(project_on_directions(x, start, ranks, steps), n_iter=steps)


def _centred(problem: Problem) -> Array:
    x = problem.series.values
    require_variation(x, "pre-averaged")
    return np.asarray(x - x.mean(axis=-1, keepdims=True))


def _draw(rng: np.random.Generator, others: Sequence[int]) -> Array:
    """A row for each sample, which marks the fibres in a product of random halves of the modes."""
    chosen = np.ones((_SAMPLES if others else 1, 1))
    for d in others:
        half = rng.permuted(np.tile(np.arange(d) < max(d // 2, 1), (_SAMPLES, 1)), axis=1)
        chosen = (chosen[:, :, None] * half[:, None]).reshape(_SAMPLES, -1)
    return chosen


def pre_average(x: Array, k: int, chosen: Array, rank: int) -> Estimate:
    """From the mean covariance of the best-scoring sums of mode-k fibres."""
    d, T = x.shape[k], x.shape[-1]
    fibres = np.moveaxis(x, k, 0).reshape(d, -1, T)
    size = max(1, WORKSPACE // 4 // (d * T))
    batches = (chosen[first : first + size] @ fibres for first in range(0, len(chosen), size))
    scores = np.concatenate([_scores(sums.swapaxes(0, 1)) for sums in batches])
    best = chosen[np.argsort(-scores, kind="stable")[:_KEPT]]
    return estimate(up, (best @ fibres).reshape(d, -1), 0, rank)


def _scores(sums: Array) -> Array:
    """ℓ_1 / ℓ_{⌊d/2⌋} for each d × T series, or ℓ_1 / ℓ_{⌊T/2⌋} if T is too short for that."""
    d, T = sums.shape[1:]
    values = np.linalg.eigvalsh(sums @ sums.mT if d <= T else sums.mT @ sums)
    largest, middle = values[:, -1], values[:, -max(d // 2 if d // 2 < T else T // 2, 1)]
    rounding = d * np.finfo(float).eps * largest + np.finfo(float).tiny
    return np.asarray(largest / np.maximum(middle, rounding))


def project_on_directions(
    x: Array, estimates: tuple[Estimate, ...], ranks: Sequence[int], steps: int
) -> tuple[Estimate, ...]:
    """Simultaneous steps, in which each other mode is projected on its leading vector alone."""
    for _ in range(steps):
        estimates = projected.step(x, [Estimate(e.loading[:, :1]) for e in estimates], ranks)
    return estimates


def choose_ranks(problem: Problem, caps: tuple[int, ...] | None) -> Choice:
    return projected.iterated_ratio(_centred(problem), caps)


def flops(size: Size) -> float:
    sample = sum(
        2 * size.cells + (max(d, size.T) + 3 * min(d, size.T) + 300) * min(d, size.T) ** 2
        for d in size.dims
    )
    one = size._replace(ranks=(1,) * len(size.dims))
    return (_SAMPLES if size.dims[1:] else 1) * sample + _STEPS * projected.step_flops(one)


def _check_seed(value: object, name: str) -> int | None:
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
