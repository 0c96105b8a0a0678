"""What ``tfm fit`` says of its ranks, its gaps, its intervals and its scores."""

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import tfm
from fit_command import run_fit
from samples import series
from tfm.cli.app import app

X = np.array(series((4, 3), (1, 1), T=40, lam=8).x)

pytestmark = pytest.mark.usefixtures("in_a_scratch_folder")


@pytest.mark.parametrize(("flags", "chosen"), [("", True), ("--ranks 1,1", False)])
def test_the_summary_says_who_chose_the_ranks_and_that_nothing_was_missing(flags, chosen):
    output, summary = run_fit(X, flags)
    assert (summary["ranks_chosen"], summary["filled"]) == (chosen, False)
    assert (summary["missing"]["cells"], summary["error_bounds"]) == (0, None)
    assert summary["cancellation"]["flagged"] == tfm.check_cancellation(X, (1, 1)).flagged
    assert "Wrote the loadings, the factors and summary.json to out" in output


def test_intervals_lie_evenly_around_each_loading_and_bound_the_error():
    output, summary = run_fit(X, "--ranks 1,1 --method UP --intervals")
    table = pd.read_csv("out/intervals.csv")
    assert list(table.factor) == 7 * [1]
    np.testing.assert_allclose((table.lower + table.upper) / 2, table.loading)
    first, second = summary["error_bounds"]
    assert f"95% bounds on the error: mode 1 {first:.3f}, mode 2 {second:.3f}" in output


def test_the_printed_scores_line_up_and_name_the_baselines_that_beat_the_fit():
    # Each series is a random walk of its own, so that its own past is its best forecast.
    walks = np.random.default_rng(0).normal(size=X.shape).cumsum(axis=0)
    output, _ = run_fit(walks, "--ranks 1,1 --method UP --max-iter 1 --validate")
    table = pd.read_csv("out/validation.csv")
    lines = output[output.index("Out of sample:") :].splitlines()
    assert {len(line) for line in lines[1 : 1 + len(table)]} == {len(lines[0])}
    assert "nan" not in " ".join(lines)
    assert f"{table.variance_explained[0]:.4f}" in lines[1]

    own = table.query("method == 'UP' and ranks == '1x1'").forecast_error.item()
    better = table.method[table.ranks.isna() & (table.forecast_error < own)]
    assert {"last value", "autoregression"} <= set(better)
    assert f"Baselines that forecast better than this fit: {', '.join(better)}" in lines


@pytest.mark.parametrize(("flags", "more"), [("", []), ("--transform log", ["level"])])
def test_a_filled_cell_is_listed_and_under_a_transform_also_its_level(flags, more):
    x = np.exp(X / 10)
    x[4, 1, 2] = np.nan
    output, _ = run_fit(x, f"--ranks 1,1 --missing impute {flags}")
    table = pd.read_csv("out/filled.csv")
    assert list(table) == ["time", "mode 1", "mode 2", "value", *more]
    assert table.iloc[:, :3].to_numpy().tolist() == [[5, 2, 3]]
    assert "the filled values" in output
    if more:
        np.testing.assert_allclose(np.log(table.level), table.value)


def test_an_option_may_be_given_only_once():
    flags = "fit x.npy --out out --method truncated --option tau=1 --option tau=2"
    assert "give each option once" in CliRunner().invoke(app, flags.split()).output
