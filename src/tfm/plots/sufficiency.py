"""The median error against T as a multiple of the T that the paper's theory asks for."""

from collections import defaultdict

from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from tfm.plots import style
from tfm.plots.curves import draw_medians, look_of, plain_log_ticks
from tfm.plots.panels import Drawing, grid, label_axes, legend
from tfm.study.analysis.predictions import share_of_sample_size


def sufficiency(drawing: Drawing) -> Figure:
    entry = drawing.entry
    figure, panels = grid(drawing, (3.5, 3.0), margin=0.5)
    keys: dict[str, Artist] = {}
    for panel in panels:
        curves = defaultdict(list)
        for i, arm in panel.arms.items():
            if (share := share_of_sample_size(arm)) > 0:
                curves[arm.columns[entry.colour]].append((share, i))
        for level, points in curves.items():
            xs, along = zip(*sorted(points), strict=True)
            look = look_of(drawing, panel.arms[along[0]])
            draw_medians(panel.axes, xs, list(along), drawing, look)
            keys[drawing.setting_label([entry.colour], [level])] = Line2D([], [], **look)
        keys["the bound"] = panel.axes.axvline(1, color=style.INK, linestyle="--", linewidth=1)
    for panel in panels:
        panel.axes.set(xscale="log", yscale="log" if drawing.log else "linear")
        panel.axes.xaxis.set_major_formatter("{x:g}")
    for panel in panels if drawing.log else ():
        plain_log_ticks(panel.axes)
    label_axes(panels, "$T$ / sample-size bound", f"median of {drawing.label()}")
    legend(drawing, figure, keys)
    return figure
