"""The keys of an experiment."""

from typing import Annotated, Any, Self, get_args

from pydantic import BeforeValidator, Field, TypeAdapter, model_validator

from tfm.estimators.paper.variants import METHODS
from tfm.model.registry import DEFAULT_GENERATOR
from tfm.study.spec.fields import (
    OWN,
    Arguments,
    Count,
    FileName,
    Grid,
    Listed,
    Name,
    Section,
    Several,
    short_for,
)
from tfm.study.spec.model import ModelKeys, Variation
from tfm.study.spec.outputs import FigureEntry, FigureKind, TableEntry

_RANKS: TypeAdapter[Any] = TypeAdapter(Grid[Count] | None)
_AUTO = BeforeValidator(
    lambda value: ["auto"] if value in ("auto", ["auto"]) else _RANKS.validate_python(value)
)


class Slope(Section):
    against: str
    metric: str = "error"
    mode: Count = 1


class Experiment(ModelKeys):
    question: str = ""
    generator: str = DEFAULT_GENERATOR
    parameters: Arguments = {}
    working_ranks: Annotated[list[Any] | None, _AUTO] = None  # lists of ranks, or "auto"
    max_ranks: Listed[Count] | None = None
    tol: Several[Annotated[float, Field(ge=0)]] = [1e-4]
    max_iter: Several[Count] = [100]
    center: bool = False
    h0: Several[Count] = [1]
    methods: Several[str] = [*METHODS, OWN]
    metrics: Several[str] = ["error"]
    figures: dict[FileName, FigureEntry] = {"errors": FigureEntry(kind="errors")}
    tables: dict[FileName, Annotated[TableEntry, BeforeValidator(lambda keys: keys or {})]] = {}
    bounds: dict[Name, Variation] = {}
    slope: Several[Annotated[Slope, BeforeValidator(short_for("against"))]] | None = None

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
    def _keys_agree(self) -> Self:
        if self.max_ranks and self.working_ranks != ["auto"]:
            raise ValueError("max_ranks is for ranks that are chosen; add `working_ranks: auto`")
        if self.generator == DEFAULT_GENERATOR:
            if self.parameters:
                raise ValueError("parameters are for a generator; add `generator: NAME`")
            self.check_complete()
        elif keys := sorted(self.model_fields_set & {*ModelKeys.model_fields, "bounds"}):
            raise ValueError(
                f"{keys[0]} is a key of the built-in model, but the generator is "
                f"{self.generator}; put what that takes under parameters"
            )
        return self
