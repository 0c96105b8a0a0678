"""A study file. docs/study-files.md describes each key."""

from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BeforeValidator, Field, model_validator

from tfm.study.spec.claim import Claim
from tfm.study.spec.experiment import Experiment
from tfm.study.spec.fields import Arguments, Count, FileName, Name, Section, Several, short_for
from tfm.study.spec.version import FORMAT_VERSION, refuse_newer
from tfm.study.spec.yamlfile import read_yaml, validate


def _as_paths(value: object) -> object:
    return [value] if isinstance(value, str) else value


class OwnFunction(Section):
    function: str
    timeout: Annotated[float, Field(gt=0)] | None = None
    watch: Annotated[
        tuple[Annotated[str, Field(min_length=1)], ...], BeforeValidator(_as_paths)
    ] = ()
    label: Name | None = None


class OwnEstimator(OwnFunction):
    options: Arguments = {}
    fill: Literal["none", "mean", "impute"] | None = None


class Leaderboard(Section):
    experiments: Several[str] | None = None
    metric: str = "error"
    mode: Count | Literal["all"] = 1
    statistic: Literal["median", "mean"] = "median"
    best_of: Several[Literal["h0", "max_iter", "tol"]] = []
    groups: dict[Name, Several[str]] = {}


Own = TypeVar("Own")
Functions = dict[Name, Annotated[Own, BeforeValidator(short_for("function"))]]


class Study(Section):
    format: Count = FORMAT_VERSION
    estimators: Functions[OwnEstimator] = {}
    generators: Functions[OwnFunction] = {}
    metrics: Functions[OwnFunction] = {}
    experiments: Annotated[dict[FileName, Experiment], Field(min_length=1)]
    published: Annotated[str, Field(min_length=1)] | None = None
    claims: dict[Name, Claim] = {}
    leaderboard: Leaderboard | None = None
    leaderboards: dict[FileName, Leaderboard] = {}

    @property
    def boards(self) -> dict[str, Leaderboard]:
        """All the leaderboards, by the names of their files."""
        named = {f"leaderboard_{name}": board for name, board in self.leaderboards.items()}
        return {"leaderboard": self.leaderboard, **named} if self.leaderboard else named

    @model_validator(mode="before")
    @classmethod
    def _known_format(cls, content: Any) -> Any:
        if isinstance(content, dict) and str(content.get("format")).isdecimal():
            refuse_newer(int(content["format"]), "the study file")
        return content


def read_study(path: Path) -> Study:
    return validate(Study, read_yaml(path), path)
