"""What the figures of a fit draw."""

import numpy as np
import pytest
import xarray as xr

import tfm
from samples import series
from tfm.cli.fit import figures as plots
from tfm.cli.fit.analysis import Wishes, analyse
from tfm.labels.dataset import numbered


def analysed(labels, ranks):
    x = np.array(series(tuple(map(len, labels)), ranks).x)
    modes = {f"m{k}": each for k, each in enumerate(labels)}
    x = xr.DataArray(x, modes, ["time", *modes])
    return analyse(tfm.fit(x, ranks, "TIPUP"), Wishes(), print)


def ticks(axes):
    return [label.get_text() for label in axes.get_yticklabels()]


def test_an_ordered_mode_is_drawn_whole_and_another_by_its_largest_rows():
    ages = [f"{age}-{age + 1}" for age in range(0, 118, 2)] + ["118+"]
    names = [a + b for a in "abcdefg" for b in "abcdefg"]
    analysis = analysed([ages, names], (2, 2))
    (u, v), (left, right) = analysis.fit.loadings, plots.loadings(analysis).axes[:2]
    np.testing.assert_array_equal(left.collections[0].get_array(), u)
    assert ticks(left) == [ages[int(y)] for y in left.get_yticks()] == ages[::2]
    shown = [names.index(name) for name in ticks(right)]
    np.testing.assert_array_equal(right.collections[0].get_array(), v[shown])
    assert set(shown) == set(np.abs(v).max(axis=1).argsort()[9:])


def test_cut_labels_stay_distinct():
    start = "Gross domestic product per capita, "
    labels = [
        f"{start}{middle} prices in {end}"
        for middle in ("current", "constant")
        for end in ("dollars", "euros")
    ]
    labels += [start + "PPP", "short"]
    shown = ticks(plots.loadings(analysed([labels], (1,))).axes[0])
    assert len(set(shown)) == 6
    assert shown[1] == "Gross …current prices in euros"
    assert shown[4].endswith("PPP")


@pytest.mark.parametrize(
    ("ranks", "grid"), [((2, 3), (2, 3)), ((3, 2), (3, 2)), ((2, 1, 2), (2, 2)), ((3,), (3, 1))]
)
def test_the_core_is_drawn_in_its_own_shape(ranks, grid):
    analysis = analysed([numbered(5) for _ in ranks], ranks)
    for axes, entry in zip(plots.factors(analysis).axes, np.ndindex(ranks), strict=True):
        assert axes.get_gridspec().get_geometry() == grid
        assert ",".join(str(i + 1) for i in entry) in axes.get_ylabel()
        np.testing.assert_array_equal(axes.lines[0].get_ydata(), analysis.fit.factors[:, *entry])


def test_each_strength_is_drawn_under_its_own_name():
    analysis = analysed([numbered(5), numbered(4)], (2, 2))
    x = series((5, 4), (2, 2)).x
    for k, axes in enumerate(plots.strength(analysis).axes):
        assert len(axes.lines) == 2
        for line in axes.lines:
            method = line.get_label().partition(":")[0]
            expected = [tfm.fit(x, (2, 2), method, h0=h).signal_strengths[k] for h in (1, 2, 3)]
            np.testing.assert_allclose(line.get_ydata(), expected)
