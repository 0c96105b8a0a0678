"""A setting is one point of an experiment's grid: a scenario, with lags and working ranks."""

import math
from dataclasses import dataclass
from functools import cached_property

from tfm.model.model import Model
from tfm.study.design.columns import Columns, column_name, value_of
from tfm.study.design.scenario import Ranks, Scenario


@dataclass(frozen=True)
class Setting:
    """One point of an experiment's grid: how to draw the data, and how to fit them."""

    experiment: str
    scenario: Scenario
    delta0: float | None  # if the experiment sets λ through it
    ranks: Ranks  # the working ranks
    tol: float
    max_iter: int
    h0: int
    caps: tuple[int, ...] | None = None  # the largest ranks that a method may choose
    keywords: tuple[str, ...] = ()  # those of the field's designs that the experiment sets
    center: bool = False

    @cached_property
    def columns(self) -> Columns:
        """The columns of the results that are constant over this setting."""
        described: Columns = {"experiment": self.experiment, "scenario": self.scenario.name}
        described |= self._data_columns()
        described["working_ranks"] = value_of(self.ranks)
        if self.caps:
            described["max_ranks"] = value_of(self.caps)
        return described | {"tol": self.tol, "max_iter": self.max_iter, "h0": self.h0}

    def _data_columns(self) -> Columns:
        """Return the columns that describe the data: the model, or the generator's parameters."""
        scenario = self.scenario
        model = scenario.model
        data: Columns
        if model is None:
            data = {"generator": scenario.generator.name}
            for key, value in scenario.parameters.items():
                data[column_name("parameter", key)] = value_of(value)
            return data
        # `describe` has T and lam too. They are named here so that delta0 follows them.
        data = {"T": model.T, "lam": model.lam, "delta0": self.delta0, **describe(model)}
        data["loadings"] = scenario.parameters.get("loadings", "redrawn")
        return data | {key: value_of(getattr(model, key)) for key in self.keywords}


def describe(model: Model) -> Columns:
    """Return a model's sizes, λ, factors and noise as columns of the results.

    Factors that all follow one process are written once, and so is a ψ that all modes share.

    >>> from tfm import ARMA
    >>> found = describe(Model((5, 4), (1, 2), ARMA(0.8), T=40, psi=(0.2, 0)))
    >>> [found[name] for name in ("dims", "d", "d2", "factors", "psi")]
    ['5x4', 20, 4, 'AR(0.8)', '0.2; 0']
    """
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
