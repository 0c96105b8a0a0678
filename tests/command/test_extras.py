"""What ``tfm fit`` adds on request: intervals, forecasts, validation and rotation."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from typer.testing import CliRunner

import tfm
from fit_command import run_fit
from project import ROOT
from samples import series
from tfm.cli.app import app
from tfm.cli.fit import extra_figures
from tfm.cli.fit.analysis import Wishes, analyse

FILES = ROOT / "tests/fixtures/files"
X = np.array(series((6, 4), (2, 1), T=80, lam=8).x)

pytestmark = pytest.mark.usefixtures("in_a_scratch_folder")


def fit(x, flags=""):
    """All that the command printed."""
    output, _ = run_fit(x, flags)
    return output


def test_pairwise_is_not_validated_at_ranks_that_it_cannot_fit():
    x = X.copy()
    x[7, 1:], x[7, 0, 3] = np.nan, np.nan
    fit(x, "--method pairwise --ranks 2,1 --validate")
    assert set(pd.read_csv("out/validation.csv").ranks.dropna()) == {"1x1", "2x1"}


def test_an_option_reaches_the_fit_and_its_validation():
    fit(X, "--method truncated --option tau=2 --ranks 2,1 --validate")
    expected = tfm.validate(X, (2, 1), "truncated", tau=2).variance_explained[0]
    assert pd.read_csv("out/validation.csv").variance_explained[1] == pytest.approx(expected)
    assert 1.1 * expected < tfm.validate(X, (2, 1), "truncated", tau=99).variance_explained[0]
    with pytest.raises(ValueError, match="iUP has no option 'tau'"):
        tfm.validate(X, (2, 1), "iUP", tau=2)


def test_the_columns_of_a_forecast_have_distinct_names():
    flags = ["--time", "year", "--modes", "=mode $a$,step", "--values", "value", "--forecast", "2"]
    CliRunner().invoke(
        app, ["fit", str(FILES / "labels.csv"), "--out", "out", "--no-figures", *flags]
    )
    assert list(pd.read_csv("out/forecast.csv")) == [
        "step",
        "'=mode $a$",
        "step (mode)",
        "forecast",
        "lower",
        "upper",
        "time",
    ]


@pytest.mark.slow
def test_the_added_tables_are_those_of_the_library_and_go_with_their_fit():
    output = fit(X + 7, "--standardize --ranks 2,1 --intervals --forecast 3 --validate")
    deviation = X.std(axis=0, ddof=1)
    expected = tfm.fit((X + 7) / deviation, (2, 1), center=True)
    errors = np.concatenate([e.ravel() for e in expected.bootstrap().standard_errors])
    table = pd.read_csv("out/intervals.csv")
    np.testing.assert_allclose(table.standard_error, errors, 1e-5)
    np.testing.assert_allclose(table.upper - table.loading, 1.96 * errors, 1e-5)
    table = pd.read_csv("out/forecast.csv").set_index(["step", "mode 1", "mode 2"])
    np.testing.assert_allclose(table.forecast.to_xarray(), expected.forecast(3) * deviation)
    table = pd.read_csv("out/validation.csv").iloc[[1, -3, -2, -1]]
    scores = tfm.validate(X, (2, 1), standardize=True)
    np.testing.assert_allclose(table.forecast_error, scores.forecast_error)
    assert all(name in output for name in ("last value", "autoregression", "95% bounds"))
    fit(X)
    assert len(list(Path("out").iterdir())) == 4


def test_the_added_figures_draw_the_numbers():
    x = xr.DataArray(X, {"$a": list("abcde$")}, ["time", "$a", "b"])
    wishes = Wishes(intervals=True, forecast=3, validate=True)
    analysis = analyse(tfm.fit(x, (2, 1), "TIPUP", center=True), wishes, print)
    data = analysis.labels
    figure = extra_figures.intervals(analysis)
    figure.savefig("intervals.png")
    ends = np.array(figure.axes[1].collections[0].get_segments())[..., 0]
    u, errors = analysis.fit.loadings[0][:, 1], analysis.spread.standard_errors[0][:, 1]
    np.testing.assert_allclose(ends.T, [u - 1.96 * errors, u + 1.96 * errors])
    for axes in extra_figures.forecast(analysis).axes:
        row, column = axes.get_title("left").replace("\\", "").split(", ")
        at = data.entries[0].index(row), int(column) - 1
        np.testing.assert_allclose(axes.lines[0].get_ydata(), X[-40:, *at], rtol=0, atol=1e-14)
        np.testing.assert_array_equal(axes.lines[1].get_ydata(), analysis.fit.forecast(3)[:, *at])
    bars = extra_figures.validation(analysis).axes[1].patches
    assert [bar.get_width() for bar in bars] == [s.relative_error for s in analysis.scores]


def test_the_test_for_signal_sees_the_data_as_they_are_fitted():
    x = np.random.default_rng(0).normal(size=(60, 4, 3)) + 5
    for flags, center in (("", False), ("--center", True)):
        fit(x, flags)
        found = json.loads(Path("out/summary.json").read_text())["lagged_signal"]["p_value"]
        assert found == tfm.lagged_signal(x, center=center).p_value
        assert (found > 0.05) == center


@pytest.mark.slow
def test_validation_sees_the_gaps_and_not_their_filling():
    x = X.copy()
    x[np.random.default_rng(0).random(x.shape) < 0.3] = np.nan
    fit(x, "--ranks 2,1 --missing impute --validate")
    table = pd.read_csv("out/validation.csv").iloc[[1, -3, -2, -1]]
    np.testing.assert_allclose(table.forecast_error, tfm.validate(x, (2, 1)).forecast_error)


def test_what_is_rotated_and_what_is_scaled():
    fit = tfm.fit(X, (2, 1))
    rotated = analyse(fit, Wishes(varimax=True), print).fit
    np.testing.assert_array_equal(rotated.loadings[0], fit.varimax().loadings[0])
    np.testing.assert_array_equal(fit.scale, np.ones((6, 4)))


@pytest.mark.parametrize(("method", "other"), [("TIPUP", "iUP"), ("pairwise", "TIPUP-iTOPUP")])
def test_validation_tries_nearby_ranks_with_and_without_lags(method, other):
    fit(X[:8], f"--method {method} --ranks 2,1 --max-iter 1 --validate")
    models = pd.read_csv("out/validation.csv").dropna()
    assert list(models.method) == 4 * [method] + 4 * [other]
    assert list(models.ranks) == 2 * ["1x1", "2x1", "3x2", "4x2"]
