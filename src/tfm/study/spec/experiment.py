"""The keys of an experiment: grids of models and of fits, and what to score and show."""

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


def _ranks_or_auto(value: object) -> Any:
    """Convert ``working_ranks`` to a grid: ["auto"], a list of lists of ranks, or None."""
    if value in ("auto", ["auto"]):
        return ["auto"]
    return _RANKS.validate_python(value)


def _keys_or_empty(keys: object) -> object:
    """Take an entry that has no keys, which YAML reads as None, for the empty mapping."""
    return keys or {}


def _with_default_kind(name: object, figure: object) -> object:
    """Give a figure's keys a ``kind`` if they lack one: its name if that is a kind, else errors."""
    if not isinstance(figure, dict | None):
        return figure  # for pydantic to refuse
    kind = name if name in get_args(FigureKind) else "errors"
    return {"kind": kind, **(figure or {})}


class Slope(Section):
    """A request to regress the log of a metric on the log of the column ``against``."""

    against: str
    metric: str = "error"
    mode: Count = 1


class Experiment(ModelKeys):
    """An entry under ``experiments``: how to draw data, how to fit them, and what to show.

    The data come from the built-in model, whose keys are inherited, or from a ``generator`` and its
    ``parameters``.
    """

    question: str = ""
    generator: str = DEFAULT_GENERATOR
    parameters: Arguments = {}
    working_ranks: Annotated[list[Any] | None, BeforeValidator(_ranks_or_auto)] = None
    max_ranks: Listed[Count] | None = None
    tol: Several[Annotated[float, Field(ge=0)]] = [1e-4]  # this and max_iter: as in `tfm.fit`
    max_iter: Several[Count] = [100]
    center: bool = False
    h0: Several[Count] = [1]
    methods: Several[str] = [*METHODS, OWN]
    metrics: Several[str] = ["error"]
    figures: dict[FileName, FigureEntry] = {"errors": FigureEntry(kind="errors")}
    tables: dict[FileName, Annotated[TableEntry, BeforeValidator(_keys_or_empty)]] = {}
    bounds: dict[Name, Variation] = {}
    slope: Several[Annotated[Slope, BeforeValidator(short_for("against"))]] | None = None

    @property
    def chooses_ranks(self) -> bool:
        """Whether each method chooses its ranks from the data, as ``working_ranks: auto`` asks."""
        return self.working_ranks == ["auto"]

    @model_validator(mode="before")
    @classmethod
    def _fill_in_figure_kinds(cls, content: Any) -> Any:
        """Give every figure that has no ``kind`` the one that its name suggests."""
        if not isinstance(content, dict) or not isinstance(content.get("figures"), dict):
            return content
        given = content["figures"]
        figures = {name: _with_default_kind(name, figure) for name, figure in given.items()}
        return {**content, "figures": figures}

    @model_validator(mode="after")
    def _refuse_clashing_keys(self) -> Self:
        """Refuse keys that do not go together, and a built-in model that lacks a required key."""
        if self.max_ranks and not self.chooses_ranks:
            raise ValueError("max_ranks is for ranks that are chosen; add `working_ranks: auto`")
        if self.generator == DEFAULT_GENERATOR:
            if self.parameters:
                raise ValueError("parameters are for a generator; add `generator: NAME`")
            self.check_complete()
            return self
        misplaced = self.model_fields_set & {*ModelKeys.model_fields, "bounds"}
        if misplaced:
            raise ValueError(
                f"{min(misplaced)} is a key of the built-in model, but the generator is "
                f"{self.generator}; put what that takes under parameters"
            )
        return self
