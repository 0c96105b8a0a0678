"""One look for every figure: a colour for each family of methods, and typeset labels."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from tfm.estimators.registry import REGISTRY
from tfm.files import whole
from tfm.report.typeset import Typeset

Colour = tuple[float, float, float]

_OWN = ("#E69F00", "#56B4E9", "#882255", "#999933", "#332288")
INK = "#222222"
RED = "#E3001B"

_RC: Any = {
    "axes.titlesize": "medium",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "svg.hashsalt": "tfm",
    "savefig.dpi": 160,
}


@contextmanager
def styled(font_size: float = 9) -> Iterator[None]:
    """Our settings over Matplotlib's defaults, whatever the user's matplotlibrc says."""
    mpl.use("agg")
    with mpl.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "vert: bool")  # from within seaborn 0.13's boxplot
        mpl.rcdefaults()
        mpl.rcParams.update(_RC | {"font.size": font_size, "figure.titlesize": font_size + 1})
        yield


def save(figure: Figure, paths: Sequence[str | Path]) -> None:
    for path in paths:
        kind = Path(path).suffix[1:]
        with whole(path) as partial:
            metadata = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(kind)
            figure.savefig(partial, format=kind, metadata=metadata)
        figure.set_layout_engine("none")  # the layout is settled; each format would solve it again


def colour(method: str, own: Sequence[str]) -> Colour:
    """``own`` are all the estimators of the study, so that each keeps its colour throughout."""
    if method in REGISTRY and method not in own:
        return to_rgb(REGISTRY[method].colour)
    return to_rgb(_OWN[own.index(method) % len(_OWN)])


def tint(base: Colour, depth: float) -> Colour:
    """From white at depth 0 to the colour itself at 1."""
    red, green, blue = (1 - depth * (1 - channel) for channel in base)
    return red, green, blue


def shade(base: Colour, index: int, count: int) -> Colour:
    """One of ``count`` shades of a colour, from light to dark."""
    depth = 0.45 + index / (count - 1) if count > 1 else 1
    red, green, blue = (channel * min(2 - depth, 1) for channel in tint(base, min(depth, 1)))
    return red, green, blue


def plain(text: object) -> str:
    """A user's text, which Matplotlib must not read as mathematics unless it is a label."""
    return text if isinstance(text, Typeset) else str(text).replace("$", r"\$")


def strength_symbol(operator: object, mode: int) -> str:
    return rf"$\lambda_{{{mode}}}^{{{'*' if operator == 'TIPUP' else ''}2}}$"
