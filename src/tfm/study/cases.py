"""Expanding an experiment's grids. A case is one scenario with one way of fitting it."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

from tfm.errors import InputError
from tfm.model.model import Model, check_core
from tfm.study import cost
from tfm.study.columns import Columns
from tfm.study.scenario import Scenario
from tfm.study.schema import Experiment
from tfm.study.settings import Settings

MAX_FACTORS = 10_000

_GRIDS = (
    *("dims", "ranks", "factors", "psi", "noise", "df", "loadings", "T", "lam", "delta0"),
    *("working_ranks", "tol", "max_iter"),
)


@dataclass(frozen=True)
class Case:
    experiment: str
    scenario: Scenario
    delta0: float | None
    ranks: tuple[int, ...]  # the working ranks
    tol: float
    max_iter: int
    h0s: tuple[int, ...]
    methods: tuple[str, ...]

    @cached_property
    def columns(self) -> Columns:
        """The columns of the results that are constant over this case."""
        model = self.scenario.model
        return {
            "experiment": self.experiment,
            "scenario": self.scenario.name,
            "T": model.T,
            "lam": model.lam,
            "delta0": self.delta0,
            "dims": _shape(model.dims),
            "d": math.prod(model.dims),
            **{f"d{k}": d for k, d in enumerate(model.dims, 1)},
            "ranks": _shape(model.ranks),
            **describe(model),
            "noise": model.noise,
            "df": model.df,
            "loadings": "fixed" if self.scenario.fixed_loadings else "redrawn",
            "working_ranks": _shape(self.ranks),
            "tol": self.tol,
            "max_iter": self.max_iter,
        }


def cells_of(cases: Iterable[Case]) -> list[Columns]:
    """A cell is a case at one h0."""
    return [{**case.columns, "h0": h0} for case in cases for h0 in case.h0s]


def describe(model: Model) -> Columns:
    """The factors and ψ as cells of a table."""
    factors = model.factors if len(set(model.factors)) > 1 else model.factors[:1]
    same = len(set(model.psi)) == 1
    return {
        "factors": "; ".join(map(str, factors)),
        "psi": model.psi[0] if same else "; ".join(f"{psi:.12g}" for psi in model.psi),
    }


def _shape(sizes: Sequence[int]) -> str:
    return "x".join(map(str, sizes))


def expand(
    name: str, experiment: Experiment, methods: Sequence[str], limits: Settings
) -> list[Case]:
    grids = {key: getattr(experiment, key) or [None] for key in _GRIDS}
    _check_size(experiment, grids, limits)
    cases = (
        _case(name, dict(zip(grids, values, strict=True)), sorted(experiment.h0), methods)
        for values in product(*grids.values())
    )
    return list(dict.fromkeys(cases))


def theory_warnings(experiment: Experiment) -> Iterator[str]:
    h0, T = max(experiment.h0), min(experiment.T)
    if h0 > T / 4:
        yield f"h0 = {h0} exceeds T/4 at T = {T}, which is outside the paper's theory"


def _check_size(experiment: Experiment, grids: dict[str, list[Any]], limits: Settings) -> None:
    if (count := math.prod(map(len, grids.values()))) > limits.max_jobs:
        sizes = " × ".join(f"{len(grid)} {key}" for key, grid in grids.items() if len(grid) > 1)
        raise InputError(
            f"its grids make {count} settings ({sizes}), past the limit of {limits.max_jobs} jobs; "
            "shorten them, or raise max_jobs"
        )
    T = max(experiment.T)
    for dims in experiment.dims:
        if len(dims) > 16:
            raise InputError(f"dims = {dims} has more than the limit of 16 modes; merge some")
        if (needed := cost.memory_mb(dims, T, len(experiment.h0))) > limits.max_memory_mb:
            raise InputError(
                f"dims = {dims} at T = {T} needs about {needed} MB a job, past the limit of "
                f"{limits.max_memory_mb} MB; make them smaller, or raise max_memory_mb"
            )
    for ranks in experiment.ranks:
        if math.prod(ranks) > MAX_FACTORS:
            raise InputError(
                f"ranks = {ranks} is past the limit of {MAX_FACTORS} factors; lower it"
            )
    if max(experiment.h0) >= min(experiment.T):
        raise InputError(
            f"h0 = {max(experiment.h0)} must be less than T = {min(experiment.T)}; "
            "lower h0 or raise T"
        )


def _case(name: str, point: dict[str, Any], h0s: Sequence[int], methods: Sequence[str]) -> Case:
    dims, lam = point["dims"], point["lam"]
    if lam is None:  # rounded, so that the random stream does not hang on the last bit of pow
        lam = float(f"{math.prod(dims) ** ((1 - point['delta0']) / 2):.12g}")
    if lam > 1e50:
        raise InputError(f"lam = {lam} is past the limit of 1e50; lower it")
    if len(point["psi"]) not in (1, len(dims)):
        raise InputError(
            f"psi = {point['psi']} must be one value, or one for each of {len(dims)} modes; "
            f"for a grid write {[[psi] for psi in point['psi']]}"
        )
    factors = [factor.process() for factor in point["factors"]]
    options = {key: point[key] for key in ("T", "psi", "noise", "df")}
    model = Model(dims, point["ranks"], factors, lam=lam, **options)
    return Case(
        experiment=name,
        scenario=Scenario(model, point["loadings"] == "fixed"),
        delta0=point["delta0"],
        ranks=check_core(point["working_ranks"] or model.ranks, dims, "working_ranks"),
        tol=point["tol"],
        max_iter=point["max_iter"],
        h0s=tuple(h0s),
        methods=tuple(methods),
    )
