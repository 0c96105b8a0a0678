"""The charts of claims, leaderboards and published values: their sizes, scales and limits."""

import numpy as np
import pandas as pd
import pytest

from tfm.report import style
from tfm.study.plots.leaderboard import build_leaderboard
from tfm.study.plots.ledger import build_ledger
from tfm.study.plots.page import opening
from tfm.study.plots.published import build_agreement
from tfm.study.store.findings import Outcome


def claim(statement, outcome="tie", gist=""):
    return Outcome("c", outcome, 0, 1, 0, 0, statement, "", gist=gist)


def board(relative, scale="ratio"):
    """The leaderboard of a table with a row for each design and a column for each method."""
    rows = [
        {"design": f"d{i}", "method": f"m{j}", "place": j, "relative": value}
        for (i, j), value in np.ndenumerate(relative)
    ]
    summary = {"typical": 1.0, "worst": 1.0, "cost": np.nan, "group": "", "group_typical": np.nan}
    words = {"scale": scale, "standing": "behind", "metric": "error", "label": ""}
    return build_leaderboard(pd.DataFrame(rows).assign(failed=0, **summary, **words))


def agreement(published, ours, p=0.5, sources="A"):
    """The chart of published medians, tested at the level 0.01."""
    boxes = pd.DataFrame({"published_median": published, "median": ours, "p_median": p})
    untested = {f"{kind}{q}": np.nan for kind in ("", "published_", "p_") for q in ("q1", "q3")}
    words = {"figure": sources, "experiment": "e", "agrees": "True"}
    return build_agreement(boxes.assign(level=0.01, **untested, **words))


def test_the_chart_of_claims_grows_with_its_longest_line_and_with_its_lines():
    statements = [["Short."], ["Short.", "word " * 14], ["Short.", "word " * 28]]
    one, two, wrapped = (build_ledger(list(map(claim, each))) for each in statements)
    assert one.get_figwidth() + 4 < two.get_figwidth() == wrapped.get_figwidth()
    assert one.get_figheight() < two.get_figheight() < wrapped.get_figheight()


def test_the_page_opens_with_the_tested_claims_that_have_a_gist_or_else_the_first_five():
    plain = [claim(str(n)) for n in range(6)]
    untested, chosen = claim("u", "not tested", gist="u"), claim("g", gist="g")
    assert opening([untested, *plain]) == {"The two sides tie": plain[:5]}
    assert opening([untested, *plain, chosen]) == {"The two sides tie": [chosen]}


def test_a_leaderboard_grows_with_its_methods_and_designs_and_unwraps_its_title():
    small, large = board(np.ones((1, 2))), board(np.ones((2, 13)))
    assert small.get_figwidth() >= 6  # for the title
    assert (small.get_size_inches() < large.get_size_inches()).all()
    title = ["Error relative to the best method of each design", "(framed: the best, and ties)"]
    assert small.axes[0].get_title() == "\n".join(title)
    assert large.axes[0].get_title() == " ".join(title)
    assert small.axes[1].get_yticklabels()[0].get_text() == "typical (geometric mean)"


def test_a_difference_has_two_decimals_unless_it_is_tiny_or_large():
    cells = board([[0.0012, 0.0123, 0.5, 1.234]], "difference").axes[0].texts
    assert [text.get_text() for text in cells] == ["0.0012", "0.01", "0.50", "1.2"]


@pytest.mark.parametrize(
    ("published", "ours", "scale"),
    [
        ([0.01, 0.2], [0.02, 0.3], "log"),
        ([2, 15], [3, 16], "linear"),
        ([0, 0.2], [0.02, 0.3], "linear"),
    ],
)
def test_published_values_are_logged_if_they_are_positive_and_span_a_decade(published, ours, scale):
    sizes, _ = agreement(published, ours).axes
    assert (sizes.get_xscale(), sizes.get_yscale()) == (scale, scale)


def test_distances_stand_between_the_limits_of_the_test_and_stop_at_eight():
    _, axes = agreement([0.2, 0.2], [0.1, 0.3], p=[0.05, 1e-30]).axes
    points, _, *limits = axes.lines
    np.testing.assert_allclose(points.get_ydata(), [-1.96, 8], atol=1e-3)
    np.testing.assert_allclose([line.get_ydata()[0] for line in limits], [-2.576, 2.576], atol=1e-3)


def test_the_legend_counts_the_boxes_that_agree_and_those_that_differ():
    (legend,) = agreement([0.2] * 3, 0.3).legends
    counts = ["in a box that agrees (3)", "in a box that differs (0)"]
    assert [text.get_text() for text in legend.texts[:2]] == counts


def test_a_crowd_of_points_is_drawn_small_and_translucent():
    few, many = (agreement([0.2] * count, 0.3).axes[0].lines[0] for count in (200, 201))
    assert many.get_markersize() < few.get_markersize()
    assert many.get_alpha() < few.get_alpha() == 1


def test_one_long_name_of_a_source_slants_them_all_and_makes_the_figure_taller():
    drawn = [agreement([0.2, 0.2], 0.3, sources=["A", "B" * n]) for n in (35, 36, 60)]
    assert [figure.axes[1].get_xticklabels()[0].get_rotation() for figure in drawn] == [0, 30, 30]
    level, slanted, longer = (figure.get_figheight() for figure in drawn)
    assert level < slanted < longer


def test_a_figures_title_is_larger_than_its_other_text():
    with style.styled(12):
        figure = build_ledger([claim("Short.")])
        assert figure.suptitle("Title").get_size() > figure.axes[0].xaxis.label.get_size() == 12
