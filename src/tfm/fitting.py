"""The public functions that fit. Each checks its input, and the inside trusts it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from tfm.core import checks
from tfm.core.operators import Operator
from tfm.core.tensor import Array
from tfm.errors import suggest, warn
from tfm.estimators.own_operators import Operators, OwnOperator
from tfm.estimators.paper import ranks as published
from tfm.estimators.paper.variants import DEFAULT_METHOD, METHODS, VARIANTS
from tfm.estimators.registry import ESTIMATORS, REGISTRY, find
from tfm.inference.advice import at_no_cost
from tfm.labels.intake import take_series
from tfm.labels.labels import Labelled, Labels
from tfm.labels.levels import filled_levels
from tfm.result import Fit
from tfm.solver.estimation import choose_ranks, estimate, estimate_together, filled
from tfm.solver.settings import Ranks, Settings, count_modes
from tfm.solver.solution import Solution


def fit(
    x: ArrayLike,
    ranks: Ranks,
    method: str = DEFAULT_METHOD,
    *,
    h0: int = 1,
    tol: float = 1e-4,
    max_iter: int = 100,
    center: bool = False,
    standardize: bool = False,
    **options: object,
) -> Fit:
    """Estimate the loading spaces of X_t = F_t ×_1 A_1 ... ×_K A_K + E_t.

    Parameters
    ----------
    x : array of shape (T, d_1, ..., d_K)
        The series, time first. It is copied and never changed. Only "adaptive" and "pairwise"
        take NaN. It may be labelled (see the notes); `tfm.read` labels a file or a long table.
    ranks : (r_1, ..., r_K) or "auto"
        "auto" is `tfm.select_ranks` with the same method and its default criterion. If
        standardized data have gaps, it chooses again once the fit has corrected their scales.
    method : str
        One of `tfm.ESTIMATORS`. The default is the one that the paper recommends.
    h0 : int
        Lags 1, ..., h0 are used. The noise must be uncorrelated over time, and the factors not.
    tol : float
    max_iter : int
        Stop when no projection moves by more than ``tol`` in spectral norm, or after
        ``max_iter`` sweeps; `Fit.converged` tells which.
    center : bool
        Take each series' mean off first. The paper's model has no mean.
    standardize : bool
        Centre, and scale each series to variance 1. The signal, the residuals and forecasts are
        still in the data's units. A constant series stays at zero. With gaps the scale is that
        of the observed values, unless the fit's estimate for all times differs by over 20%.
    **options
        The method's own, such as ``alpha`` for "alpha-PCA" or ``tau`` for "truncated". They
        apply to the data as they are fitted, so under ``standardize`` ``tau`` is in standard
        deviations.

    Returns
    -------
    Fit
        Its ``loadings`` are K matrices of shape (d_k, r_k), its ``factors`` have the shape
        (T, r_1, ..., r_K), and its ``signal`` and ``residuals`` that of ``x``.

    Warns
    -----
    FitWarning
        If the method did not converge or left a note, or the labels put the time in doubt.
        `Fit.summary` makes further checks.

    Notes
    -----
    Labelled data are read as follows, here and in every function that takes ``x``.

    - In an xarray DataArray, time is the dimension named ``time``; else the only one of dates;
      else the only one whose name or labels say so, such as ``year``; else the first. A warning
      tells if it is not the first, or if all have names and none looks like time.
    - A DataFrame has a row for each time. Its columns are one mode, unless you give a rank for
      each of their levels. A list of frames has one for each time, aligned with the first.
    - Masked cells, and ``pd.NA``, are missing.

    Rows are fitted in the order given. A stacked panel, such as rows of (region, year), is refused:
    use ``x.unstack`` or `tfm.read`. Times that do not run forward get a warning, and `Fit.forecast`
    and `tfm.validate` refuse them. Gaps in time, repeated times, times across the columns and rows
    of (year, region) get a warning.

    Each operator decomposes a Gram matrix. So a direction whose singular value is 1e-4 of the
    largest keeps about eight digits, and one below 1e-8 is lost. Large means cause such gaps:
    centre the data.

    Examples
    --------
    >>> import tfm
    >>> data = tfm.simulate(tfm.Model((16, 16), (1, 2), tfm.ARMA(ar=0.8), T=512, lam=4), seed=0)
    >>> result = tfm.fit(data.x, (1, 2))
    >>> result.loadings[1].shape, result.factors.shape
    ((16, 2), (512, 1, 2))
    >>> tfm.subspace_distance(result.loadings[0], data.loadings[0]) < 0.05
    True
    """
    settings = Settings(
        method=method,
        options=options,
        ranks=ranks,
        h0=h0,
        tol=tol,
        max_iter=max_iter,
        center=center,
        standardize=standardize,
    )
    return fit_labelled(take_series(x, count_modes(ranks)), settings)


def fit_all(
    x: ArrayLike,
    ranks: Ranks,
    *,
    h0: Iterable[int] | int = (1,),
    methods: Iterable[str] | str = METHODS,
    tol: float = 1e-4,
    max_iter: int = 100,
    center: bool = False,
    standardize: bool = False,
) -> dict[tuple[str, int], Fit]:
    """Fit several methods at several values of h0, and share the work that they have in common.

    Parameters
    ----------
    x : array of shape (T, d_1, ..., d_K)
        The series, as for `tfm.fit`. Cells may be missing if every method allows it.
    ranks : (r_1, ..., r_K) or "auto"
        With "auto" the ranks are chosen once, at the largest h0. The default method chooses them,
        or the first of ``methods`` if cells are missing.
    h0 : int or several
        The numbers of lags.
    methods : str or several
        Any of `tfm.ESTIMATORS`; by default the paper's thirteen. Their options take their defaults.
    tol, max_iter, center, standardize
        As for `tfm.fit`.

    Returns
    -------
    dict
        A `Fit` for each key ``(method, h0)``. It is the one that `tfm.fit` gives at the same ranks;
        a method that chose the ranks has the fit that `tfm.fit` gives it with "auto".

    Examples
    --------
    >>> import tfm
    >>> model = tfm.Model((8, 6), (1, 2), tfm.ARMA(ar=0.8), T=200, lam=4)
    >>> x = tfm.simulate(model, seed=0).x
    >>> fits = tfm.fit_all(x, (1, 2), h0=(1, 2), methods=["TIPUP", "iTIPUP"])
    >>> list(fits)
    [('TIPUP', 1), ('iTIPUP', 1), ('TIPUP', 2), ('iTIPUP', 2)]
    """
    estimators = {e.name: e for e in map(find, checks.as_tuple(methods))}
    if not estimators:
        raise ValueError(f"methods is empty; {suggest('', ESTIMATORS)}")
    data = take_series(x, count_modes(ranks))
    array, labels = data.values, data.labels
    common = Settings(
        ranks=ranks, tol=tol, max_iter=max_iter, center=center, standardize=standardize
    )
    common = common.checked(array.shape)
    h0s = checks.check_lags(h0, len(array))

    def settings(method: str, h0: int) -> Settings:
        return replace(common, method=method, h0=h0, options=REGISTRY[method].check_options({}))

    wanted = {(method, h): settings(method, h) for h in h0s for method in estimators}
    rule_method = DEFAULT_METHOD
    if all(each.takes_gaps for each in estimators.values()) and np.isnan(array).any():
        rule_method = next(iter(estimators))
    solutions = estimate_together(array, list(wanted.values()), settings(rule_method, h0s[-1]))
    return {key: _as_fit(solution, labels) for key, solution in zip(wanted, solutions, strict=True)}


def iterate(
    x: ArrayLike,
    ranks: Sequence[int] | int,
    initial: Operator | OwnOperator,
    iterated: Operator | OwnOperator | None = None,
    *,
    h0: int = 1,
    tol: float = 1e-4,
    max_iter: int = 100,
    center: bool = False,
    standardize: bool = False,
) -> Fit:
    """Run the paper's Algorithm 1 with operators of your choice, which may be your own.

    Parameters
    ----------
    x : array of shape (T, d_1, ..., d_K)
        The series, as for `tfm.fit`.
    ranks : (r_1, ..., r_K)
    initial : "UP", "TIPUP", "TOPUP" or a function
        The operator that gives the first loadings, from the data. A function is called as
        ``operator(z, mode, rank)``, and returns loadings of shape (d_mode, rank). ``z`` has time
        first, so that ``mode``, counted from 1, is its axis.
    iterated : "UP", "TIPUP", "TOPUP" or a function, optional
        The operator of the sweeps; by default ``initial``. Its ``z`` is the data projected on the
        current loadings of the other modes.
    h0, tol, max_iter, center, standardize
        As for `tfm.fit`.

    Returns
    -------
    Fit

    Examples
    --------
    >>> import numpy as np, tfm
    >>> def svd(z, mode, rank):
    ...     unfolded = np.moveaxis(z, mode, 0).reshape(z.shape[mode], -1)
    ...     return np.linalg.svd(unfolded, full_matrices=False)[0][:, :rank]
    >>> data = tfm.simulate(tfm.Model((8, 6), (1, 2), tfm.ARMA(ar=0.8), T=200, lam=4), seed=0)
    >>> tfm.iterate(data.x, (1, 2), svd, "TOPUP").method
    'svd-iTOPUP'
    """
    method = Operators.of(initial, initial if iterated is None else iterated)
    settings = Settings(
        method=method,
        ranks=ranks,
        h0=h0,
        tol=tol,
        max_iter=max_iter,
        center=center,
        standardize=standardize,
    )
    return fit_labelled(take_series(x, count_modes(ranks)), settings)


@dataclass(frozen=True, eq=False)
class Imputation:
    """A series with its missing cells filled, and its fit, as `tfm.impute` returns them.

    Attributes
    ----------
    x : array of shape (T, d_1, ..., d_K)
        The data, with the missing cells filled.
    fit : Fit
        The fit of ``x``. Its variance explained counts the observed cells.
    rounds : int
        The number of times that the data were fitted and filled anew.
    converged : bool
        False if the filled cells were still moving at ``max_rounds``.
    levels : array of the shape of ``x``, or None
        ``x`` with the transform of `tfm.read` undone, if there was one.

    Examples
    --------
    >>> import tfm
    >>> model = tfm.Model((8, 6), (1, 2), tfm.ARMA(ar=0.8), T=200, lam=4)
    >>> x = tfm.simulate(model, seed=0).x
    >>> x[10, 0, 0] = float("nan")
    >>> result = tfm.impute(x, (1, 2))
    >>> result.x.shape, result.fit.ranks, result.converged
    ((200, 8, 6), (1, 2), True)
    """

    x: Array
    fit: Fit
    rounds: int
    converged: bool
    levels: Array | None = None


def impute(
    x: ArrayLike,
    ranks: Ranks,
    method: str = DEFAULT_METHOD,
    *,
    h0: int = 1,
    tol: float = 1e-4,
    max_iter: int = 100,
    center: bool = False,
    standardize: bool = False,
    max_rounds: int = 200,
    progress: Callable[[int], object] | None = None,
    **options: object,
) -> Imputation:
    """Fit a series that has missing cells, and fill them in.

    Parameters
    ----------
    x : array of shape (T, d_1, ..., d_K)
        The series, as for `tfm.fit`. NaN, or a mask, marks its missing cells.
    ranks, method, h0, tol, max_iter, center, standardize
        As for `tfm.fit`.
    max_rounds : int
        The most rounds of fitting and filling.
    progress : function, optional
        It is called with the number of each round but the last.
    **options
        The method's own, as for `tfm.fit`.

    Returns
    -------
    Imputation
        Its ``x`` is the filled series, of the same shape, and its ``fit`` is a `Fit`.

    Notes
    -----
    The gaps start as each series' mean. Each round fits the filled data, and fills them anew
    from the observed cells alone:

    - The factors of each time are a ridge regression of its observed cells on the loadings.
    - A row of loadings that is mostly unobserved, as for a series that starts late, is a
      regression of its observed cells on the factors. In the first two rounds every row is.
    - With ``center``, each mean is that of the observed cells less their signal.
    - A series that is never observed is drawn towards its mean if it outgrows the others. That is
      the mean of all data, or under ``standardize`` the others' median mean. It remains a guess.

    The rounds end when the root mean square change is below 0.001 of the data's spread. A gap then
    gets its signal, plus the mean of its residual given the series' observed residuals. The factors
    of a time with no observation come from other times in the same way. That is mixed with a
    straight line across the gap, up to 16 times from an observed value, by weights that are fitted
    on values hidden for the purpose.

    With ``ranks="auto"`` the ranks rise from 1 until the method's rule, applied to the signal plus
    the observed residuals, asks for no more. So the pattern of the gaps does not pass for a factor.
    Rarely observed rows can: with n frequently observed ones, the rule often chooses n. So a rank
    above 3n/4 is chosen again, up to n/2, or up to 3 if that is larger and below n. A true rank
    near n must be given.

    In `Imputation.levels`, the filled changes across a gap are shifted evenly to add up to the
    observed change. A gap right after the first time, which "diff" drops, is filled backwards.

    Examples
    --------
    >>> import tfm
    >>> model = tfm.Model((8, 6), (1, 2), tfm.ARMA(ar=0.8), T=200, lam=4)
    >>> x = tfm.simulate(model, seed=0).x
    >>> x[10, 0, 0] = float("nan")
    >>> result = tfm.impute(x, (1, 2))
    >>> bool(abs(result.x[10, 0, 0]) < 10), bool((result.x[11:] == x[11:]).all())
    (True, True)
    """
    settings = Settings(
        method=method,
        options=options,
        ranks=ranks,
        h0=h0,
        tol=tol,
        max_iter=max_iter,
        center=center,
        standardize=standardize,
        max_rounds=max_rounds,
    )
    return impute_labelled(take_series(x, count_modes(ranks)), settings, progress)


def select_ranks(
    x: ArrayLike,
    method: str = DEFAULT_METHOD,
    *,
    criterion: Literal["ratio", "ic"] = "ratio",
    penalty: int | None = None,
    nu: float = 0.0,
    max_ranks: Sequence[int] | None = None,
    h0: int = 1,
    tol: float = 1e-4,
    max_iter: int = 100,
    center: bool = False,
    standardize: bool = False,
    **options: object,
) -> tuple[int, ...]:
    """Choose the number of factors in each mode.

    The rules look at the eigenvalues ℓ_1 ≥ ℓ_2 ≥ ... of M_k, the d_k × d_k matrix of moments whose
    leading eigenvectors are the loadings of mode k.

    Parameters
    ----------
    x : array of shape (T, d_1, ..., d_K)
        The series, as for `tfm.fit`.
    method : str
        "TIPUP" and "TOPUP" choose once. A method with sweeps starts from the generous ranks
        min(2r, r + 3, d_k) and chooses again on the projected series in each sweep. A method
        beyond the paper's thirteen has its own rule, and takes no criterion, penalty or nu.
    criterion : "ratio" or "ic"
        The eigenvalue ratio takes the m ≥ 1 that minimises (ℓ_{m+1} + H) / (ℓ_m + H). The
        information criterion takes the m ≥ 0 that minimises Σ_{j>m} ℓ_j + mG.
    penalty : 1, ..., 5 or None
        The H or G of arXiv:2011.07131, which depend on the data's units. ``None`` is, for the
        ratio, an H at the rounding level of ℓ_1, which does not; for "ic" it is 1.
    nu : float in [0, 1]
        The weakness of the factors that G allows for; 0 is for strong factors. Only "ic" has a
        G, so with the ratio any other value has no effect, and raises a `FitWarning`.
    max_ranks : (m_1, ..., m_K), optional
        The largest ranks tried; d_k / 2 by default, d_k / 3 for Huber, and at most 8 for the
        rules of PE, alpha-PCA and Kendall.
    h0, tol, max_iter, center, standardize
        As for `tfm.fit`.
    **options
        The method's own, as for `tfm.fit`.

    Returns
    -------
    tuple of int
        The ranks (r_1, ..., r_K).

    Notes
    -----
    The ratio looks for the largest gap, so one dominant factor gives rank 1: look at the singular
    values too. The information criterion is sensitive to ``nu``, and gives rank 0 if nothing passes
    its penalty. Every rule leaves out a row whose series are all constant, as its eigenvalue of 0
    would look like the end of the signal.

    The paper's methods follow the published rule, from which ``tenFM.rank`` in the R package
    tensorTS 1.0.2 departs. The two agreed in 115 of 144 recorded calls. That package

    - tries ranks 1 to ⌈d_k/3⌉, where we try up to ⌊d_k/2⌋, and from 0 for the criterion;
    - swaps the information criterion's penalties 2 and 3;
    - takes 0 for the ratio's penalty 1, and leaves h0 out of the ratio's penalties;
    - when it iterates, starts from one column in each mode, and reports its last sweep but one.

    Examples
    --------
    >>> import tfm
    >>> model = tfm.Model((8, 6), (1, 2), tfm.ARMA(ar=0.8), T=200, lam=4)
    >>> x = tfm.simulate(model, seed=0).x
    >>> tfm.select_ranks(x)
    (1, 2)
    """
    rule = _published_rule(method, criterion, penalty, nu)
    array = take_series(x, count_modes(max_ranks)).values
    settings = Settings(
        method=method,
        options=options,
        max_ranks=max_ranks,
        h0=h0,
        tol=tol,
        max_iter=max_iter,
        center=center,
        standardize=standardize,
    ).checked(array.shape)
    return choose_ranks(settings.prepare(array), settings, rule).ranks


def fit_labelled(data: Labelled, settings: Settings) -> Fit:
    """Do the work of `tfm.fit` on a series that has been read, with settings not yet checked."""
    solution = estimate(data.values, settings.checked(data.values.shape))
    return _as_fit(solution, data.labels)


def impute_labelled(
    data: Labelled, settings: Settings, progress: Callable[[int], object] | None
) -> Imputation:
    """Do the work of `tfm.impute` on a series that has been read, with settings not yet checked."""
    settings = replace(settings, impute=True).checked(data.values.shape)
    solution = estimate(data.values, settings, progress)
    values = filled(data.values, solution)
    levels = None
    if data.labels.levels and data.before is not None:
        levels = filled_levels(data.before, data.values, values, data.labels.transform)
    fit = _as_fit(solution, data.labels)
    return Imputation(values, fit, solution.rounds, solution.settled, levels)


def _published_rule(
    method: str, criterion: Literal["ratio", "ic"], penalty: int | None, nu: float
) -> Callable[..., Any] | None:
    """Check the arguments of `select_ranks` that name a rule for ranks, and return that rule.

    None stands for the method's own rule, which holds unless a criterion or a penalty is given.
    """
    estimator = find(method)
    if criterion not in ("ratio", "ic"):
        raise ValueError(f"criterion = {criterion!r} must be 'ratio' or 'ic'")
    if penalty not in (None, 1, 2, 3, 4, 5):
        raise ValueError(f"penalty = {penalty!r} must be 1, 2, 3, 4, 5 or None")
    if not 0 <= checks.real_number(nu, "nu") <= 1:
        raise ValueError(f"nu = {nu!r} must lie in [0, 1]")
    if criterion == "ic" and penalty is None:
        penalty = 1
    if (penalty or nu) and method not in VARIANTS:
        raise ValueError(f"{method} has a rule of its own; leave out criterion, penalty and nu")
    if penalty and not estimator.lags:
        raise ValueError(f"the penalties are made for lagged moments, which {method} does not use")
    if nu and criterion == "ratio":
        other_cure = ", or give criterion='ic'" if estimator.lags else ""
        warn(f"nu = {nu!r} has no effect on the ratio. Leave it out{other_cure}.")
    if penalty is None:
        return None
    return partial(
        published.choose_ranks, VARIANTS[method], criterion=criterion, penalty=int(penalty), nu=nu
    )


def _as_fit(solution: Solution, labels: Labels) -> Fit:
    """Wrap a solution for the user, and raise the warnings that take no further computing."""
    for message in at_no_cost(solution):
        warn(message)
    return Fit(solution, labels)
