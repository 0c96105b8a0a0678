"""Many of the paper's variants on one series, sharing their work.

A *chain* is one run of Algorithm 1. The thirteen variants are stages of only five chains, which
have three starts among them. So each start is computed once, for all values of h0 together, and
each chain runs once, in step with the others (`tfm.core.interleaved`). The answers are those of
`tfm.estimators.paper.single`, up to rounding.
"""

from collections.abc import Mapping, Sequence

from tfm.core.algorithm import Stage
from tfm.core.interleaved import Chain, Milestones, interleave
from tfm.core.projection import chains_in_step
from tfm.estimators.estimator import Problem, Stages
from tfm.estimators.paper.single import Recipe, Starts
from tfm.estimators.paper.variants import VARIANTS


def solve_variants(problem: Problem, methods: Sequence[str], h0s: Sequence[int]) -> Stages:
    """Fit several of the thirteen variants at several values of h0, sharing their work.

    Parameters
    ----------
    problem : Problem
        The series, the ranks and the stopping rule. Its own h0 is not read.
    methods : sequence of str
        The variants' names.
    h0s : sequence of int
        The numbers of lags.

    Returns
    -------
    dict from (method, h0) to a Stage
    """
    ranks = problem.ranks
    unswept = {VARIANTS[method].initial for method in methods if VARIANTS[method].sweeps == 0}
    starts = Starts(problem.series.values, ranks, h0s, in_full=unswept)
    recipes: dict[tuple[str, int], Recipe] = {}
    for h0 in h0s:
        for method in methods:
            recipes[method, h0] = Recipe.of(VARIANTS[method], h0, ranks)
    milestones = _run_in_batches(problem, _chains_needed(problem, recipes, starts))

    stages = {}
    for (method, h0), recipe in recipes.items():
        if recipe in milestones:
            stages[method, h0] = _stage_after(VARIANTS[method].sweeps, milestones[recipe])
        else:  # a start from which nothing sweeps
            u_init = starts.u_init(recipe)
            stages[method, h0] = Stage(tuple(u_init(k) for k in range(len(ranks))))
    return stages


def _chains_needed(
    problem: Problem, recipes: Mapping[tuple[str, int], Recipe], starts: Starts
) -> dict[Recipe, Chain]:
    """Return one chain for each recipe that some method sweeps by, as long as any of them needs.

    ``recipes`` gives the recipe of each (method, h0).
    """
    longest: dict[Recipe, int] = {}
    start_wanted = set()
    for (method, _), recipe in recipes.items():
        sweeps = VARIANTS[method].sweeps
        if sweeps == 0:
            start_wanted.add(recipe)
        else:
            needed = problem.max_iter if sweeps is None else sweeps
            longest[recipe] = max(longest.get(recipe, 1), needed)

    chains = {}
    for recipe, max_iter in longest.items():
        u_init, u_iter = starts.u_init(recipe), recipe.u_iter(problem.ranks)
        chains[recipe] = Chain(u_init, u_iter, max_iter, keeps_start=recipe in start_wanted)
    return chains


def _run_in_batches(problem: Problem, chains: Mapping[Recipe, Chain]) -> dict[Recipe, Milestones]:
    """Run the chains, as many in step as memory allows, and return the stages of each."""
    x = problem.series.values
    queue = list(chains.values())
    size = chains_in_step(x, problem.ranks)
    milestones = []
    for first in range(0, len(queue), size):
        milestones += interleave(x, queue[first : first + size], problem.tol)
    return dict(zip(chains, milestones, strict=True))


def _stage_after(sweeps: int | None, milestones: Milestones) -> Stage:
    """Pick a chain's stage after 0 sweeps, after 1, or for None at its end."""
    if sweeps == 0:
        assert milestones.start is not None
        return milestones.start
    if sweeps == 1:
        return milestones.first._replace(converged=True)  # it wanted no more than one
    return milestones.last
