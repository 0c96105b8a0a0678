"""The ledger at a glance: for each claim, the share of its comparisons under each verdict."""

from collections import Counter
from collections.abc import Sequence
from itertools import chain
from textwrap import wrap
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from tfm.report import style
from tfm.study.store.findings import BOTH_MISS, TOO_FEW, Outcome, Tally


class Fill(NamedTuple):
    """The colours of one part of a claim's bar."""

    colour: str
    ink: str  # of a number that is written on it


FILLS = {
    "reproduced": Fill("#332288", "white"),
    "tie": Fill("#88CCEE", "black"),
    "contradicted": Fill("#E69F00", "black"),
    TOO_FEW: Fill("#DDDDDD", "black"),
    BOTH_MISS: Fill("#777777", "white"),
    "otherwise inconclusive": Fill("#DDCCAA", "black"),
}

_ROOM_FOR_COUNT = 0.04  # the share of a bar that a part must exceed to have its count written on it


def draw_ledger(tally_path: str, outputs: Sequence[str]) -> None:
    """Draw the chart of the claims in a tally.json, and write it to each output."""
    with style.styled():
        style.save(build_ledger(Tally.read(tally_path).claims), outputs)


def build_ledger(claims: Sequence[Outcome]) -> Figure:
    """Draw a bar for each claim, split by its verdicts, between its statement and its outcome."""
    labels = [wrap(claim.wording, 72, max_lines=4, placeholder=" …") for claim in claims]
    # The vertical axis is in inches, so that a claim's row grows with its lines of text.
    heights = np.array([0.13 + 0.145 * max(len(lines), 1) for lines in labels])
    middles = heights.cumsum() - heights / 2
    longest = max(map(len, chain.from_iterable(labels)), default=0)
    figure = Figure(figsize=(6 + 0.075 * longest, 1.1 + heights.sum()), layout="constrained")
    axes = figure.subplots()
    for y, claim in zip(middles, claims, strict=True):
        _draw_bar(axes, y, claim)
        axes.text(1.015, y, claim.outcome, va="center")
    axes.set_yticks(middles, [style.plain("\n".join(lines)) for lines in labels])
    axes.set(xlim=(0, 1), ylim=(heights.sum(), 0))
    axes.set_xlabel("share of the claim's comparisons (the numbers are counts)")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(False)

    totals: Counter[str] = Counter()
    for claim in claims:
        totals.update(claim.parts)
    shown = [part for part in FILLS if totals[part]]
    if shown:
        swatches = [Patch(color=FILLS[part].colour) for part in shown]
        figure.legend(swatches, shown, loc="outside upper center", ncols=len(shown))
    return figure


def _draw_bar(axes: Axes, y: float, claim: Outcome) -> None:
    """Draw one claim's bar at height y, from 0 to 1, with a counted part for each verdict."""
    total = sum(claim.parts.values())
    left = 0.0
    for part, count in claim.parts.items():
        if not count:
            continue
        fill = FILLS[part]
        share = count / total
        axes.barh(y, share, 0.2, left, color=fill.colour, edgecolor="white", linewidth=0.5)
        if share > _ROOM_FOR_COUNT:
            middle = left + share / 2
            axes.text(middle, y, str(count), color=fill.ink, size=8, ha="center", va="center")
        left += share
