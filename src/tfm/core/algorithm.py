"""Algorithm 1 of the paper, for several chains on one series at once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from tfm.core.operators import Estimate
from tfm.core.projection import Projector
from tfm.core.subspace import within
from tfm.core.tensor import Array


@dataclass
class Chain:
    """One run of Algorithm 1: its operators and its cap J, then what it has reached."""

    initial: Callable[[int], Estimate]  # k -> Û_k-INIT(X)
    iterated: Callable[[Array, int], Estimate]  # Z, k -> Û_k-ITER(Z)
    max_iter: int
    estimates: dict[int, Estimate] = field(default_factory=dict)
    one_step: dict[int, Estimate] = field(default_factory=dict)
    n_iter: int = 0
    converged: bool = False


def iterate(x: Array, chains: Sequence[Chain], tol: float) -> None:
    """Sweep every chain until no projection moves by more than ``tol``, or up to its cap."""
    modes = range(x.ndim - 1)
    projector = Projector(x)
    for chain in chains:
        # The first update replaces Û_1 unread, so only the stopping rule can ask for its start.
        chain.estimates = {k: chain.initial(k) for k in modes[1:]}

    live = dict(enumerate(chains))
    while live:
        current = {i: chain.estimates for i, chain in live.items()}
        previous = {i: dict(estimates) for i, estimates in current.items()}
        for k in modes:
            for chain, z in zip(live.values(), projector.all_but(k, current), strict=True):
                chain.estimates[k] = chain.iterated(z, k)
        for i, chain in list(live.items()):
            chain.n_iter += 1
            chain.one_step = chain.one_step or dict(chain.estimates)
            chain.converged = all(
                within((previous[i].get(k) or chain.initial(k)).loading, new.loading, tol)
                for k, new in sorted(chain.estimates.items(), reverse=True)
            )
            if chain.converged or chain.n_iter == chain.max_iter:
                del live[i]
