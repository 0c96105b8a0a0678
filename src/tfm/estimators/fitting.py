"""The door to the estimators, where input is checked."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Literal

from numpy.typing import ArrayLike

from tfm.core import checks
from tfm.core.series import prepare
from tfm.errors import suggest
from tfm.estimators.estimator import Estimator, Problem
from tfm.estimators.fit import Fit
from tfm.estimators.paper.variants import DEFAULT_METHOD, METHODS
from tfm.estimators.recipe import Recipe
from tfm.estimators.registry import ESTIMATORS, find
from tfm.estimators.solving import solve, with_ranks


def fit(
    x: ArrayLike,
    ranks: Sequence[int] | int | Literal["auto"],
    method: str = DEFAULT_METHOD,
    *,
    h0: int = 1,
    tol: float = 1e-4,
    max_iter: int = 100,
    center: bool = False,
    **options: object,
) -> Fit:
    """Estimate the loading spaces of X_t = F_t ×_1 A_1 ... ×_K A_K + E_t.

    Parameters
    ----------
    x : array of shape (T, d_1, ..., d_K)
        The series, time first. It is copied and never changed. Only "pairwise" takes NaN.
        A DataFrame has a row for each time; a DataArray may have its ``time`` anywhere.
    ranks : (r_1, ..., r_K) or "auto"
        "auto" is `tfm.select_ranks` with the same method and its default criterion.
    method : str
        One of `tfm.ESTIMATORS`. The default is the one that the paper recommends.
    h0 : int
        Lags 1, ..., h0 are used. The noise must be uncorrelated over time, and the factors not.
    tol, max_iter
        Stop when no projection moves by more than ``tol`` in spectral norm, or after
        ``max_iter`` sweeps; `Fit.converged` tells which.
    center : bool
        Take each series' mean off first. The paper's model has no mean.
    **options
        The method's own, such as ``alpha`` for "alpha-PCA" or ``tau`` for "truncated".

    Examples
    --------
    >>> import tfm
    >>> data = tfm.simulate(tfm.Model((16, 16), (1, 2), tfm.ARMA(ar=0.8), T=512, lam=4), seed=0)
    >>> result = tfm.fit(data.x, (1, 2))
    >>> tfm.subspace_distance(result.loadings[0], data.loadings[0]) < 0.05
    True
    """
    estimator = find(method)
    problem = with_ranks(pose(x, estimator, h0, tol, max_iter, center, options), ranks, estimator)
    return _solve([estimator], problem, [problem.h0], center)[method, problem.h0]


def fit_all(
    x: ArrayLike,
    ranks: Sequence[int] | int | Literal["auto"],
    *,
    h0: Iterable[int] | int = (1,),
    methods: Iterable[str] | str = METHODS,
    tol: float = 1e-4,
    max_iter: int = 100,
    center: bool = False,
) -> dict[tuple[str, int], Fit]:
    """Fit several methods at several values of h0, sharing their work: {(method, h0): Fit}.

    The arguments are those of `tfm.fit`. With ``ranks="auto"`` the ranks are chosen once, by the
    default method at the largest h0. Cells may be missing if every method allows it; the first
    then chooses the ranks. Methods with options run at their defaults.
    """
    estimators = {e.name: e for e in map(find, checks.as_tuple(methods))}
    if not estimators:
        raise ValueError(f"methods is empty; {suggest('', ESTIMATORS)}")
    strictest = min(estimators.values(), key=lambda estimator: estimator.takes_gaps)
    problem = replace(pose(x, strictest, 1, tol, max_iter, center, {}), options={})
    chooser = find(DEFAULT_METHOD) if problem.series.gaps is None else strictest
    h0s = checks.check_lags(h0, problem.series.shape[0])
    problem = with_ranks(replace(problem, h0=h0s[-1]), ranks, chooser)
    return _solve(list(estimators.values()), problem, h0s, center)


def _solve(
    estimators: Sequence[Estimator], problem: Problem, h0s: Sequence[int], center: bool
) -> dict[tuple[str, int], Fit]:
    recipe = Recipe(problem.tol, problem.max_iter, bool(center))
    return {key: replace(f, _recipe=recipe) for key, f in solve(estimators, problem, h0s).items()}


def pose(
    x: ArrayLike,
    estimator: Estimator,
    h0: object,
    tol: object,
    max_iter: object,
    center: bool,
    options: Mapping[str, object],
) -> Problem:
    """The arguments that the public functions share, checked; the ranks are still open."""
    stopping = checks.check_stopping(tol, max_iter)
    series = prepare(x, center, gaps=estimator.takes_gaps)
    lag = checks.check_lag(h0, series.shape[0])
    return Problem(series, (), lag, *stopping, estimator.check_options(options))
