"""The keys of a figure, and of a table. The limits on sizes are choices, to catch a slip."""

from typing import Annotated, Literal

from pydantic import Field

from tfm.study.spec.fields import Count, Filter, Name, Section, Several, Whole

FigureKind = Literal["errors", "trajectories", "strengths", "curve", "phase", "sufficiency"]
Inches = Annotated[float, Field(ge=1, le=50)]


class Selection(Section):
    """The part of an experiment's results that a figure or a table shows."""

    caption: str | None = None
    rows: Several[str] = []
    columns: Several[str] = []
    methods: Several[str] | None = None
    filter: Filter = {}
    metric: str = "error"
    mode: Count = 1


class FigureEntry(Selection):
    """An entry under ``figures``: the results to show, the kind of figure, and how to draw it."""

    kind: FigureKind
    title: str | None = None
    colour: str = "method"
    x: str | None = None
    y: str | None = None
    log: bool = True
    theory: bool = False
    published: bool = True
    shared_axis: bool = False
    size: tuple[Inches, Inches] | None = None
    font_size: Annotated[float, Field(ge=4, le=40)] = 9
    formats: Several[Literal["png", "pdf", "svg"]] = ["png", "pdf"]

    @property
    def measure(self) -> str:
        """The column of the results that the figure shows: its metric, or "signal_strength"."""
        return "signal_strength" if self.kind == "strengths" else self.metric


class TableEntry(Selection):
    """An entry under ``tables``: the results to show, their statistic, and how to print it."""

    statistic: Literal["median", "mean"] = "median"
    best: Literal["least", "most", "none"] | None = None
    decimals: Annotated[Whole, Field(ge=0, le=15)] | None = None
    show_method: bool = True
    beside: dict[Name, list[float | None]] = {}  # further columns, with a number for each row
