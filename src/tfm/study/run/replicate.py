"""One replicate: draw the data once, and score every method at every h0 on it."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from tfm.core.algorithm import Stage
from tfm.core.checks import check_lags, check_ranks
from tfm.core.operators import Estimate
from tfm.core.series import prepare
from tfm.core.subspace import orthonormal_basis
from tfm.core.tensor import Array
from tfm.estimators.estimator import Problem
from tfm.estimators.fit import Fit
from tfm.estimators.registry import REGISTRY
from tfm.estimators.solving import choose_ranks, solve
from tfm.metrics.metric import Trial
from tfm.metrics.registry import METRICS
from tfm.model.generator import Drawn, Truth
from tfm.model.simulation import generator
from tfm.study.design.function import Function
from tfm.study.run.own.calls import Caller, Failure
from tfm.study.run.task import Fitting, Task
from tfm.study.store.rows import Row

# What a bad data set or a bad answer raises. Anything else is a fault of ours, and stops the job.
_FAILURES = (Failure, ValueError, TypeError, ArithmeticError, MemoryError)


class Replicate:
    def __init__(self, task: Task, number: int, own: Caller) -> None:
        self._task, self._number, self._own = task, number, own
        self._shape: dict[str, Any] = {}  # the sizes, where only the data show them

    def rows(self) -> list[Row]:
        """A failure is a result too: a row without scores, and with its cause."""
        try:
            self._draw()
        except _FAILURES as error:
            where = f"generator {self._task.scenario.generator.name}: "
            found = [self._failed(f, f.h0s, error, where) for f in self._task.fittings]
        else:
            found = [self._rows_of(fitting) for fitting in self._task.fittings]
        return [row._replace(fitting=number) for number, rows in enumerate(found) for row in rows]

    def _rows_of(self, fitting: Fitting) -> list[Row]:
        rows: list[Row] = []
        for h0s in [fitting.h0s] if fitting.shares_work else [(h0,) for h0 in fitting.h0s]:
            try:
                fits, seconds = self._fit(fitting, h0s)
                for fit in fits:
                    rows += self._score(fitting, Trial(fit, self._truth, self._bases, seconds))
            except _FAILURES as error:
                rows += self._failed(fitting, h0s, error)
        return rows

    def _draw(self) -> None:
        scenario, seed = self._task.scenario, self._task.seed
        self._truth: Truth
        if scenario.generator.is_own:
            stream = scenario.data_stream(seed, self._number)
            answer, _ = self._own.call(scenario.generator, stream, None, scenario.parameters)
            self._truth = Drawn.of(answer)
        else:
            self._truth = scenario.draw(seed, self._number)
        self._bases = tuple(np.linalg.qr(u)[0] for u in self._truth.loadings)
        if not scenario.model:
            T, *dims = self._truth.x.shape
            sizes = {"dims": dims, "ranks": [u.shape[1] for u in self._bases]}
            self._shape = {"T": T} | {k: "x".join(map(str, v)) for k, v in sizes.items()}

    def _fit(self, fitting: Fitting, h0s: tuple[int, ...]) -> tuple[list[Fit], float]:
        task, x, method = self._task, self._truth.x, fitting.methods[0]
        check_lags(h0s, len(x))
        given = fitting.ranks or tuple(u.shape[1] for u in self._bases)
        ranks = None if given == "auto" else check_ranks(given, x.shape, "working_ranks")
        stream = task.scenario.fit_stream(task.seed, self._number, h0s[0])
        if not (estimator := method.estimator):
            answer, seconds = self._own.call(
                method.function, stream, (x, ranks, h0s[0]), method.options
            )
            stage = Stage(tuple(map(Estimate, _loadings(answer, x.shape[1:], ranks))))
            return [Fit.of(method.name, h0s[0], prepare(_filled(x)), stage, "UP")], seconds

        start = time.perf_counter()
        series = prepare(x, gaps=True) if estimator.takes_gaps else prepare(_filled(x))
        options, rng = estimator.check_options(method.options), generator(int(stream, 16))
        stopping = fitting.tol, fitting.max_iter
        problem = Problem(series, (), h0s[0], *stopping, options, rng, self._bases)
        caps = fitting.caps and check_ranks(fitting.caps, x.shape, "max_ranks")
        problem = replace(problem, ranks=ranks or choose_ranks(estimator, problem, caps))
        names = {m.function.source: m.name for m in fitting.methods}
        fits = solve([REGISTRY[source] for source in names], problem, h0s).values()
        seconds = time.perf_counter() - start
        return [replace(fit, method=names[fit.method]) for fit in fits], seconds

    def _score(self, fitting: Fitting, trial: Trial) -> Iterator[Row]:
        """A metric that fails leaves the others standing."""
        fit, modes = trial.fit, len(self._bases)
        scores, failure = [], None
        for metric in fitting.metrics:
            try:
                scores.append(_for_each_mode(self._scorer(metric, fit.h0)(trial), modes))
            except _FAILURES as error:
                where = f"metric {metric.name}: "
                failure = failure or self._failed(fitting, [fit.h0], error, where)[0]
                scores.append([None] * modes)
        row = failure or Row(fit.h0, self._number, "", 0, (), **self._shape)
        row = row._replace(method=fit.method, warnings=row.warnings + self._own.take_warnings())
        for k, values in enumerate(zip(*scores, strict=True)):
            if fitting.methods[0].estimator:
                reported = {"n_iter": fit.n_iter, "converged": fit.converged}
                row = row._replace(signal_strength=fit.signal_strengths[k], **reported)  # type: ignore[arg-type]
            yield row._replace(mode=k + 1, scores=values)

    def _scorer(self, metric: Function, h0: int) -> Callable[[Trial], object]:
        if not metric.is_own:
            return METRICS[metric.source].score
        stream = self._task.scenario.fit_stream(self._task.seed, self._number, -h0)
        return lambda trial: self._own.call(metric, stream, (trial.fit, trial.truth), {})[0]

    def _failed(
        self, fitting: Fitting, h0s: Sequence[int], error: Exception, where: str = ""
    ) -> list[Row]:
        if isinstance(error, MemoryError):
            error = Failure(f"MemoryError: {error}", "memory")
        if isinstance(error, Failure):
            self._own.consider(error)
        text = str(error) if isinstance(error, Failure) else f"{type(error).__name__}: {error}"
        message = (where + text)[:500].encode(errors="replace").decode()
        logging.getLogger(__name__).error("replicate %d failed: %s", self._number, message)
        row = partial(
            Row,
            replicate=self._number,
            mode=0,
            scores=[None] * len(fitting.metrics),
            message=message,
            transient=isinstance(error, Failure) and error.cause != "own",
            warnings=self._own.take_warnings(),
            **self._shape,
        )
        return [row(h0=h0, method=method.name) for h0 in h0s for method in fitting.methods]


def _filled(x: Array) -> Array:
    """For an estimator that needs every cell: a missing one gets its series' mean, or else 0."""
    if not np.isnan(x.sum()):
        return x
    seen = ~np.isnan(x)
    return np.where(seen, x, np.nansum(x, axis=0) / np.maximum(seen.sum(axis=0), 1))


