"""Each replicate's error from the start, through one sweep, to convergence."""

import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from tfm.report import style
from tfm.study.design.layout import chains
from tfm.study.plots.panels import Drawing, grid, label_axes, legend, logged

MAX_LINES = 200  # replicates, past which a panel is a blur


def trajectories(drawing: Drawing) -> Figure:
    """A panel for each run of Algorithm 1, side by side."""
    runs = chains([arm.method for arm in drawing.methods.values()])
    figure, panels = grid(drawing, (3.1, 2.4), parts=len(runs), margin=0.4)
    for panel in panels:
        stages = runs[panel.part]
        arms = {i: arm for i, arm in panel.arms.items() if arm.label in stages}
        steps = {i: stages.index(arm.label) for i, arm in arms.items()}
        if len(rows := drawing.replicates(arms, drawing.log).query(f"replicate < {MAX_LINES}")):
            sns.lineplot(
                rows.assign(step=rows["arm"].map(steps)),
                **{"x": "step", "y": "value", "units": "replicate", "estimator": None},
                color=drawing.colour(drawing.methods[stages[-1]]),
                linewidth=0.6,
                alpha=0.4,
                ax=panel.axes,
            )
            medians = drawing.view.statistics["median"][list(steps)].rename(steps).sort_index()
            heights = logged(medians) if drawing.log else medians
            panel.axes.plot(medians.index, heights, "o-", color=style.INK, markersize=4)
        panel.axes.set_xticks(range(len(stages)), stages)
        panel.axes.set_xlim(-0.3, len(stages) - 0.7)
    label_axes(panels, "", drawing.label(drawing.log))
    cut = len(drawing.view.values) > MAX_LINES
    one = f"one of the first {MAX_LINES} replicates" if cut else "one replicate"
    median = Line2D([], [], color=style.INK, marker="o", markersize=4)
    legend(drawing, figure, {one: Line2D([], [], color="grey", linewidth=0.6), "median": median})
    return figure
