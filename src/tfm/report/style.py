"""One look for every figure: Matplotlib's settings, and a colour for each family of methods."""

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
"""Red, green and blue, each from 0 to 1."""

INK = "#222222"  # outlines and reference lines
RED = "#E3001B"  # failures and population values

# For the estimators that a study declares, in turn. The first two are of Okabe and Ito's palette
# and the rest of Paul Tol's muted one, both of which are made for colour-blind readers.
_DECLARED_COLOURS = ("#E69F00", "#56B4E9", "#882255", "#999933", "#332288")

_LIGHTEST_SHADE = 0.45  # a depth for `tint`; a choice, as a paler line is hard to see on white

_SETTINGS: Any = {
    "axes.titlesize": "medium",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "pdf.fonttype": 42,  # TrueType, as many journals refuse Matplotlib's default, Type 3
    "svg.hashsalt": "tfm",  # without it, an SVG's identifiers are random
    "savefig.dpi": 160,
}

# The metadata that leave the date out of a file, so that equal figures give equal bytes.
_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


@contextmanager
def styled(font_size: float = 9) -> Iterator[None]:
    """Draw with tfm's settings inside a ``with`` block, whatever the user's matplotlibrc says.

    ``font_size`` is in points. Matplotlib is switched to its backend without windows, for good.
    """
    mpl.use("agg")
    with mpl.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "vert: bool")  # from within seaborn 0.13's boxplot
        mpl.rcdefaults()
        mpl.rcParams.update(_SETTINGS | {"font.size": font_size, "figure.titlesize": font_size + 1})
        yield


def save(figure: Figure, paths: Sequence[str | Path]) -> None:
    """Write a figure to each path, in the format that the path's suffix names."""
    for path in paths:
        kind = Path(path).suffix[1:]
        with whole(path) as partial:
            figure.savefig(partial, format=kind, metadata=_UNDATED.get(kind))
        figure.set_layout_engine("none")  # the layout is settled; each format would solve it again


def colour(method: str, own: Sequence[str]) -> Colour:
    """Return the colour that an estimator has in every figure.

    Parameters
    ----------
    method : str
        The name of a built-in estimator, which gets its family's colour, or one of ``own``.
    own : sequence of str
        All the estimators that the study declares, drawn or not, so that each keeps its colour
        from one figure to the next.
    """
    if method in REGISTRY and method not in own:
        return to_rgb(REGISTRY[method].colour)
    return to_rgb(_DECLARED_COLOURS[own.index(method) % len(_DECLARED_COLOURS)])


def tint(base: Colour, depth: float) -> Colour:
    """Mix a colour with white, from pure white at depth 0 to the colour itself at depth 1.

    Examples
    --------
    >>> tint((1.0, 0.5, 0.0), 0.5)
    (1.0, 0.75, 0.5)
    """
    red, green, blue = (1 - depth * (1 - channel) for channel in base)
    return red, green, blue


def shade(base: Colour, index: int, count: int) -> Colour:
    """Return one of ``count`` shades of a colour, from the lightest at index 0 to the darkest.

    A single shade is the colour itself.

    Examples
    --------
    >>> blue = (0.0, 0.0, 1.0)
    >>> [[round(channel, 2) for channel in shade(blue, index, 2)] for index in (0, 1)]
    [[0.55, 0.55, 1.0], [0.0, 0.0, 0.55]]
    """
    depth = _LIGHTEST_SHADE + index / (count - 1) if count > 1 else 1
    # A depth below 1 mixes in white, and one above 1 mixes in black.
    brightness = min(2 - depth, 1)
    red, green, blue = (channel * brightness for channel in tint(base, min(depth, 1)))
    return red, green, blue


def plain(text: object) -> str:
    r"""Escape the dollar signs in a user's text, so that Matplotlib sees no mathematics in it.

    A `Typeset` label is meant as mathematics, and is returned as it is.

    Examples
    --------
    >>> print(plain("US$ to CA$"))
    US\$ to CA\$
    """
    return text if isinstance(text, Typeset) else str(text).replace("$", r"\$")


def strength_symbol(operator: object, mode: int) -> str:
    r"""Typeset the paper's symbol for a signal strength: λ_k*² for TIPUP, and otherwise λ_k².

    Examples
    --------
    >>> print(strength_symbol("TIPUP", 1), strength_symbol("TOPUP", 2))
    $\lambda_{1}^{*2}$ $\lambda_{2}^{2}$
    """
    star = "*" if operator == "TIPUP" else ""
    return rf"$\lambda_{{{mode}}}^{{{star}2}}$"
