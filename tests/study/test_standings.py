"""A leaderboard's averages, ties and captions, on scores that a mean and a median tell apart."""

from dataclasses import replace

import numpy as np
import pyarrow.parquet as pq
import pytest

from project import ERRORS, study
from tfm.study.analysis.leaderboard import in_brief, leaderboard
from tfm.study.spec.study import Leaderboard
from tfm.study.store.manifest import Metadata
from tfm.study.store.parquet import encode, read_metadata

PAIR = ["UP", "1UP"]


def restate(**changes):
    """Change what the results say of themselves, and return that."""
    metadata = replace(read_metadata(Metadata, ERRORS), **changes)
    pq.write_table(pq.read_table(ERRORS).replace_schema_metadata(encode(metadata)), ERRORS)
    return metadata


def planted_loss(plant, scores, **keys):
    """Results with a user's metric, whose values are ``scores[method, h0]``."""
    content = study(methods=PAIR, metrics="signal_error", **{"h0": 1} | keys)
    replicates = len(scores["UP", 1])
    plant(content, replicates, lambda r: scores[r.method, r.h0][r.replicate], "signal_error")
    return restate(own_metrics=["signal_error"])


def board(**keys):
    return leaderboard(ERRORS, Leaderboard(metric="signal_error", **keys))


def test_in_a_mean_a_missing_score_counts_as_the_worst_that_was_seen(plant):
    planted_loss(plant, {("UP", 1): [1, 1, 1, None], ("1UP", 1): [2, 2, 3, 9]})
    rows = board(statistic="mean")
    assert (list(rows["median"]), list(rows.relative)) == ([3, 4], [0, 1])
    assert (list(rows.unscored), list(rows.net_worse)) == ([1, 0], [0, 0.75])


def test_a_replicate_that_no_method_can_score_is_left_out(plant):
    planted_loss(plant, {("UP", 1): [1, 2, 3, None, None], ("1UP", 1): [2, 4, 6, 8, None]})
    assert list(board()["median"]) == [2.5, 5]


def test_the_best_lag_is_that_of_the_statistic_asked_for(plant):
    scores = {("UP", 1): [1, 1, 10], ("UP", 2): [2, 2, 2]}
    scores |= {("1UP", 1): [1, 1, None], ("1UP", 2): [3, 3, 3]}
    planted_loss(plant, scores, h0=[1, 2])
    assert list(board(best_of="h0").chosen) == ["h0 = 1", "h0 = 1"]
    assert list(board(best_of="h0", statistic="mean").chosen) == ["h0 = 2", "h0 = 2"]


def test_the_brief_of_differences_has_two_digits_and_says_so(plant):
    scores = {("UP", 1): [0, 1, 2], ("1UP", 1): [0.0123, 1.0123, 2.0123]}
    metadata = planted_loss(plant, scores)
    entry = Leaderboard(metric="signal_error")
    rows = board()
    brief = in_brief(rows, entry, metadata)
    assert brief.rows[1][:4] == ["1UP", "0 of 1", "0.012", "0.012 (small)"]
    assert "minus the best method's. Typical is the mean over" in brief.caption
    assert list(rows.low) == [-np.inf, -np.inf]

    assert "trace error" not in brief.caption
    mixed = rows.assign(metric=["signal_error", "trace_error"], label=["$U$", ""])
    brief = in_brief(mixed, entry, metadata)
    assert "Chosen ranks are scored by the trace error" in brief.caption
    assert [row[0] for row in brief.rows] == ["$U$", "1UP"]


@pytest.mark.parametrize(
    ("factor", "standing"), [(1.01, "tie"), (1.03, "behind")], ids=["within 2%", "beyond 2%"]
)
def test_a_loss_that_mostly_ties_is_judged_where_it_differs(plant, factor, standing):
    planted_loss(plant, {("UP", 1): [1] * 16, ("1UP", 1): [1] * 10 + [factor] * 6})
    assert list(board().standing) == ["best", standing]


def test_repeated_data_leave_every_standing_open_and_without_an_interval(plant):
    plant(study(methods=PAIR, h0=1), 6, lambda row: 0.1 * len(row.method))
    assert list(leaderboard(ERRORS, Leaderboard()).standing) == ["best", "behind"]
    metadata = restate(repeated=dict.fromkeys(read_metadata(Metadata, ERRORS).scenarios, 5))
    rows = leaderboard(ERRORS, Leaderboard())
    assert (list(rows.standing), rows.low.count(), rows.high.count()) == (["open", "open"], 0, 0)
    assert "this order is no finding" in in_brief(rows, Leaderboard(), metadata).caption


def test_a_ratios_interval_never_reaches_below_0(plant):
    plant(study(methods=PAIR, h0=1), 2, lambda row: 0.1 * len(row.method))
    rows = leaderboard(ERRORS, Leaderboard())
    assert (list(rows.low), list(rows.high)) == ([0, 0], [np.inf, np.inf])
    assert rows.group_typical.isna().all()
