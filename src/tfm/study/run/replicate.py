"""One replicate: draw the data once, and score every method at every h0 on it.

The data have time first here. A fit gives a row of the results for each mode, and a call that fails
gives one row that says why.
"""

import logging
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import Any, Literal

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
from tfm.study.run.outside import Failure, Fitted, OwnCode
from tfm.study.run.task import Fitting, Task
from tfm.study.store.command import replay_command
from tfm.study.store.row import ResultRow

# What a bad data set or a bad answer raises. Anything else is a fault of ours, and stops the job.
_FAILURES = (Failure, ValueError, TypeError, ArithmeticError, MemoryError)
_GAPS = (
    "(x has NaN in its missing cells; `fill: mean` would fill them, as for the built-in methods)"
)
# Both are choices, which keep a failure's message short enough to store in every row.
_MESSAGE_LENGTH = 500  # characters
_SHAPES_SHOWN = 10

_WorkingRanks = tuple[int, ...] | Literal["auto"]

log = logging.getLogger(__name__)


class Replicate:
    """The replicate of a task with this number. ``own`` calls the task's functions of a user's."""

    def __init__(self, task: Task, number: int, own: OwnCode) -> None:
        self._task = task
        self._number = number
        self._own = own
        # The data's hash, and their sizes where only the data show them. Every row gets these.
        self._data_columns: dict[str, Any] = {}

    def rows(self) -> list[ResultRow]:
        """Draw the data, fit and score them, and return a row for each method, h0 and mode.

        A failure is a result too: one row without scores, and with its cause.
        """
        fittings = self._task.fittings
        try:
            self._draw()
        except _FAILURES as error:
            first = fittings[0]
            blame = f"generator {self._task.scenario.generator.name}"
            failure = self._report_failure(error, first.methods[0], first.h0s[0], blame)
            by_fitting = [self._failed_rows(fitting, fitting.h0s, failure) for fitting in fittings]
        else:
            by_fitting = [self._rows_of(fitting) for fitting in fittings]

        rows = []
        for number, found in enumerate(by_fitting):
            rows += [row._replace(fitting=number) for row in found]
        if self._task.declared_method:  # whose name may change while its blocks stay
            rows = [row._replace(method=None) for row in rows]
        return rows

    def _draw(self) -> None:
        """Draw the data set, and keep it with orthonormal bases of its true loadings."""
        scenario = self._task.scenario
        self._truth = data.draw(scenario, self._task.seed, self._number, self._own)
        self._bases = tuple(np.linalg.qr(u).Q for u in self._truth.loadings)
        self._true_ranks = tuple(basis.shape[1] for basis in self._bases)
        self._data_columns = {"data_hash": data.data_hash(self._truth)}
        if not scenario.model:
            T, *dims = self._truth.x.shape
            self._data_columns |= {
                "T": T,
                "dims": "x".join(map(str, dims)),
                "ranks": "x".join(map(str, self._true_ranks)),
            }

    def _rows_of(self, fitting: Fitting) -> list[ResultRow]:
        """Fit and score the data in one fitting's way, and return its rows, failed ones too."""
        method = fitting.methods[0]
        batches = [fitting.h0s] if fitting.shares_work else [(h0,) for h0 in fitting.h0s]
        rows: list[ResultRow] = []
        for h0s in batches:
            try:
                fits, seconds = self._fit(fitting, h0s)
                for fit in fits:
                    rows += self._score(fitting, fit, seconds)
            except _FAILURES as error:
                failure = self._report_failure(error, method, h0s[0])
                may_not_expect_gaps = not method.estimator and not method.fill
                if may_not_expect_gaps and np.isnan(self._truth.x).any():
                    failure = failure._replace(message=f"{failure.message} {_GAPS}")
                rows += self._failed_rows(fitting, h0s, failure)
        return rows

    def _fit(self, fitting: Fitting, h0s: tuple[int, ...]) -> tuple[list[Fitted], float]:
        """Fit each of a fitting's methods at each of these h0, in one call.

        Returns
        -------
        fits : list of Fitted
        seconds : float
            Of all the fits together, with the filling of missing cells.
        """
        task, method = self._task, fitting.methods[0]
        x = self._truth.x
        check_lags(h0s, len(x))
        ranks = fitting.ranks or self._true_ranks
        if ranks != "auto":
            ranks = check_ranks(ranks, x.shape, "working_ranks")
        caps = fitting.caps
        if caps:
            caps = check_ranks(caps, x.shape, "max_ranks")
        stream = task.scenario.fit_stream(task.seed, self._number, fitting.stream_h0 or h0s[0])

        start = time.perf_counter()
        x, imputes = _fill_gaps(x, method, ranks, h0s[0], fitting.center)
        if not method.estimator:
            filling_seconds = time.perf_counter() - start
            fit, seconds = self._fit_own(method, x, ranks, h0s[0], stream, fitting.center)
            return [fit], filling_seconds + seconds
        common = Settings(
            options=method.estimator.check_options(method.options),
            ranks=ranks,
            max_ranks=caps,
            tol=fitting.tol,
            max_iter=fitting.max_iter,
            center=fitting.center,
            impute=imputes,
        )
        fits = self._fit_built_in(fitting.methods, x, h0s, common, stream)
        return fits, time.perf_counter() - start

    def _fit_built_in(
        self, methods: Sequence[Method], x: Array, h0s: Sequence[int], common: Settings, stream: str
    ) -> list[Fitted]:
        """Fit each of these built-in methods at each h0, with the ``common`` settings otherwise."""
        names, wanted = [], []
        for h0, method in product(h0s, methods):
            names.append(method.name)
            wanted.append(replace(common, method=method.function.source, h0=h0))
        first = wanted[0]
        if common.impute:  # one method, at one h0 or without lags, as imputing shares no work
            solution = estimate(x, first)
            solutions = [replace(solution, settings=settings) for settings in wanted]
        else:
            rng = generator(int(stream, 16))
            solutions = solve_together(first.prepare(x), wanted, first, rng, self._bases)
        return [Fitted(solution, name) for solution, name in zip(solutions, names, strict=True)]

    def _fit_own(
        self, method: Method, x: Array, ranks: _WorkingRanks, h0: int, stream: str, center: bool
    ) -> tuple[Fitted, float]:
        """Call a user's estimator, and return its loadings as a fit, with the call's seconds."""
        given_ranks = None if isinstance(ranks, str) else ranks
        complete = data.mean_filled(x)
        given_x = x - complete.mean(axis=0) if center else x
        arguments = (given_x, given_ranks, h0)
        answer, seconds = self._own.call(method.function, stream, arguments, method.options)
        bases = _checked_bases(answer, x.shape[1:], given_ranks)
        stage = Stage(tuple(map(Estimate, bases)))
        settings = Settings(
            method=Operators.elsewhere(method.name), ranks=ranks, h0=h0, center=center
        )
        return Fitted(Solution(settings, settings.prepare(complete), stage), method.name), seconds

    def _score(self, fitting: Fitting, fit: Fitted, seconds: float) -> Iterator[ResultRow]:
        """Yield a fit's row for each mode, with the score of each of the fitting's metrics.

        A metric that fails leaves the others standing.
        """
        solution = fit.solution
        h0 = solution.settings.h0
        modes = len(self._bases)
        scores, failures = [], []  # the scores are by metric, and then by mode
        for metric in fitting.metrics:
            try:
                scores.append(_score_of_each_mode(self._call_metric(metric, fit, seconds), modes))
            except _FAILURES as error:
                (method,) = (each for each in fitting.methods if each.name == fit.method)
                failures.append(self._report_failure(error, method, h0, f"metric {metric.name}"))
                scores.append([None] * modes)

        row = self._blank_row(fit.method, h0)._replace(warnings=self._own.take_warnings())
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

    def _call_metric(self, metric: Function, fit: Fitted, seconds: float) -> object:
        """Return what a metric, built in or a user's, says of a fit. It is not yet checked."""
        if not metric.is_own:
            trial = Trial(fit.solution, self._truth, self._bases, seconds)
            return METRICS[metric.source].score(trial)
        # No estimator has a negative h0, so a metric's random numbers are not an estimator's.
        h0 = fit.solution.settings.h0
        stream = self._task.scenario.fit_stream(self._task.seed, self._number, -h0)
        score, _ = self._own.call(metric, stream, (fit, self._truth), {})
        return score

    def _report_failure(
        self, error: Exception, method: Method, h0: int, blame: str | None = None
    ) -> ResultRow:
        """Log a failed call with the command that repeats it, and return a row that describes it.

        The failure is the estimator's, unless ``blame`` names the generator or a metric. One that
        must stop the job, such as a full disk, raises an error here.
        """
        task = self._task
        failure = _as_failure(error)
        message = f"{blame}: {failure}" if blame else str(failure)
        message = message[:_MESSAGE_LENGTH].encode(errors="replace").decode()  # as valid UTF-8
        command = replay_command(
            method.name, task.scenario.name, self._number, h0, task.study, task.seed
        )
        # The process of a user's function has printed its own traceback.
        raised_here = None if isinstance(error, Failure) else error
        log.error("replicate %d failed: %s", self._number, message, exc_info=raised_here)
        log.info("To repeat this call: %s", command)
        self._own.stop_if_fatal(failure, command)
        return self._blank_row(method.name, h0)._replace(
            message=message,
            blame=blame,
            transient=failure.cause not in ("own", "timeout"),
            timed_out=failure.cause == "timeout",
        )

    def _failed_rows(
        self, fitting: Fitting, h0s: Sequence[int], failure: ResultRow
    ) -> list[ResultRow]:
        """Copy a failure's row, without scores, for each of these h0 and a fitting's methods."""
        row = failure._replace(
            scores=[None] * len(fitting.metrics), warnings=self._own.take_warnings()
        )
        return [row._replace(h0=h0, method=method.name) for h0 in h0s for method in fitting.methods]

    def _blank_row(self, method: str, h0: int) -> ResultRow:
        """Return a row of this replicate that has no mode and no scores yet."""
        return ResultRow(h0, self._number, method, mode=0, scores=(), **self._data_columns)


