"""One replicate: draw the data once, and score every method at every h0 on it."""

import errno
import logging
from typing import Any, NamedTuple

import numpy as np

from tfm.core.series import prepare
from tfm.core.subspace import largest_sine, orthonormal_basis
from tfm.core.tensor import Array
from tfm.estimators.estimator import Problem
from tfm.estimators.registry import REGISTRY
from tfm.estimators.solving import solve
from tfm.model.simulation import Simulation
from tfm.study.own import Estimator
from tfm.study.scenario import fingerprint
from tfm.study.task import Task


class Score(NamedTuple):
    """The measured columns of one row of the results."""

    error: float | None = None
    signal_strength: float | None = None
    n_iter: int | None = None
    converged: bool | None = None
    message: str | None = None


def score_built_in(task: Task, replicate: int) -> list[Score]:
    """The scores in the order of `Task.rows`."""
    assert task.tol is not None
    assert task.max_iter is not None
    data = task.scenario.draw(task.seed, replicate)
    problem = Problem(prepare(data.x), task.ranks, 1, task.tol, task.max_iter, truth=data.loadings)
    scores = []
    for fit in solve([REGISTRY[method] for method in task.methods], problem, task.h0s).values():
        for u, truth, strength in zip(
            fit.loadings, data.loadings, fit.signal_strengths, strict=True
        ):
            scores.append(Score(largest_sine(u, truth), strength, fit.n_iter, fit.converged))
    return scores


def score_own(task: Task, estimator: Estimator, replicate: int) -> list[Score]:
    """The same for a user's function. A failure is a result: a null error, and its message."""
    data = task.scenario.draw(task.seed, replicate)
    scores = []
    for h0 in task.h0s:
        # A function that draws from NumPy's global generator is then reproducible too.
        stream = fingerprint(task.seed, task.scenario.record, replicate, h0)
        np.random.seed(int(stream[:8], 16))  # noqa: NPY002
        try:
            bases = _bases(estimator(_read_only(data), task.ranks, h0), data, task.ranks)
            scores += [
                Score(largest_sine(*pair)) for pair in zip(bases, data.loadings, strict=True)
            ]
        except (Exception, SystemExit) as error:
            if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT):
                raise  # a full disk is not the estimator's result
            logging.getLogger(__name__).exception("replicate %d failed at h0 = %d", replicate, h0)
            message = f"{type(error).__name__}: {error}"[:500].encode(errors="replace").decode()
            scores += [Score(message=message)] * len(task.ranks)
    return scores


def _read_only(data: Simulation) -> Array:
    """A fresh copy for each call, as compiled code can write past the flag."""
    x = np.array(data.x, order="C")
    x.flags.writeable = False
    return x


def _bases(answer: Any, data: Simulation, ranks: tuple[int, ...]) -> list[Array]:
    wanted = list(zip(data.model.dims, ranks, strict=True))
    try:
        matrices = [np.asarray(matrix) for matrix in answer]
    except TypeError:
        raise ValueError(
            f"returned {type(answer).__name__}, not matrices of shapes {wanted}"
        ) from None
    shapes = [matrix.shape for matrix in matrices]
    if shapes != wanted:
        raise ValueError(f"returned shapes {shapes[:10]}, not {wanted}")
    return [orthonormal_basis(m, f"the loading of mode {k}") for k, m in enumerate(matrices, 1)]
