"""Each replicate's error from the start, through one sweep, to convergence."""

import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from tfm.report import style
from tfm.study.design.layout import chains
from tfm.study.plots.panels import Drawing, Panel, grid, label_axes, legend, logged

MAX_LINES = 200  # replicates; a choice, as with many more a panel is a blur


def trajectories(drawing: Drawing) -> Figure:
    """Draw a line for each replicate through the stages of an iterated method, and their median.

    Each run of Algorithm 1, such as TIPUP, 1TIPUP and iTIPUP, has a panel, and they stand in a row.
    """
    runs = chains([arm.method for arm in drawing.methods.values()])
    figure, panels = grid(drawing, (3.1, 2.4), parts=len(runs), margin=0.4)
    for panel in panels:
        stages = runs[panel.part]
        _draw_stages(drawing, panel, stages)
        panel.axes.set_xticks(range(len(stages)), stages)
        panel.axes.set_xlim(-0.3, len(stages) - 0.7)
    label_axes(panels, "", drawing.metric_label(drawing.log))

    some_left_out = len(drawing.view.values) > MAX_LINES
    one = f"one of the first {MAX_LINES} replicates" if some_left_out else "one replicate"
    median = Line2D([], [], color=style.INK, marker="o", markersize=4)
    legend(drawing, figure, {one: Line2D([], [], color="grey", linewidth=0.6), "median": median})
    return figure


def _draw_stages(drawing: Drawing, panel: Panel, stages: list[str]) -> None:
    """Join each replicate's values across the methods ``stages``, and draw the medians on top."""
    arms = {place: arm for place, arm in panel.arms.items() if arm.label in stages}
    step_of = {place: stages.index(arm.label) for place, arm in arms.items()}
    rows = drawing.replicates(arms, drawing.log).query(f"replicate < {MAX_LINES}")
    if rows.empty:  # every call failed
        return
    sns.lineplot(
        rows.assign(step=rows["arm"].map(step_of)),
        x="step",
        y="value",
        units="replicate",
        estimator=None,
        color=drawing.colour(drawing.methods[stages[-1]]),
        linewidth=0.6,
        alpha=0.4,
        ax=panel.axes,
    )
    medians = drawing.view.statistics["median"][list(arms)].rename(step_of).sort_index()
    heights = logged(medians) if drawing.log else medians
    panel.axes.plot(medians.index, heights, "o-", color=style.INK, markersize=4)
