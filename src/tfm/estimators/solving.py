"""Running estimators on input that has been checked."""

from collections.abc import Sequence
from dataclasses import replace

from tfm.core.checks import check_ranks
from tfm.estimators.estimator import Estimator, Problem
from tfm.estimators.fit import Fit


def solve(
    estimators: Sequence[Estimator], problem: Problem, h0s: Sequence[int]
) -> dict[tuple[str, int], Fit]:
    """Each family is called once, and for one h0 alone if it uses no lag."""
    stages, options = {}, {}
    for family in dict.fromkeys(estimator.family for estimator in estimators):
        members = [estimator for estimator in estimators if estimator.family == family]
        lags = h0s if any(member.lags for member in members) else h0s[:1]
        posed = _posed_for(members[0], problem)
        options[family] = {key: posed.options[key] for key in members[0].options}
        stages.update(family.solve(posed, [member.name for member in members], lags))
    return {
        (e.name, h0): Fit.of(
            e.name,
            h0,
            problem.series,
            stages[e.name, h0 if e.lags else h0s[0]],
            e.operator,
            options[e.family],
            e.takes_gaps,
        )
        for h0 in h0s
        for e in estimators
    }


def with_ranks(problem: Problem, ranks: object, estimator: Estimator) -> Problem:
    """The problem with the ``ranks`` argument of a public function, checked or chosen."""
    if not isinstance(ranks, str):
        return replace(problem, ranks=check_ranks(ranks, problem.series.shape))
    if ranks != "auto":
        raise ValueError(f"ranks = {ranks!r} must be 'auto' or one whole number for each mode")
    return replace(problem, ranks=choose_ranks(estimator, problem))


def choose_ranks(
    estimator: Estimator, problem: Problem, caps: tuple[int, ...] | None = None
) -> tuple[int, ...]:
    if estimator.choose_ranks is None:
        raise ValueError(f"{estimator.name} has no rule for choosing ranks; give the ranks")
    return estimator.choose_ranks(_posed_for(estimator, problem), caps)


def _posed_for(estimator: Estimator, problem: Problem) -> Problem:
    """With the defaults of its options. One series may be prepared for several estimators."""
    if problem.series.gaps is not None and not estimator.takes_gaps:
        raise ValueError(f"{estimator.name} takes no missing cells; tfm.impute fills them in")
    if not estimator.options:
        return problem
    return replace(problem, options={**estimator.check_options({}), **problem.options})
