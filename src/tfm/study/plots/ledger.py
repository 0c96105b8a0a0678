"""The ledger at a glance: for each claim, the share of its rows under each verdict."""

from collections.abc import Sequence
from textwrap import wrap

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from tfm.report import style
from tfm.study.store.findings import BOTH_MISS, TOO_FEW, Outcome, Tally

FILLS = {  # the colour of each part, and of a number on it
    "reproduced": ("#332288", "white"),
    "tie": ("#88CCEE", "black"),
    "contradicted": ("#E69F00", "black"),
    TOO_FEW: ("#DDDDDD", "black"),
    BOTH_MISS: ("#777777", "white"),
    "otherwise inconclusive": ("#DDCCAA", "black"),
}


def draw_ledger(tally_path: str, outputs: Sequence[str]) -> None:
    with style.styled():
        style.save(build_ledger(Tally.read(tally_path).claims), outputs)


def build_ledger(claims: Sequence[Outcome]) -> Figure:
    labels = [wrap(claim.wording, 72, max_lines=4, placeholder=" …") for claim in claims]
    heights = np.array([0.13 + 0.145 * max(len(lines), 1) for lines in labels])  # in inches
    middles = heights.cumsum() - heights / 2
    longest = max(len(line) for lines in labels for line in ["", *lines])
    figure = Figure(figsize=(6 + 0.075 * longest, 1.1 + heights.sum()), layout="constrained")
    axes = figure.subplots()
    for y, claim in zip(middles, claims, strict=True):
        total, left = sum(claim.parts.values()), 0.0
        for part, count in claim.parts.items():
            if count:
                (fill, ink), share = FILLS[part], count / total
                axes.barh(y, share, 0.2, left, color=fill, edgecolor="white", linewidth=0.5)
                if share > 0.04:
                    x = left + share / 2
                    axes.text(x, y, str(count), color=ink, size=8, ha="center", va="center")
                left += share
        axes.text(1.015, y, claim.outcome, va="center")
    axes.set_yticks(middles, [style.plain("\n".join(lines)) for lines in labels])
    axes.set(xlim=(0, 1), ylim=(heights.sum(), 0))
    axes.set_xlabel("share of the claim's comparisons (the numbers are counts)")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(False)
    if shown := [part for part in FILLS if any(claim.parts[part] for claim in claims)]:
        swatches = [Patch(color=FILLS[part][0]) for part in shown]
        figure.legend(swatches, shown, loc="outside upper center", ncols=len(shown))
    return figure
