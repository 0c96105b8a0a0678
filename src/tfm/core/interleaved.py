"""Several chains of Algorithm 1 on one series, run in step for speed.

Read `tfm.core.algorithm` first. A *chain* is one run of `algorithm_1`, and each chain here ends as
it would there, up to rounding. A study fits many variants, at many values of h0, to each series.
Two kinds of work can then be shared.

Reading the series.
    The series is large and its projections are small, so a sweep spends most of its time reading
    the series. Here all chains update the same mode at the same time, and one product with their
    stacked loadings serves them all. A chain that stops drops out, and the others go on.
A chain's early stages.
    TIPUP, 1TIPUP and iTIPUP, for example, are the start, the first sweep and the last sweep of one
    chain. So a chain runs once, and reports all three.
"""

from collections.abc import Sequence
from typing import NamedTuple

from tfm.core.algorithm import CurrentEstimates, Stage, UInit, UIter, output, stopping_rule
from tfm.core.projection import Projector
from tfm.core.tensor import Array, mode_product


class Chain(NamedTuple):
    """The arguments of one run of Algorithm 1."""

    u_init: UInit
    u_iter: UIter
    max_iter: int
    keeps_start: bool = False  # whether to report the start too, which needs every mode's Û_k^(0)


class Milestones(NamedTuple):
    """The stages that a chain went through, each with its factors."""

    start: Stage | None  # before any sweep; None unless the chain keeps its start
    first: Stage  # after one sweep
    last: Stage  # what `algorithm_1` returns


def interleave(x: Array, chains: Sequence[Chain], tol: float) -> list[Milestones]:
    """Run several chains of Algorithm 1 on one series, and return three stages of each.

    Parameters
    ----------
    x : array of shape (d_1, ..., d_K, T)
    chains : sequence of Chain
        They must have the same ranks. `tfm.core.projection.chains_in_step` says how many fit in
        memory together.
    tol : float
        The paper's ε, for every chain.

    Returns
    -------
    list of Milestones
        For each chain in order, its start, its first sweep and its last.

    Examples
    --------
    >>> import numpy as np
    >>> from tfm.core.operators import estimate, up
    >>> x = np.random.default_rng(0).standard_normal((4, 3, 20))
    >>> short = Chain(lambda k: estimate(up, x, k, 1), lambda z, k: estimate(up, z, k, 1), 2)
    >>> found = interleave(x, [short, short._replace(max_iter=3)], tol=0)
    >>> [(each.first.n_iter, each.last.n_iter) for each in found]
    [(1, 2), (1, 3)]
    """
    modes = range(x.ndim - 1)
    projector = Projector(x)
    starts: dict[int, Stage] = {}  # these, and all the mappings below, go by the chain's number
    firsts: dict[int, Stage] = {}
    lasts: dict[int, Stage] = {}

    j = 0
    running = {i: CurrentEstimates(chain.u_init) for i, chain in enumerate(chains)}
    while running:
        j += 1
        previous = {i: u.copy() for i, u in running.items()}
        for k in modes:
            z = projector.all_but_for_each(k, running)
            for i, u in running.items():
                if j == 1 and k == 0 and chains[i].keeps_start:
                    starts[i] = _start_with_factors(u, z[i])
                u[k] = chains[i].u_iter(z[i], k)

        for i, u in list(running.items()):
            stop, converged = stopping_rule(u, previous[i], j, tol, chains[i].max_iter)
            if j == 1 or stop:
                stage = output(u, z[i], j, converged)
            if j == 1:
                firsts[i] = stage
            if stop:
                lasts[i] = stage
                del running[i]
    return [Milestones(starts.get(i), firsts[i], lasts[i]) for i in range(len(chains))]


def _start_with_factors(u: CurrentEstimates, z: Array) -> Stage:
    """Return a chain's stage before any sweep, taking its factors from the first mode's Z."""
    estimates = tuple(u[k] for k in range(z.ndim - 1))
    return Stage(estimates, core=mode_product(z, u[0].loading.T, 0))
