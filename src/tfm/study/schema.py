"""The keys of a study file. docs/study-files.md describes each."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from tfm.estimators.paper.variants import METHODS
from tfm.model.factors import ARMA
from tfm.model.noise import Noise
from tfm.study.fields import (
    OWN,
    Count,
    FileName,
    Filter,
    Grid,
    Listed,
    Name,
    Section,
    Several,
)
from tfm.study.formats import FORMAT_VERSION, refuse_newer

FigureKind = Literal["errors", "trajectories", "strengths", "curve", "phase"]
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


class Figure(Section):
    kind: FigureKind
    title: str | None = None
    caption: str | None = None
    rows: Several[str] = []
    columns: Several[str] = []
    colour: str = "method"
    x: str | None = None
    y: str | None = None
    methods: Several[str] | None = None
    filter: Filter = {}
    mode: Count = 1
    log: bool = True
    theory: bool = False


class Comparison(Section):
    kind: Literal["less", "similar"]
    left: Several[str]
    right: Several[str] | None = None
    left_h0: Several[Count] | None = None
    right_h0: Count | None = None
    quantity: Literal["error", "signal_strength"] = "error"
    mode: Count = 1
    margin: Annotated[float, Field(gt=1)] | None = None
    experiments: Several[str] | None = None
    filter: Filter | None = None
    exclude: Filter | None = None


class Claim(Section):
    statement: str = ""
    experiments: Several[str] | None = None
    filter: Filter = {}
    exclude: Filter = {}
    comparisons: Listed[Comparison]


class Variation(Section):
    """What a block of the bound table changes in its experiment."""

    psi: Listed[float] | None = None
    factors: Listed[Factor] | None = None


class Experiment(Section):
    dims: Grid[Count]
    ranks: Grid[Count]
    factors: Grid[Factor]
    T: Several[Count]
    lam: Several[float] | None = None
    delta0: Several[Annotated[float, Field(ge=0, le=1)]] | None = None
    psi: Grid[float] = [[0.0]]
    noise: Several[Noise] = ["equicorrelated"]
    df: Several[float | None] = [None]
    loadings: Several[Literal["redrawn", "fixed"]] = ["redrawn"]
    working_ranks: Grid[Count] | None = None
    h0: Several[Count] = [1]
    methods: Several[str] = [*METHODS, OWN]
    tol: Several[Annotated[float, Field(ge=0)]] = [1e-4]
    max_iter: Several[Count] = [100]
    figures: dict[FileName, Figure] = {"errors": Figure(kind="errors")}
    bounds: dict[Name, Variation] = {}
    slope: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _name_gives_kind(cls, content: Any) -> Any:
        if not isinstance(content, dict) or not isinstance(content.get("figures"), dict):
            return content
        figures = {
            name: {"kind": name if name in get_args(FigureKind) else "errors", **(figure or {})}
            if isinstance(figure, dict | None)
            else figure
            for name, figure in content["figures"].items()
        }
        return {**content, "figures": figures}

    @model_validator(mode="after")
    def _one_signal_size(self) -> Self:
        if self.lam and self.delta0:
            raise ValueError(f"lam = {self.lam} and delta0 = {self.delta0} both set λ; keep one")
        if not self.lam and not self.delta0:
            raise ValueError("lam is missing; add it, or delta0")
        return self


class Study(Section):
    format: Count = FORMAT_VERSION
    estimators: dict[Name, str] = {}
    experiments: Annotated[dict[FileName, Experiment], Field(min_length=1)]
    claims: dict[Name, Claim] = {}

    @model_validator(mode="before")
    @classmethod
    def _known_format(cls, content: Any) -> Any:
        if isinstance(content, dict) and str(content.get("format")).isdecimal():
            refuse_newer(int(content["format"]), "the study file")
        return content
