"""One replicate: draw the data once, and score every method at every h0 on it."""

import logging
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from tfm.core.algorithm import Stage
from tfm.core.checks import check_lags, check_ranks
from tfm.core.operators import Estimate
from tfm.core.subspace import orthonormal_basis
from tfm.core.tensor import Array
from tfm.estimators.own_operators import Operators
from tfm.model.simulation import generator
from tfm.solver.estimation import estimate, filled, solve_together
from tfm.solver.settings import Settings
from tfm.solver.solution import Solution
from tfm.study.design.method import Function, Method
from tfm.study.metrics.metric import Trial
from tfm.study.metrics.registry import METRICS
from tfm.study.run import data
from tfm.study.run.outside import Cause, Failure, Fitted, OwnCode
from tfm.study.run.task import Fitting, Task
from tfm.study.store.command import replay_command
from tfm.study.store.row import ResultRow

# What a bad data set or a bad answer raises. Anything else is a fault of ours, and stops the job.
_FAILURES = (Failure, ValueError, TypeError, ArithmeticError, MemoryError)
_GAPS = (
    "(x has NaN in its missing cells; `fill: mean` would fill them, as for the built-in methods)"
)

log = logging.getLogger(__name__)


class Replicate:
    def __init__(self, task: Task, number: int, own: OwnCode) -> None:
        self._task, self._number, self._own = task, number, own
        self._data: dict[str, Any] = {}  # its hash, and its sizes where only the data show them

    def rows(self) -> list[ResultRow]:
        """A failure is a result too: a row without scores, and with its cause."""
        fittings = self._task.fittings
        try:
            self._draw()
        except _FAILURES as error:
            blame = f"generator {self._task.scenario.generator.name}"
            failure = self._failure(error, fittings[0].methods[0], fittings[0].h0s[0], blame)
            found = [self._failed(fitting, fitting.h0s, failure) for fitting in fittings]
        else:
            found = [self._rows_of(fitting) for fitting in fittings]
        names = {"method": None} if fittings[0].methods[0].declared else {}
        return [row._replace(fitting=i, **names) for i, rows in enumerate(found) for row in rows]  # type: ignore[arg-type]

    def _draw(self) -> None:
        scenario = self._task.scenario
        self._truth = truth = data.draw(scenario, self._task.seed, self._number, self._own)
        self._bases = tuple(np.linalg.qr(u)[0] for u in truth.loadings)
        self._data = {"data_hash": data.data_hash(truth)}
        if not scenario.model:
            T, *dims = truth.x.shape
            sizes = {"dims": dims, "ranks": [u.shape[1] for u in self._bases]}
            self._data |= {"T": T} | {k: "x".join(map(str, v)) for k, v in sizes.items()}

    def _rows_of(self, fitting: Fitting) -> list[ResultRow]:
        rows: list[ResultRow] = []
        for h0s in [fitting.h0s] if fitting.shares_work else [(h0,) for h0 in fitting.h0s]:
            try:
                fits, seconds = self._fit(fitting, h0s)
                for fit in fits:
                    rows += self._score(fitting, fit, seconds)
            except _FAILURES as error:
                failure = self._failure(error, method := fitting.methods[0], h0s[0])
                if not (method.estimator or method.fill) and np.isnan(self._truth.x).any():
                    failure = failure._replace(message=f"{failure.message} {_GAPS}")
                rows += self._failed(fitting, h0s, failure)
        return rows

    def _fit(self, fitting: Fitting, h0s: tuple[int, ...]) -> tuple[list[Fitted], float]:
        """The seconds include the filling of missing cells."""
        task, x, method = self._task, self._truth.x, fitting.methods[0]
        check_lags(h0s, len(x))
        ranks = fitting.ranks or tuple(u.shape[1] for u in self._bases)
        ranks = ranks if ranks == "auto" else check_ranks(ranks, x.shape, "working_ranks")
        caps = fitting.caps and check_ranks(fitting.caps, x.shape, "max_ranks")
        stream = task.scenario.fit_stream(task.seed, self._number, fitting.stream_h0 or h0s[0])
        start, estimator = time.perf_counter(), method.estimator
        imputes = method.filling == "impute" and bool(np.isnan(x.sum()))
        if method.filling == "mean":
            x = data.mean_filled(x)
        elif imputes and (not estimator or estimator.needs_truth):  # by the default method
            default = Settings(ranks=ranks, h0=h0s[0], center=fitting.center, impute=True)
            x, imputes = filled(x, estimate(x, default)), False
        if not estimator:
            filling = time.perf_counter() - start
            fit, seconds = self._own_fit(method, x, ranks, h0s[0], stream, fitting.center)
            return [fit], filling + seconds

        common = Settings(
            options=estimator.check_options(method.options),
            ranks=ranks,
            max_ranks=caps,
            tol=fitting.tol,
            max_iter=fitting.max_iter,
            center=fitting.center,
            impute=imputes,
        )
        pairs = list(product(h0s, fitting.methods))
        wanted = [replace(common, method=m.function.source, h0=h0) for h0, m in pairs]
        if imputes:  # one method, at one h0 or without lags, as imputing shares no work
            solution = estimate(x, wanted[0])
            solutions = [replace(solution, settings=settings) for settings in wanted]
        else:
            rng = generator(int(stream, 16))
            solutions = solve_together(wanted[0].prepare(x), wanted, wanted[0], rng, self._bases)
        fits = [Fitted(s, m.name) for s, (_, m) in zip(solutions, pairs, strict=True)]
        return fits, time.perf_counter() - start

    def _own_fit(
        self,
        method: Method,
        x: Array,
        ranks: tuple[int, ...] | str,
        h0: int,
        stream: str,
        center: bool,
    ) -> tuple[Fitted, float]:
        given = None if isinstance(ranks, str) else ranks
        complete = data.mean_filled(x)
        shown = x - complete.mean(axis=0) if center else x
        answer, seconds = self._own.call(
            method.function, stream, (shown, given, h0), method.options
        )
        stage = Stage(tuple(map(Estimate, _loadings(answer, x.shape[1:], given))))
        settings = Settings(
            method=Operators.elsewhere(method.name), ranks=given or "auto", h0=h0, center=center
        )
        return Fitted(Solution(settings, settings.prepare(complete), stage), method.name), seconds

    def _score(self, fitting: Fitting, fit: Fitted, seconds: float) -> Iterator[ResultRow]:
        """A metric that fails leaves the others standing."""
        solution, modes = fit.solution, len(self._bases)
        h0 = solution.settings.h0
        scores, failures = [], []
        for metric in fitting.metrics:
            try:
                scores.append(_for_each_mode(self._value(metric, fit, seconds), modes))
            except _FAILURES as error:
                (method,) = (m for m in fitting.methods if m.name == fit.method)
                failures.append(self._failure(error, method, h0, f"metric {metric.name}"))
                scores.append([None] * modes)
        row = ResultRow(h0, self._number, fit.method, 0, (), **self._data)
        row = row._replace(warnings=self._own.take_warnings())
        if failures:
            row = row._replace(
                message="; ".join(str(failure.message) for failure in failures),
                blame=" and the ".join(str(failure.blame) for failure in failures),
                transient=any(failure.transient for failure in failures),
                timed_out=any(failure.timed_out for failure in failures),
            )
        strengths = [None] * modes
        if fitting.methods[0].estimator:
            row = row._replace(n_iter=solution.stage.n_iter, converged=solution.stage.converged)
            strengths = solution.signal_strengths.tolist()
        for k, values in enumerate(zip(*scores, strict=True)):
            yield row._replace(mode=k + 1, scores=values, signal_strength=strengths[k])

    def _value(self, metric: Function, fit: Fitted, seconds: float) -> object:
        if not metric.is_own:
            trial = Trial(fit.solution, self._truth, self._bases, seconds)
            return METRICS[metric.source].score(trial)
        h0 = fit.solution.settings.h0
        stream = self._task.scenario.fit_stream(self._task.seed, self._number, -h0)
        return self._own.call(metric, stream, (fit, self._truth), {})[0]

    def _failure(
        self, error: Exception, method: Method, h0: int, blame: str | None = None
    ) -> ResultRow:
        """A row for this failure, which is the estimator's unless ``blame`` names another."""
        task, within = self._task, None if isinstance(error, Failure) else error
        if not isinstance(error, Failure):
            cause: Cause = "memory" if isinstance(error, MemoryError) else "own"
            name = "MemoryError" if cause == "memory" else type(error).__name__
            error = Failure(f"{name}: {error}", cause)
        message = (
            (f"{blame}: {error}" if blame else str(error))[:500].encode(errors="replace").decode()
        )
        command = replay_command(
            method.name, task.scenario.name, self._number, h0, task.study, task.seed
        )
        log.error("replicate %d failed: %s", self._number, message, exc_info=within)
        log.info("To repeat this call: %s", command)
        self._own.consider(error, command)
        row = ResultRow(
            h0, self._number, method.name, 0, (), message=message, blame=blame, **self._data
        )
        transient = error.cause not in ("own", "timeout")
        return row._replace(transient=transient, timed_out=error.cause == "timeout")

    def _failed(self, fitting: Fitting, h0s: Sequence[int], failure: ResultRow) -> list[ResultRow]:
        row = failure._replace(
            scores=[None] * len(fitting.metrics), warnings=self._own.take_warnings()
        )
        return [row._replace(h0=h0, method=method.name) for h0 in h0s for method in fitting.methods]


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
