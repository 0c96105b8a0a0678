"""A setting is one point of an experiment's grid: a scenario, with lags and working ranks."""

import math
from dataclasses import dataclass
from functools import cached_property

from tfm.model.model import Model
from tfm.study.design.columns import Columns, column_name, value_of
from tfm.study.design.scenario import Ranks, Scenario


@dataclass(frozen=True)
class Setting:
    experiment: str
    scenario: Scenario
    delta0: float | None
    ranks: Ranks
    tol: float
    max_iter: int
    h0: int
    caps: tuple[int, ...] | None = None  # the largest ranks that a method may choose
    keywords: tuple[str, ...] = ()  # those of the field's designs that the experiment sets
    center: bool = False

    @cached_property
    def columns(self) -> Columns:
        """The columns of the results that are constant over this setting."""
        scenario = self.scenario
        if model := scenario.model:
            data = {"T": model.T, "lam": model.lam, "delta0": self.delta0, **describe(model)}
            data["loadings"] = scenario.parameters.get("loadings", "redrawn")
            data |= {key: value_of(getattr(model, key)) for key in self.keywords}
        else:
            data = {"generator": scenario.generator.name}
            for key, value in scenario.parameters.items():
                data[column_name("parameter", key)] = value_of(value)
        return {
            "experiment": self.experiment,
            "scenario": scenario.name,
            **data,
            "working_ranks": value_of(self.ranks),
            **({"max_ranks": value_of(self.caps)} if self.caps else {}),
            "tol": self.tol,
            "max_iter": self.max_iter,
            "h0": self.h0,
        }


def describe(model: Model) -> Columns:
    factors = model.factors if len(set(model.factors)) > 1 else model.factors[:1]
    psi = model.correlations
    return {
        "T": model.T,
        "lam": model.lam,
        "dims": value_of(model.dims),
        "d": math.prod(model.dims),
        **{f"d{k}": d for k, d in enumerate(model.dims, 1)},
        "ranks": value_of(model.ranks),
        "factors": "; ".join(map(str, factors)),
        "psi": psi[0] if len(set(psi)) == 1 else value_of(psi),
        "noise": model.noise,
        "df": model.df,
    }
