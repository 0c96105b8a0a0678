"""Fitting a user's labels on the axes of a figure: which to show, and how to shorten them."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from tfm.core.tensor import Array
from tfm.report import style

# Both are set by eye, for what can be read on a page.
MAX_LABELS = 40  # along one axis
_MAX_LETTERS = 24  # of a label

_NUMBER = re.compile(r"(?:(?<!\w)-)?\d+(?:\.\d+)?")  # the dash of 10-14 is no minus sign
_WORD = re.compile(r"[^\W_]+[\W_]*|[\W_]+")  # with the spaces and stops that follow it


class Rows(NamedTuple):
    """The rows of a mode's loadings that a figure shows."""

    shown: NDArray[np.intp]  # their positions in the mode, in order
    ticks: dict[int, str]  # the labels for which there is room, by their place among those shown

    @property
    def longest_label(self) -> int:
        """The number of letters in the longest tick."""
        return max(map(len, self.ticks.values()))


def shown_rows(u: Array, labels: Sequence[str]) -> Rows:
    """Choose the rows of the (d_k, r_k) loadings ``u`` to draw, and their ticks.

    A mode whose labels count up or down is drawn whole, as its loadings form a curve. Of any other
    mode, the `MAX_LABELS` rows with the largest loadings are drawn.
    """
    count = len(u) if _count_up_or_down(labels) else MAX_LABELS
    shown = largest(np.abs(u).max(axis=1), count)
    places = range(0, len(shown), math.ceil(len(shown) / MAX_LABELS))
    texts = shortened([labels[shown[place]] for place in places])
    return Rows(shown, dict(zip(places, texts, strict=True)))


def largest(sizes: Array, count: int) -> NDArray[np.intp]:
    """Return the positions of the ``count`` largest sizes, from the first position to the last."""
    return np.sort(np.argsort(-sizes, kind="stable")[:count])


def set_time_ticks(axes: Axes, positions: NDArray[np.intp], times: Sequence[str]) -> None:
    """Write the labels of times, slanted, below these positions of the x axis."""
    labels = shortened(times)
    axes.set_xticks(positions, labels, rotation=20, ha="right", rotation_mode="anchor", fontsize=8)


def shortened(labels: Sequence[str]) -> list[str]:
    """Cut long labels so that they stay distinct, and escape them for Matplotlib.

    Labels that the cut would make alike lose the words that they share. Any that are still alike
    are numbered.

    >>> shortened(["Gross domestic product per head", "Gross domestic product per hour"])
    ['Gross …head', 'Gross …hour']
    """
    texts = [" ".join(label.split()) for label in labels]
    cuts = [_cut(text, _MAX_LETTERS) for text in texts]
    for clash in {cut for cut in cuts if cuts.count(cut) > 1}:
        alike = {i: _WORD.findall(texts[i]) for i, cut in enumerate(cuts) if cut == clash}
        shared = set.intersection(*map(set, alike.values()))
        for i, words in alike.items():
            rest = ["…" if word in shared else word for word in words[1:]]
            text = re.sub("…+", "…", "".join(words[:1] + rest))
            cuts[i] = _cut(text, 2 * _MAX_LETTERS)
    found = []
    for i, cut in enumerate(cuts):
        number = f" ({cuts[: i + 1].count(cut)})" if cuts.count(cut) > 1 else ""
        found.append(style.plain(cut + number))
    return found


def _count_up_or_down(labels: Sequence[str]) -> bool:
    """Tell whether the numbers in the labels always rise or always fall, as ages and hours do."""
    keys = [list(map(float, _NUMBER.findall(label))) for label in labels]
    if not all(keys):
        return False
    return all(a < b for a, b in pairwise(keys)) or all(a > b for a, b in pairwise(keys))


def _cut(text: str, length: int) -> str:
    """Cut a text to at most ``length`` letters, the last of which is then an ellipsis."""
    return text if len(text) <= length else text[: length - 1] + "…"
