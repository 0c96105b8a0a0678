"""The keys of a claim."""

from typing import Annotated, Literal

from pydantic import Field

from tfm.study.spec.fields import Count, Filter, Listed, Section, Several


class ComparisonEntry(Section):
    kind: Literal["less", "greater", "similar"]
    left: Several[str]
    right: Several[str] | None = None
    left_at: Filter = {}
    right_at: Filter = {}
    left_h0: Several[Count] | None = None
    right_h0: Count | None = None
    metric: str | None = None
    quantity: Literal["error", "signal_strength"] = "error"
    over: str | None = None
    quantile: Annotated[float, Field(gt=0, lt=1)] | None = None
    mode: Count = 1
    margin: Annotated[float, Field(gt=1)] | None = None
    experiments: Several[str] | None = None
    filter: Filter | None = None
    exclude: Filter | None = None


class Claim(Section):
    statement: str = ""
    gist: str = ""
    place: str = ""
    mostly: bool = False
    experiments: Several[str] | None = None
    filter: Filter = {}
    exclude: Filter = {}
    metric: str | None = None
    comparisons: Listed[ComparisonEntry]
