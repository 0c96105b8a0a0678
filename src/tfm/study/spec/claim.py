"""The keys of a claim: a statement, and the comparisons of methods that put it to the test."""

from typing import Annotated, Literal

from pydantic import Field

from tfm.study.spec.fields import Count, Filter, Listed, Section, Several


class ComparisonEntry(Section):
    """One comparison of a claim: the left methods are less than, greater than or like the right.

    ``right`` may also be a positive number, or "population" for the true signal strength. Without
    it, each left method is compared with itself in the setting that ``right_at`` or ``right_h0``
    gives. ``metric``, ``experiments``, ``filter`` and ``exclude`` replace those of the claim.
    """

    kind: Literal["less", "greater", "similar"]
    left: Several[str]
    right: Several[str] | None = None
    left_at: Filter = {}
    right_at: Filter = {}
    left_h0: Several[Count] | None = None
    right_h0: Count | None = None
    metric: str | None = None
    quantity: Literal["error", "signal_strength"] = "error"
    over: str | None = None  # a method by which each side is divided
    quantile: Annotated[float, Field(gt=0, lt=1)] | None = None
    mode: Count = 1
    margin: Annotated[float, Field(gt=1)] | None = None
    experiments: Several[str] | None = None
    filter: Filter | None = None
    exclude: Filter | None = None


class Claim(Section):
    """An entry under ``claims``: a statement, its comparisons, and the settings to make them in."""

    statement: str = ""
    gist: str = ""  # a short wording, for the top of the results page
    place: str = ""  # where the claim is made
    mostly: bool = False  # whether a majority of the comparisons decides
    experiments: Several[str] | None = None
    filter: Filter = {}
    exclude: Filter = {}
    metric: str | None = None
    comparisons: Listed[ComparisonEntry]