def _loadings(answer: Any, dims: tuple[int, ...], ranks: tuple[int, ...] | None) -> list[Array]:
    """Orthonormal bases of what a user's estimator returned, column by column."""
    wanted = list(zip(dims, ranks or ["any"] * len(dims), strict=True))
    if not isinstance(answer, list) and not np.ndim(answer):
        raise ValueError(f"returned {answer!r}, not matrices of shapes {wanted}")
    matrices = [np.asarray(matrix) for matrix in answer]
    matrices = [m[:, None] if m.ndim == 1 else m for m in matrices]  # R drops a side of 1
    shapes = [matrix.shape for matrix in matrices]
    if (shapes if ranks else [(*shape[:-1], "any") for shape in shapes]) != wanted:
        raise ValueError(f"returned shapes {shapes[:10]}, not {wanted}")
    for k, matrix in enumerate(matrices, 1):
        orthonormal_basis(matrix, f"the loading of mode {k}")
    return [np.linalg.qr(m / np.abs(m).max(axis=0).astype(float))[0] for m in matrices]


def _for_each_mode(score: object, modes: int) -> list[Any]:
    values = np.asarray(np.nan if score is None else score, dtype=float).reshape(-1)
    if len(values) not in (1, modes) or not np.isfinite(values).all():
        raise ValueError(
            f"returned {score!r}, not a finite number or one for each of {modes} modes"
        )
    return list(values.tolist() * (modes // len(values)))