def _fill_gaps(
    x: Array, method: Method, ranks: _WorkingRanks, h0: int, center: bool
) -> tuple[Array, bool]:
    """Fill the missing cells of the data as far as a method needs that done before its fit.

    Returns
    -------
    x : ndarray of shape (T, d_1, ..., d_K)
        The data to give to the method.
    imputes : bool
        Whether the method is to impute the missing cells itself, as it fits.
    """
    if method.filling == "mean":
        return data.mean_filled(x), False
    if method.filling != "impute" or not np.isnan(x.sum()):
        return x, False
    if method.estimator and not method.estimator.needs_truth:
        return x, True
    by_default_method = Settings(ranks=ranks, h0=h0, center=center, impute=True)
    return filled(x, estimate(x, by_default_method)), False


def _as_failure(error: Exception) -> Failure:
    """Convert an exception to a `Failure` whose message names its type, unless it is one."""
    if isinstance(error, Failure):
        return error
    if isinstance(error, MemoryError):  # NumPy raises a subclass with a private name
        return Failure(f"MemoryError: {error}", "memory")
    return Failure(f"{type(error).__name__}: {error}", "own")


def _checked_bases(
    answer: Any, dims: tuple[int, ...], ranks: tuple[int, ...] | None
) -> list[Array]:
    """Check the loadings that a user's estimator returned, and orthonormalise them in order.

    Parameters
    ----------
    answer
        It must hold a matrix of shape (d_k, r_k) and full rank for each mode. A vector counts as
        one column. Anything else raises `ValueError`.
    dims : tuple of int
        The sizes d_k.
    ranks : tuple of int, or None
        The ranks r_k, or None if the estimator chooses them.

    Returns
    -------
    list of ndarray of shape (d_k, r_k)
        The first j columns of each span what the first j of the estimator's did.
    """
    wanted = list(zip(dims, ranks or ["any"] * len(dims), strict=True))
    if not isinstance(answer, list) and not np.ndim(answer):
        raise ValueError(f"returned {answer!r}, not matrices of shapes {wanted}")
    matrices = [np.asarray(matrix) for matrix in answer]
    matrices = [m[:, None] if m.ndim == 1 else m for m in matrices]  # R drops a side of 1
    shapes = [matrix.shape for matrix in matrices]
    found = shapes if ranks else [(*shape[:-1], "any") for shape in shapes]
    if found != wanted:
        raise ValueError(f"returned shapes {shapes[:_SHAPES_SHOWN]}, not {wanted}")
    bases = []
    for k, matrix in enumerate(matrices, 1):
        orthonormal_basis(matrix, f"the loading of mode {k}")  # for its checks alone
        column_scales = np.abs(matrix).max(axis=0).astype(float)
        bases.append(np.linalg.qr(matrix / column_scales).Q)
    return bases


def _score_of_each_mode(score: object, modes: int) -> list[Any]:
    """Convert a metric's answer to a finite number for each mode, or raise `ValueError`.

    Examples
    --------
    >>> _score_of_each_mode(0.5, modes=2), _score_of_each_mode([1, 2], modes=2)
    ([0.5, 0.5], [1.0, 2.0])
    """
    values = np.asarray(np.nan if score is None else score, dtype=float).reshape(-1)
    if len(values) not in (1, modes) or not np.isfinite(values).all():
        raise ValueError(
            f"returned {score!r}, not a finite number or one for each of {modes} modes"
        )
    scores: list[float] = values.tolist()
    return scores if len(scores) == modes else scores * modes
