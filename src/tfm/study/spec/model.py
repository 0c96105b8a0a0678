"""The keys of an experiment that describe the built-in model, `tfm.Model`."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from tfm.model.factors import ARMA
from tfm.model.keywords import LoadingLaw, NoiseSd, Scaling, Tails
from tfm.model.noise import Noise
from tfm.study.spec.fields import Count, Grid, Listed, Section, Several, Whole

# A choice, far past any order in use. A process's covariance takes time in the cube of its order.
_MAX_ORDER = 100


def _wrap_in_list(value: object) -> object:
    return value if isinstance(value, list) else [value]


# Unlike `Listed`, this may be empty.
Coefficients = Annotated[list[float], BeforeValidator(_wrap_in_list), Field(max_length=_MAX_ORDER)]


class Factor(Section):
    """An entry under ``factors``: the coefficients of one stationary ARMA process."""

    ar: Coefficients = []
    ma: Coefficients = []

    @model_validator(mode="after")
    def _refuse_unless_stationary(self) -> Self:
        self.process()
        return self

    def process(self) -> ARMA:
        """Return the `tfm.ARMA` with these coefficients."""
        return ARMA(self.ar, self.ma)


class ModelKeys(Section):
    """A grid of values for each argument of `tfm.Model`, and for ``loadings`` and ``delta0``.

    The keys stand in the order in which an experiment runs through them, with the last one fastest.
    A grid that is None was not given.
    """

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
        """Require ``dims``, ``ranks``, ``factors``, ``T``, and either ``lam`` or ``delta0``."""
        for key in ("dims", "ranks", "factors", "T"):
            if not getattr(self, key):
                raise ValueError(f"{key} is missing; add it")
        if self.lam and self.delta0:
            raise ValueError(f"lam = {self.lam} and delta0 = {self.delta0} both set λ; keep one")
        if not self.lam and not self.delta0:
            raise ValueError("lam is missing; add it, or delta0")


class Variation(Section):
    """An entry under ``bounds``: the ψ or the factors that some rows of the bound table take.

    They replace those of the experiment's models.
    """

    psi: Listed[float] | None = None
    factors: Listed[Factor] | None = None
