"""The figures of a fit grow with what they hold, up to a page, and say what they leave out."""

from dataclasses import replace
from itertools import product
from string import ascii_lowercase

import numpy as np
import pytest
import xarray as xr

import tfm
from tfm.cli.fit import extra_figures, figures
from tfm.cli.fit.analysis import Score, Wishes, analyse


def names(count, letters=2):
    """Labels of one length, in which no numbers count up or down."""
    return [(a + b).ljust(letters, "x") for a, b in product(ascii_lowercase, repeat=2)][:count]


def ages(count):
    return [str(age) for age in range(10, 10 + count)]


def analysed(labels, ranks, T=30, **wishes):
    modes = {f"m{k}": each for k, each in enumerate(labels)}
    x = np.random.default_rng(0).normal(size=(T, *map(len, labels)))
    fit = tfm.fit(xr.DataArray(x, modes, ["time", *modes]), ranks, "UP")
    return analyse(fit, Wishes(**wishes), print)


def loadings(labels, ranks):
    return figures.loadings(analysed(labels, ranks))


def intervals(labels, ranks):
    analysis = analysed(labels, ranks)
    return extra_figures.intervals(replace(analysis, spread=analysis.fit.bootstrap(19)))


def widths(*drawn):
    return [figure.get_figwidth() for figure in drawn]


def heights(*drawn):
    return [figure.get_figheight() for figure in drawn]


def test_a_loading_map_grows_with_its_rows_factors_and_labels_between_limits():
    sizes = [(4, 1), (8, 2), (40, 13), (60, 15)]
    maps = [loadings([ages(d)], rank) for d, rank in sizes]
    for least, small, large, most in (widths(*maps), heights(*maps)):
        assert least == small < large == most
    assert loadings([names(4, letters=20)], 1).get_figwidth() > maps[0].get_figwidth() + 1

    axes, bar = maps[2].axes
    assert [label.get_text() for label in axes.get_xticklabels()] == list(map(str, range(1, 14, 2)))
    assert list(maps[0].axes[0].get_yticks()) == [0.5, 1.5, 2.5, 3.5]
    assert bar.get_box_aspect() > maps[0].axes[1].get_box_aspect() > 5  # slender at any height


def test_the_intervals_grow_with_their_rows_and_factors_between_limits():
    sizes = [(3, 1), (4, 2), (40, 5), (60, 6)]
    drawn = [intervals([ages(d)], rank) for d, rank in sizes]
    for least, small, large, most in (widths(*drawn), heights(*drawn)):
        assert least == small < large == most
    assert [axes.get_xlabel() for axes in drawn[2].axes] == [f"factor {j}" for j in "12345"]
    assert [axes.get_xlabel() for axes in drawn[3].axes] == [f"factor {j} of 6" for j in "12345"]


def test_the_intervals_make_room_for_the_longest_label_and_say_which_mode_is_cut():
    short, long = (intervals([names(41), names(4, letters)], (1, 3)) for letters in (2, 20))
    assert long.get_figwidth() > short.get_figwidth() + 1
    titles = [part.get_suptitle().partition(":")[0] for part in short.subfigs]
    assert titles == ["m0 (top 40 of 41)", "m1"]


def test_the_factors_grow_with_the_core_until_they_fill_a_page():
    one, column, cut = (
        figures.factors(analysed([ages(10) for _ in ranks], ranks))
        for ranks in [(1,), (9,), (9, 2)]
    )
    assert [len(figure.axes) for figure in (one, column, cut)] == [1, 9, 16]
    assert (column.get_suptitle(), cut.get_suptitle()[:16]) == ("", "16 of 18 factors")
    assert one.get_figwidth() == column.get_figwidth() < cut.get_figwidth()
    assert one.get_figheight() < cut.get_figheight() < column.get_figheight()
    # Narrower panels have fewer ticks.
    assert [len(figure.axes[-1].get_xticks()) for figure in (one, cut)] == [5, 4]


