"""What the figures of a fit draw."""

import numpy as np
import pytest
import xarray as xr

import tfm
from samples import series
from tfm.cli.fit import extra_figures
from tfm.cli.fit import figures as plots
from tfm.cli.fit.analysis import Wishes, analyse
from tfm.labels.dataset import numbered


def analysed(labels, ranks, **wishes):
    x = np.array(series(tuple(map(len, labels)), ranks).x)
    modes = {f"m{k}": each for k, each in enumerate(labels)}
    x = xr.DataArray(x, modes, ["time", *modes])
    return analyse(tfm.fit(x, ranks, "TIPUP"), Wishes(**wishes), print)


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


def test_a_loading_map_is_centred_on_zero_and_says_when_it_is_cut():
    analysis = analysed([[a + b for a in "abcdefg" for b in "abcdefg"], numbered(4)], (2, 1))
    left, right = plots.loadings(analysis).axes[:2]
    assert [left.get_title(), right.get_title()] == ["m0\n(top 40 of 49)", "m1"]
    limit = np.abs(analysis.fit.loadings[0]).max()
    assert left.collections[0].get_clim() == (-limit, limit)
    assert [(t.get_position()[0], t.get_text()) for t in left.get_xticklabels()] == [
        (0.5, "1"),
        (1.5, "2"),
    ]


def test_of_many_factors_the_largest_are_drawn_against_the_times():
    analysis = analysed([numbered(3), numbered(7)], (2, 6))
    figure, factors = plots.factors(analysis), analysis.fit.factors
    weakest = np.square(factors).sum(axis=(0, 1)).argmin() + 1
    drawn = {f"$f_{{{i},{j}}}$" for i in (1, 2) for j in range(1, 7) if j != weakest}
    assert {axes.get_ylabel() for axes in figure.axes} == drawn
    assert figure.get_suptitle().startswith("10 of 12 factors")
    ticks = [
        (t.get_position()[0] + 1, int(t.get_text())) for t in figure.axes[-1].get_xticklabels()
    ]
    assert (len(ticks), ticks[0], ticks[-1]) == (3, (1, 1), (len(factors), len(factors)))


def test_the_scree_shows_twenty_singular_values_and_fills_those_kept():
    analysis = analysed([numbered(25), numbered(4)], (2, 1))
    fit = analysis.fit
    for axes, values, rank in zip(
        plots.scree(analysis).axes, fit.singular_values, fit.ranks, strict=True
    ):
        every, kept = axes.lines
        np.testing.assert_array_equal(every.get_xydata(), list(enumerate(values[:20], 1)))
        np.testing.assert_array_equal(kept.get_ydata(), values[:rank])
        assert values[:20].max() > 10 * values[:20].min()
        assert axes.get_yscale() == "log"
    noise = tfm.fit(np.random.default_rng(0).normal(size=(200, 4)), 1, "UP")
    assert plots.scree(analyse(noise, Wishes(), print)).axes[0].get_yscale() == "linear"


def test_each_interval_is_drawn_around_its_loading():
    analysis = analysed([numbered(5), numbered(4)], (2, 1), intervals=True)
    spread = analysis.fit.bootstrap()
    for k, part in enumerate(extra_figures.intervals(analysis).subfigs):
        u, half = analysis.fit.loadings[k], 1.96 * spread.standard_errors[k]
        assert part.get_suptitle() == (
            f"m{k}: 95% intervals; error at most {spread.error_bounds[k]:.2g}"
        )
        assert [axes.get_xlabel() for axes in part.axes] == ["factor 1", "factor 2"][: u.shape[1]]
        assert part.axes[0].get_ylim() == (len(u) - 0.5, -0.5)
        for j, axes in enumerate(part.axes):
            ends = np.array(axes.collections[0].get_segments())[..., 0]
            np.testing.assert_allclose(ends, np.c_[u[:, j] - half[:, j], u[:, j] + half[:, j]])


def test_the_bars_are_the_scores_of_nearby_ranks_and_of_a_rival():
    analysis = analysed([numbered(5), numbered(4)], (3, 1), validate=True)
    nearby = [(2, 1), (3, 1), (4, 2), (5, 2)]
    scores = tfm.validate(series((5, 4), (3, 1)).x, nearby, ["TIPUP", "iUP"])
    left, right = extra_figures.validation(analysis).axes
    assert ticks(left)[0] == "TIPUP 2,1"
    np.testing.assert_allclose(left.containers[0].datavalues, scores.variance_explained.fillna(0))
    np.testing.assert_allclose(right.containers[0].datavalues, scores.relative_error)
    assert [text.get_text() for text in right.texts] == [f"{x:.3f}" for x in scores.relative_error]
    assert len({bar.get_facecolor() for bar in left.patches}) == 3  # two methods, and baselines
