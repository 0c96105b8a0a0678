"""dTOPUP, wTOPUP and wUP, each of which carries on from the one before."""

from collections.abc import Sequence
from functools import partial

from tfm.core import topup
from tfm.core.algorithm import Stage, restored
from tfm.core.operators import Estimate
from tfm.core.wide import narrow
from tfm.estimators.estimator import Estimator, Family, Problem, Size, Stages
from tfm.estimators.ours import COLOUR
from tfm.estimators.ours.debiased import dtopup
from tfm.estimators.ours.whitening import Whitening
from tfm.estimators.paper.ranks import choose_ranks
from tfm.estimators.paper.variants import VARIANTS

_NAMES = ("dTOPUP", "wTOPUP", "wUP")
_USUAL_SWEEPS = 4  # a rough figure, which only sizes a study's jobs


def solve(problem: Problem, methods: Sequence[str], h0s: Sequence[int]) -> Stages:
    """Estimate the loadings by dTOPUP, and go on to wTOPUP and wUP as far as ``methods`` ask.

    Parameters
    ----------
    problem : Problem
        The series, of shape (d_1, ..., d_K, T), the ranks, ``tol`` and ``max_iter``.
    methods : sequence of str
        Some of "dTOPUP", "wTOPUP" and "wUP".
    h0s : sequence of ints
        The numbers of lags.

    Returns
    -------
    dict from (method, h0) to Stage
        With loadings of shape (d_k, r_k), for these methods and all that come before them.
    """
    ranks = problem.ranks
    modes = range(len(ranks))
    # Whitening keeps a wide mode within the span of its data, so one narrowing serves all.
    x, frames = narrow(problem.series.values, modes, least=max(ranks))
    grams = dtopup(x, modes, h0s)
    whitening = Whitening(x, problem)
    stages = {}
    for h0 in h0s:
        start = tuple(Estimate.of(grams[k, h0], rank) for k, rank in enumerate(ranks))
        stages["dTOPUP", h0] = Stage(start)
        later = whitening.stages(start, h0)
        for name in _NAMES[1 : _whitenings(methods) + 1]:
            stages[name, h0] = next(later)
    return {key: restored(stage, frames) for key, stage in stages.items()}


def _whitenings(methods: Sequence[str]) -> int:
    """Count the whitenings that these methods need: 0 for dTOPUP, 1 for wTOPUP and 2 for wUP."""
    return max(map(_NAMES.index, methods))


def flops(size: Size, methods: Sequence[str], h0s: Sequence[int]) -> float:
    """Return the rough cost of these methods in floating-point operations, to size a study's jobs.

    The numbers are rough allowances, which also stand for passes over memory and calls.
    """
    moments = size.cells * (sum(size.sides) + 20 * len(size.dims))

    def start(lags: Sequence[int]) -> float:
        """Return the cost of dTOPUP at these values of h0."""
        return min(topup.flops(size.sides, size.T, lags)) + (1.5 * moments + 2e6) * len(lags)

    whitenings = _whitenings(methods)
    if whitenings == 0:
        return start(h0s)
    sweep = sum(size.cells * (2 * r + 4) + 8 * d**3 + 1.5e6 for d, r in size.swept)
    chain = min(size.max_iter, _USUAL_SWEEPS) * sweep
    # Each h0 has a second start, the pilot's chain, and each whitening with a chain of its own.
    whitened = sum(start([h0]) + chain + whitenings * (moments + chain) for h0 in h0s)
    iup = moments + chain  # for the guard
    return start(h0s) + whitened + iup


_FAMILY = Family(__name__, solve, flops)
_member = partial(Estimator, family=_FAMILY, colour=COLOUR, lags=True)
_TOPUP_RULE = partial(choose_ranks, VARIANTS["TOPUP"])
_ITOPUP_RULE = partial(choose_ranks, VARIANTS["iTOPUP"])

ESTIMATORS = (
    _member("dTOPUP", choose_ranks=_TOPUP_RULE, operator="TOPUP", sweeps=0),
    _member("wTOPUP", choose_ranks=_ITOPUP_RULE, operator="TOPUP", after="dTOPUP"),
    _member("wUP", choose_ranks=_ITOPUP_RULE, operator="UP", after="wTOPUP"),
)
