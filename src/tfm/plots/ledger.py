"""The ledger at a glance: for each claim, the share of its rows under each verdict."""

from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from tfm.plots import style
from tfm.study.store.findings import Tally

_FILLS = {
    "reproduced": ("#332288", "white"),
    "tie": ("#88CCEE", "black"),
    "inconclusive": ("#DDDDDD", "black"),
    "contradicted": ("#E69F00", "black"),
}


def draw_ledger(tally_path: str, outputs: Sequence[str]) -> None:
    claims = list(map(vars, Tally.read(tally_path).claims))
    with style.styled():
        width = 6.2 + 0.075 * max(len(claim["claim"]) for claim in claims)
        figure = Figure(figsize=(width, 1.1 + 0.27 * len(claims)), layout="constrained")
        axes = figure.subplots()
        for row, claim in enumerate(claims):
            total, left = sum(claim[verdict] for verdict in _FILLS), 0.0
            for verdict, (fill, ink) in _FILLS.items():
                if claim[verdict]:
                    share = claim[verdict] / total
                    axes.barh(row, share, left=left, color=fill, edgecolor="white", linewidth=0.5)
                    if share > 0.025:
                        middle = left + share / 2
                        axes.text(
                            middle, row, claim[verdict], color=ink, size=8, ha="center", va="center"
                        )
                    left += share
            axes.text(1.015, row, claim["outcome"], va="center")
        axes.set_yticks(range(len(claims)), [style.plain(claim["claim"]) for claim in claims])
        axes.set(xlim=(0, 1), ylim=(len(claims) - 0.5, -0.5))
        axes.set_xlabel("share of the claim's comparisons (the numbers are counts)")
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.grid(False)
        swatches = [Patch(color=fill) for fill, _ in _FILLS.values()]
        figure.legend(swatches, list(_FILLS), loc="outside upper center", ncols=len(_FILLS))
        style.save(figure, outputs)
