"""The public estimators."""

from collections.abc import Iterable, Sequence
from typing import Literal

from numpy.typing import ArrayLike

from tfm.core import checks
from tfm.core.ranks import resolve_ranks
from tfm.core.result import Fit
from tfm.core.series import prepare
from tfm.core.sharing import fit_variants
from tfm.core.variants import DEFAULT_METHOD, METHODS


def fit(
    x: ArrayLike,
    ranks: Sequence[int] | int | Literal["auto"],
    method: str = DEFAULT_METHOD,
    *,
    h0: int = 1,
    tol: float = 1e-4,
    max_iter: int = 100,
    center: bool = False,
) -> Fit:
    """Estimate the loading spaces of X_t = F_t ×_1 A_1 ... ×_K A_K + E_t by Algorithm 1.

    Parameters
    ----------
    x : array of shape (T, d_1, ..., d_K)
        The series, time first. It is copied and never changed.
    ranks : (r_1, ..., r_K) or "auto"
        "auto" is `tfm.select_ranks` with the same method and its default criterion.
    method : str
        One of `tfm.METHODS`. The default is the one that the paper recommends.
    h0 : int
        Lags 1, ..., h0 are used. The noise must be uncorrelated over time, and the factors not.
    tol, max_iter
        Stop when no projection moves by more than ``tol`` in spectral norm, or after
        ``max_iter`` sweeps; `Fit.converged` tells which.
    center : bool
        Take each series' mean off first. The paper's model has no mean.

    Examples
    --------
    >>> import tfm
    >>> data = tfm.simulate(tfm.Model((16, 16), (1, 2), tfm.ARMA(ar=0.8), T=512, lam=4), seed=0)
    >>> result = tfm.fit(data.x, (1, 2))
    >>> tfm.subspace_distance(result.loadings[0], data.loadings[0]) < 0.05
    True
    """
    method = checks.check_method(method)
    tol, max_iter = checks.check_stopping(tol, max_iter)
    series = prepare(x, center)
    h0 = checks.check_lag(h0, series.shape[0])
    checked = resolve_ranks(ranks, series, method, h0, tol, max_iter)
    return fit_variants(series, checked, (method,), (h0,), tol, max_iter)[method, h0]


def fit_all(
    x: ArrayLike,
    ranks: Sequence[int] | int | Literal["auto"],
    *,
    h0: Iterable[int] | int = (1,),
    methods: Iterable[str] | str = METHODS,
    tol: float = 1e-4,
    max_iter: int = 100,
) -> dict[tuple[str, int], Fit]:
    """Fit several methods at several values of h0, sharing their work: {(method, h0): Fit}.

    The arguments are those of `tfm.fit`. With ``ranks="auto"`` the ranks are chosen once, by the
    default method at the largest h0.
    """
    names = tuple(dict.fromkeys(checks.check_method(m) for m in checks.as_tuple(methods)))
    if not names:
        raise ValueError(f"methods is empty; the methods are {', '.join(METHODS)}")
    tol, max_iter = checks.check_stopping(tol, max_iter)
    series = prepare(x)
    h0s = checks.check_lags(h0, series.shape[0])
    checked = resolve_ranks(ranks, series, DEFAULT_METHOD, h0s[-1], tol, max_iter)
    return fit_variants(series, checked, names, h0s, tol, max_iter)
