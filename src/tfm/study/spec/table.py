"""The keys of a table."""

from typing import Annotated, Literal

from pydantic import Field

from tfm.study.spec.fields import Name, Whole
from tfm.study.spec.figure import Selection


class Table(Selection):
    statistic: Literal["median", "mean"] = "median"
    best: Literal["least", "most", "none"] | None = None
    decimals: Annotated[Whole, Field(ge=0, le=15)] | None = None
    beside: dict[Name, list[float | None]] = {}