def test_the_scree_has_room_for_each_mode_and_five_values_past_a_large_rank():
    one = figures.scree(analysed([ages(25)], 18))
    two = figures.scree(analysed([ages(4), ages(4)], (1, 1)))
    assert two.get_figwidth() > 1.5 * one.get_figwidth()
    assert [len(line.get_xdata()) for line in one.axes[0].lines] == [23, 18]


@pytest.mark.parametrize(("noise", "scale"), [(1e-2, "log"), (1e-11, "linear")])
def test_the_scree_is_logged_in_any_units_unless_it_ends_in_rounding_noise(noise, scale):
    x = np.random.default_rng(0).normal(size=(30, 2)) * [1, noise] * 1e-6
    (axes,) = figures.scree(analyse(tfm.fit(x, 1, "UP"), Wishes(), print)).axes
    assert axes.get_yscale() == scale


def test_the_strengths_leave_room_for_the_legend_and_name_the_mode_that_cancels():
    factors = [tfm.ARMA(0.8), tfm.ARMA(-0.8)]  # their lag-1 covariances add up to 0 in mode 1
    x = tfm.simulate(tfm.Model((5, 4), (1, 2), factors, T=1000, lam=4), 0).x
    panels = figures.strength(analyse(tfm.fit(x, (1, 2), "TIPUP"), Wishes(), print)).axes
    assert [axes.get_title() for axes in panels] == ["mode 1 (signal cancels)", "mode 2"]
    for axes in panels:
        bottom, top = axes.get_ylim()
        assert bottom == 0
        assert 0.5 < max(line.get_ydata().max() for line in axes.lines) / top < 0.75


@pytest.mark.parametrize(("T", "steps", "past"), [(70, 2, 40), (70, 15, 60), (30, 2, 30)])
def test_a_forecast_follows_a_past_that_suits_its_length(T, steps, past):
    (axes, _) = extra_figures.forecast(analysed([ages(2)], 1, T, forecast=steps)).axes
    data, forecast = (list(line.get_xdata()) for line in axes.lines)
    assert (data, forecast) == (list(range(1 - past, 1)), list(range(1, steps + 1)))


def test_the_forecasts_grow_with_their_series_and_with_a_column_of_levels():
    two, three = (extra_figures.forecast(analysed([ages(d)], 1, forecast=1)) for d in (2, 3))
    assert two.get_figheight() < three.get_figheight()
    x = tfm.read(np.random.default_rng(0).uniform(1, 2, size=(30, 2)), transform="log")
    levels = extra_figures.forecast(analyse(tfm.fit(x, 1, "UP"), Wishes(forecast=1), print))
    assert levels.get_figwidth() > two.get_figwidth()


def test_the_line_breaks_at_a_gap_and_one_step_has_a_bar_for_its_interval():
    x = np.random.default_rng(0).normal(size=(30, 3))
    x[-4, 0] = np.nan
    analysis = analyse(tfm.impute(x, 1).fit, Wishes(forecast=1), print)
    axes = extra_figures.forecast(analysis).axes[0]
    np.testing.assert_array_equal(axes.lines[0].get_xdata()[-6:], [-5, -4, np.nan, -2, -1, 0])
    _, lower, upper = (end[0, 0] for end in analysis.outlook.band)
    np.testing.assert_allclose(axes.collections[0].get_segments(), [[[1, lower], [1, upper]]])


def test_the_scores_run_downwards_each_in_a_row_of_its_own():
    scores = [
        Score("iUP", "1", 0.5, 1, 0.7),
        Score("iUP", "2", 0.25, 1, 0.8),
        Score("last value", "", np.nan, 2, 1.4),
    ]
    analysis = analysed([ages(3)], 1)
    two, three = (extra_figures.validation(replace(analysis, scores=scores[:n])) for n in (2, 3))
    assert two.get_figheight() < three.get_figheight()
    left, _ = three.axes
    assert [text.get_text() for text in left.texts] == ["0.500", "0.250", ""]
    assert left.get_ylim() == pytest.approx((2.6, -0.6))
