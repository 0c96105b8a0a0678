"""The keys of the built-in model."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from tfm.model.factors import ARMA
from tfm.model.keywords import LoadingLaw, NoiseSd, Scaling, Tails
from tfm.model.noise import Noise
from tfm.study.spec.fields import Count, Grid, Listed, Section, Several, Whole

Coefficients = Annotated[
    list[float], BeforeValidator(lambda c: c if isinstance(c, list) else [c]), Field(max_length=100)
]


class Factor(Section):
    ar: Coefficients = []
    ma: Coefficients = []

    @model_validator(mode="after")
    def _stationary(self) -> Self:
        self.process()
        return self

    def process(self) -> ARMA:
        return ARMA(self.ar, self.ma)


class ModelKeys(Section):
    """Each is a grid. They stand in the order in which an experiment runs through them."""

    dims: Grid[Count] = []
    ranks: Grid[Count] = []
    factors: Grid[Factor] = []
    psi: Grid[float] = [[0.0]]
    noise: Several[Noise] = ["equicorrelated"]
    df: Several[float | None] = [None]
    loadings: Several[Literal["redrawn", "fixed"]] = ["redrawn"]
    loading_law: Several[LoadingLaw] | None = None
    cosines: Grid[float] | None = None
    weakness: Grid[float] | None = None
    scaling: Several[Scaling] | None = None
    factor_df: Several[float | None] | None = None
    factor_mean: Grid[float] | None = None
    psi_times_d: Several[float] | None = None
    noise_ar: Grid[float] | None = None
    noise_sd: Several[NoiseSd] | None = None
    noise_ranks: Grid[Whole] | None = None
    noise_factor_ar: Grid[float] | None = None
    noise_density: Several[float] | None = None
    tails: Several[Tails] | None = None
    joint_df: Several[float | None] | None = None
    cell_means: Several[float] | None = None
    outliers: Several[float] | None = None
    missing: Several[float] | None = None
    missing_block: Several[float] | None = None
    T: Several[Count] = []
    lam: Several[float] | None = None
    delta0: Several[Annotated[float, Field(ge=0, le=1)]] | None = None

    def check_complete(self) -> None:
        for key in ("dims", "ranks", "factors", "T"):
            if not getattr(self, key):
                raise ValueError(f"{key} is missing; add it")
        if self.lam and self.delta0:
            raise ValueError(f"lam = {self.lam} and delta0 = {self.delta0} both set λ; keep one")
        if not self.lam and not self.delta0:
            raise ValueError("lam is missing; add it, or delta0")


class Variation(Section):
    """What a block of the bound table changes in its experiment."""

    psi: Listed[float] | None = None
    factors: Listed[Factor] | None = None
