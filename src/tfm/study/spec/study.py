"""The top level of a study file. docs/study-files.md describes each key."""

from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BeforeValidator, Field, model_validator

from tfm.study.spec.claim import Claim
from tfm.study.spec.experiment import Experiment
from tfm.study.spec.fields import Arguments, Count, FileName, Name, Section, Several, short_for
from tfm.study.spec.version import FORMAT_VERSION, refuse_newer
from tfm.study.spec.yamlfile import read_yaml, validate


def _as_paths(value: object) -> object:
    """Wrap a single path in a list, and leave any other value as it is."""
    return [value] if isinstance(value, str) else value


class OwnFunction(Section):
    """An entry under ``generators`` or ``metrics``: where a user's function is, and its limits."""

    function: str  # "file:function" or "module:function"
    timeout: Annotated[float, Field(gt=0)] | None = None  # in seconds
    # Further files and folders on which its results depend.
    watch: Annotated[
        tuple[Annotated[str, Field(min_length=1)], ...], BeforeValidator(_as_paths)
    ] = ()
    label: Name | None = None


class OwnEstimator(OwnFunction):
    """An entry under ``estimators``: a user's function or a built-in name, and its options."""

    options: Arguments = {}
    fill: Literal["none", "mean", "impute"] | None = None  # what it gets for missing cells


class Leaderboard(Section):
    """A request to rank the methods by one metric, over the settings of several experiments."""

    experiments: Several[str] | None = None
    metric: str = "error"
    mode: Count | Literal["all"] = 1
    statistic: Literal["median", "mean"] = "median"
    best_of: Several[Literal["h0", "max_iter", "tol"]] = []
    groups: dict[Name, Several[str]] = {}

    def covers(self, experiment: str) -> bool:
        """Tell whether the board ranks this experiment. A board that names none ranks them all."""
        return self.experiments is None or experiment in self.experiments


Own = TypeVar("Own")
Functions = dict[Name, Annotated[Own, BeforeValidator(short_for("function"))]]


class Study(Section):
    """A whole study file, with each section checked by itself and no grid expanded yet."""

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
        if self.leaderboard is None:
            return named
        return {"leaderboard": self.leaderboard, **named}

    @model_validator(mode="before")
    @classmethod
    def _refuse_newer_format(cls, content: Any) -> Any:
        """Refuse a file in a newer format, before its new keys can be refused as unknown."""
        if isinstance(content, dict) and str(content.get("format")).isdecimal():
            refuse_newer(int(content["format"]), "the study file")
        return content


def read_study(path: Path) -> Study:
    """Read and check a study file, raising an `InputError` that names what is wrong in it."""
    return validate(Study, read_yaml(path), path)
