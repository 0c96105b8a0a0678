"""Algorithm 1 with a user's own operators."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from numpy.typing import ArrayLike

from tfm.core import algorithm, checks
from tfm.core.operators import OPERATORS, Estimate, Operator, estimate
from tfm.core.series import prepare
from tfm.core.subspace import orthonormal_basis
from tfm.core.tensor import Array, time_first
from tfm.estimators.fit import Fit
from tfm.estimators.recipe import OwnOperator, Recipe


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
) -> Fit:
    """Algorithm 1, started by ``initial`` and swept by ``iterated``, which defaults to the same.

    Each is "UP", "TIPUP", "TOPUP", or a function ``operator(z, mode, rank)`` that returns a
    d_mode × rank matrix of loadings. ``z`` has time first, so that ``mode``, counted from 1, is
    its axis. At the start it is the data, and in a sweep the data projected on the current
    loadings of the other modes. The other arguments are those of `tfm.fit`.

    >>> import numpy as np, tfm
    >>> def svd(z, mode, rank):
    ...     unfolded = np.moveaxis(z, mode, 0).reshape(z.shape[mode], -1)
    ...     return np.linalg.svd(unfolded, full_matrices=False)[0][:, :rank]
    >>> data = tfm.simulate(tfm.Model((8, 6), (1, 2), tfm.ARMA(ar=0.8), T=200, lam=4), seed=0)
    >>> tfm.iterate(data.x, (1, 2), svd, "TOPUP").method
    'svd-iTOPUP'
    """
    tol, max_iter = checks.check_stopping(tol, max_iter)
    series = prepare(x, center)
    sizes, lag = checks.check_ranks(ranks, series.shape), checks.check_lag(h0, series.shape[0])
    sweep = initial if iterated is None else iterated
    name = f"{_name(initial)}-i{_name(sweep)}"

    def apply(operator: Operator | OwnOperator, z: Array, k: int) -> Estimate:
        if isinstance(operator, str):
            return estimate(OPERATORS[operator], z, k, sizes[k], lag)
        what = f"what {_name(operator)} returned for mode {k + 1}"
        basis = orthonormal_basis(operator(time_first(series.in_units(z)), k + 1, sizes[k]), what)
        if basis.shape != (wanted := (z.shape[k], sizes[k])):
            raise ValueError(f"{what} has shape {basis.shape}, not {wanted}")
        return Estimate(basis)

    starts = [apply(initial, series.values, k) for k in range(len(sizes))]
    last = algorithm.sweep_from(series.values, starts, partial(apply, sweep), tol, max_iter)
    fit = Fit.of(name, lag, series, last, sweep if isinstance(sweep, str) else "UP")
    return replace(fit, _recipe=Recipe(tol, max_iter, bool(center), (initial, sweep)))


def _name(operator: object) -> str:
    if callable(operator):
        return str(getattr(operator, "__name__", "own"))
    if not isinstance(operator, str) or operator not in OPERATORS:
        raise ValueError(f"{operator!r} must be {', '.join(OPERATORS)} or a function")
    return operator
