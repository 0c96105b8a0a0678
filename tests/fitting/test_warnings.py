"""What ``tfm fit`` says about a fit, and what it adds on request."""

import json
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from typer.testing import CliRunner

import tfm
from project import ROOT
from samples import series
from tfm.cli.app import app
from tfm.fitting.analysis import Wishes, analyse
from tfm.plots import fit_trust

FILES = ROOT / "tests/fixtures/files"
STUDY = runpy.run_path(str(ROOT / "config/diagnostics.py"))
X = np.array(series((6, 4), (2, 1), T=80, lam=8).x)


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def fit(source, flags=""):
    """The warnings, and all that was printed."""
    if isinstance(source, np.ndarray):
        np.save("x.npy", source)
    file = "x.npy" if isinstance(source, np.ndarray) else str(FILES / source)
    arguments = ["fit", file, "--out", "out", "--no-figures", *flags.split()]
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return json.loads(Path("out/summary.json").read_text("utf-8"))["warnings"], result.output


def case(name):
    return STUDY["draw"](np.random.default_rng(0), name)[0]


@pytest.mark.parametrize(
    ("source", "flags", "words", "cure"),
    [
        ("random_walks.csv", "--shape 6,4 --standardize", "unit roots", "--transform diff"),
        ("mixed_units.csv", "--shape 3,2 --center", "'volume' holds 100%", "--standardize"),
        ("white_noise.npy", "--center", "No lagged signal", "--method iUP"),
        (
            "quarterly_season.npy",
            "--ranks 1,1 --center",
            "75% of the variance, against 22%",
            "--h0 2",
        ),
        (case("cancelling factors"), "--ranks 1,2", "cancel", "--method iTOPUP"),
        (case("signal at lag 2"), "--center", "at lag 2", "--h0 2"),
        (case("persistent noise"), "--ranks 2,2", "residuals have autocorrelation", "--ranks"),
        (case("rank at its cap"), "", "mode 1 stopped at its cap, 4", "--ranks"),
        (case("rank at its cap"), "--method PE", "mode 1 stopped at its cap, 4", "--ranks"),
        (
            X * np.where(np.arange(24) == 6, 300, 1).reshape(6, 4),
            "",
            "1 '2', mode 2 '3'",
            "--standardize",
        ),
        (
            np.exp(X.cumsum(axis=0) / 99),
            "--transform log --center",
            "unit roots",
            "--transform log,diff",
        ),
    ],
)
def test_each_fault_is_named_with_its_cure_until_that_is_in_use(source, flags, words, cure):
    notes, output = fit(source, flags)
    assert sum(words in note and cure in note for note in notes) == 1
    assert ("cancel" in output) == (words == "cancel")
    if cure != "--ranks":
        assert cure not in fit(source, f"{flags} {cure}")[1]


def test_the_cure_of_a_second_unit_root_is_not_the_first_again():
    notes, _ = fit(X.cumsum(axis=0).cumsum(axis=0), "--transform diff --center")
    assert [note.endswith("Add one more diff to the transform.") for note in notes] == [True]


@pytest.mark.parametrize("flags", ["", "--standardize", "--method iUP --h0 2", "--method wTOPUP"])
def test_a_clean_fit_prints_no_warning(flags):
    assert "Warning" not in fit(case("clean"), flags)[1]


def test_a_missing_diagonal_adds_no_rank():
    flags = "--time year --modes exporter,importer --values value --missing impute"
    for more in ("", " --center", " --standardize"):
        assert "Ranks: 1,1" in fit("no_diagonal.csv", flags + more)[1]


@pytest.mark.parametrize("flags", ["", "--center", "--standardize"])
def test_a_late_starter_loads_like_its_twins(flags):
    fit("late_starter.csv", f"--missing impute {flags}")
    np.testing.assert_allclose(pd.read_csv("out/loadings_1.csv").factor_1, 0.354, atol=0.15)


def test_pairwise_sees_the_gaps_and_notes_are_shown():
    x = X.copy()
    x[::3, 1, 2] = np.nan
    assert "27 cells, left out" in fit(x, "--method pairwise --ranks 2,1")[1]
    found = pd.read_csv("out/loadings_1.csv", index_col=0)
    np.testing.assert_allclose(found, tfm.fit(x, (2, 1), "pairwise").loadings[0])
    draws = (np.array(series((6, 5), (3, 3), T=120, lam=8, seed=seed).x) for seed in range(12))
    x, notes = next((x, notes) for x in draws if (notes := tfm.fit(x, (1, 1), "wUP").notes))
    assert notes[0] in fit(x, "--method wUP --ranks 1,1")[0]


def test_the_added_tables_are_those_of_the_library_and_go_with_their_fit():
    _, output = fit(X + 7, "--standardize --ranks 2,1 --intervals --forecast 3 --validate")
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
    data = analysis.data
    figure = fit_trust.intervals(analysis)
    figure.savefig("intervals.png")
    ends = np.array(figure.axes[1].collections[0].get_segments())[..., 0]
    u, errors = analysis.fit.loadings[0][:, 1], analysis.spread.standard_errors[0][:, 1]
    np.testing.assert_allclose(ends.T, [u - 1.96 * errors, u + 1.96 * errors])
    for axes in fit_trust.forecast(analysis).axes:
        row, column = axes.get_title("left").replace("\\", "").split(", ")
        at = data.labels[0].index(row), int(column) - 1
        np.testing.assert_allclose(axes.lines[0].get_ydata(), X[-40:, *at], rtol=0, atol=1e-14)
        np.testing.assert_array_equal(axes.lines[1].get_ydata(), analysis.forecast[:, *at])
    bars = fit_trust.validation(analysis).axes[1].patches
    assert [bar.get_width() for bar in bars] == [s.relative_error for s in analysis.scores]


def test_the_test_for_signal_sees_the_data_as_they_are_fitted():
    x = np.random.default_rng(0).normal(size=(60, 4, 3)) + 5
    for flags, center in (("", False), ("--center", True)):
        fit(x, flags)
        found = json.loads(Path("out/summary.json").read_text())["lagged_signal"]["p_value"]
        assert found == tfm.lagged_signal(x, center=center).p_value
        assert (found > 0.05) == center


def test_validation_sees_the_gaps_and_not_their_filling():
    x = X.copy()
    x[np.random.default_rng(0).random(x.shape) < 0.3] = np.nan
    fit(x, "--ranks 2,1 --missing impute --validate")
    table = pd.read_csv("out/validation.csv").iloc[[1, -3, -2, -1]]
    np.testing.assert_allclose(table.forecast_error, tfm.validate(x, (2, 1)).forecast_error)
