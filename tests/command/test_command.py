"""``tfm fit`` from end to end."""

import json
import os
import pickle
import re
import shlex

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat
from typer.testing import CliRunner

import tfm
from project import ROOT
from samples import series
from tfm.cli.app import app
from tfm.errors import InputError
from tfm.readers.options import Options
from tfm.readers.source import read_dataset

X = np.array(series((6, 4), (2, 1), T=80, lam=8).x)

pytestmark = pytest.mark.usefixtures("in_a_scratch_folder")


def fit(file, *flags, ok=True):
    result = CliRunner().invoke(
        app, ["fit", str(file), "--out", "out", *flags], catch_exceptions=False
    )
    assert (result.exit_code == 0) == ok, result.output
    return result.output


def fit_array(x, *flags, ok=True):
    np.save("x.npy", x)
    return fit("x.npy", *flags, ok=ok)


def summary():
    with open("out/summary.json", encoding="utf-8") as file:
        return json.load(file)


def test_the_outputs_are_those_of_the_library_and_labels_stay_text():
    labels = [["01", "NA", "=1+1", r"$\x{$", "_a", "東京"], list("abcd")]
    frame = pd.DataFrame(X.reshape(80, -1), range(1, 81), pd.MultiIndex.from_product(labels))
    frame.to_csv("x.csv")
    output = fit("x.csv", "--center", "--h0", "2", "--method", "iTOPUP", "--varimax")
    expected = tfm.fit(X, (2, 1), "iTOPUP", h0=2, center=True).varimax()
    for line in (
        "80 × 6 × 4",
        "Time: 1 to 80",
        "Ranks: 2,1",
        "converged",
        f"{expected.variance_explained:.4f}",
    ):
        assert line in output
    loadings = pd.read_csv("out/loadings_1.csv", index_col=0, dtype={0: str}, keep_default_na=False)
    assert list(loadings.index) == [label.replace("=", "'=") for label in labels[0]]
    np.testing.assert_allclose(loadings, expected.loadings[0])
    np.testing.assert_allclose(
        pd.read_csv("out/factors.csv", index_col="time"), expected.factors[..., 0]
    )
    assert summary()["labels"] == labels
    assert {f"{name}.png" for name in ("loadings", "factors", "scree", "strength")} < set(
        os.listdir("out")
    )


@pytest.mark.slow
def test_a_second_fit_replaces_the_first_and_nothing_else(tmp_path):
    assert "Give --center" in fit_array(X + 100)
    (tmp_path / "out/notes.txt").write_text("mine")
    fit_array(X[..., 0])
    assert not (tmp_path / "out/loadings_2.csv").exists()
    assert (tmp_path / "out/notes.txt").exists()
    (tmp_path / "out/summary.json").write_text("mine")
    assert "would be overwritten" in fit_array(X, ok=False)


@pytest.mark.slow
def test_codes_missing_cells_and_constant_series():
    x = X.astype(np.float32)
    x[:, 5, 3] = 0.1
    x[[3, 9, 20], 1, 2] = -99.99
    assert "-99.99 looks like a code" in fit_array(x, ok=False)
    refusal = fit_array(x, "--na-values", "-99.99", ok=False)
    assert (
        "3 of 1920 cells, first at time 4, mode 1 '2', mode 2 '3'; give --missing impute" in refusal
    )
    assert os.listdir() == ["x.npy"]
    output = fit_array(
        x, "--na-values=-99.99", "--missing", "impute", "--standardize", "--ranks", "2,1"
    )
    assert "1 constant series" in output
    assert summary()["missing"]["cells"] == 3
    assert 0.3 < summary()["variance_explained"] < 1


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--ranks", "9,1"], "exceeds the size of mode 1"),
        (["--ranks", "two"], "--ranks two"),
        (["--method", "itopup"], "did you mean 'iTOPUP'"),
        (["--h0", "80"], "T = 80"),
        (["--time-axis", "3"], "--time-axis 3"),
        (["--shape", "5,5"], "does not fit"),
        (["--out", "x.npy"], "is a file"),
        (["--option", "tau"], "NAME=VALUE"),
        (["--option", "h0=2"], "has no option 'h0'"),
        (["--method", "truncated", "--option", "tau=big"], "--option tau=big: tau = 'big' must"),
        (["--forecast", "1000000"], "lower --forecast"),
    ],
)
def test_wrong_options_leave_nothing_behind(flags, message):
    assert message in fit_array(X, *flags, ok=False)
    assert os.listdir() == ["x.npy"]


def test_array_formats(tmp_path):
    counts = np.moveaxis(np.abs(10 * X).astype(np.uint16), 0, -1)
    np.savez_compressed("x.npz", counts=counts, times=np.arange(80))
    savemat("x.mat", {"counts": counts, "title": "taxis"})
    with h5py.File("new.mat", "w", userblock_size=512) as file:
        file["counts"] = counts.T
    with open("new.mat", "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    for name in ("x.npz", "x.mat", "new.mat"):
        data = read_dataset(tmp_path / name, Options(time_axis=-1), [])
        np.testing.assert_array_equal(data.values, np.moveaxis(counts, -1, 0))
    np.savez("two.npz", a=X, b=2 * X)
    assert "name one with --variable" in fit("two.npz", ok=False)
    assert (
        read_dataset(tmp_path / "two.npz", Options(variable="b"), []).values[0, 0, 0]
        == 2 * X[0, 0, 0]
    )
    with pytest.raises(InputError, match="past the limit"):
        read_dataset(tmp_path / "x.npz", Options(max_memory_mb=0), [])


class Trap:
    def __reduce__(self):
        return os.mkdir, ("sprung",)


def test_nothing_is_unpickled(tmp_path):
    objects = np.array([[Trap()] * 2] * 2)
    np.save("x.npy", objects)
    np.savez("x.npz", objects)
    (tmp_path / "x.pkl").write_bytes(pickle.dumps(objects))
    for name in ("x.npy", "x.npz", "x.pkl"):
        assert "pickle" in fit(name, ok=False)
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize(
    ("name", "shape", "explained"),
    [
        ("nyc_taxi.mat", [1464, 30, 30], 0.5885),
        ("25_Portfolios_5x5.CSV", [1133, 5, 5], 0.8938),
        ("gdelt_weekly.csv.gz", [215, 260, 20], 0.8631),
        ("100_Portfolios_10x10.CSV", [1161, 10, 10], None),
        ("beijing_air.csv", [2160, 3, 6], None),
    ],
)
@pytest.mark.slow
def test_the_documented_commands_on_real_data(external, name, shape, explained):
    page = (ROOT / "benchmarks/README.md").read_text().replace("\\\n", "")
    flags = shlex.split(re.search(rf"^tfm fit {name} --out \S+(.*)", page, re.MULTILINE)[1])
    fit(external(f"data/{name}"), *flags)
    assert summary()["shape"] == shape
    assert summary()["converged"]
    assert summary()["missing"]["converged"]
    if explained:
        assert round(summary()["variance_explained"], 4) == explained


def test_transforms_apply_in_order_and_before_centring():
    levels = np.exp(np.cumsum(X / 10, axis=0))
    fit_array(levels, "--transform", "log,diff", "--standardize", "--ranks", "2,1", "--no-figures")
    growth = X[1:] / X[1:].std(axis=0, ddof=1)
    expected = tfm.fit(growth, (2, 1), center=True)
    factors = pd.read_csv("out/factors.csv", index_col="time")
    np.testing.assert_allclose(factors, expected.factors[..., 0], atol=1e-8)
    assert list(factors.index) == list(range(2, 81))
    assert (summary()["transform"], summary()["center"]) == (["log", "diff"], True)
    assert "put log before diff" in fit_array(levels, "--transform", "diff,log", ok=False)
    levels[4, 1, 2] = 0
    assert "0, at time 5, mode 1 '2', mode 2 '3'" in fit_array(levels, "--transform=log", ok=False)
    assert "did you mean 'diff'" in fit_array(levels, "--transform", "dif", ok=False)


@pytest.mark.slow
def test_no_figures_leaves_none_of_an_earlier_fit_and_spares_the_users(tmp_path):
    fit_array(X[..., 0])
    fit_array(X[..., 0], "--no-figures")
    assert sorted(os.listdir("out")) == ["factors.csv", "loadings_1.csv", "summary.json"]
    (tmp_path / "out/scree.png").write_text("mine")
    fit_array(X[..., 0], "--no-figures")
    assert "would be overwritten" in fit_array(X[..., 0], ok=False)
    assert (tmp_path / "out/scree.png").read_text() == "mine"


@pytest.mark.parametrize(
    ("name", "flags", "shape"),
    [
        ("years_across_flags.tsv", "--modes unit,geo --missing impute", [12, 2, 4]),
        ("numeric_header.csv", "--shape 3,2 --header", [24, 3, 2]),
        ("matlab_flat.mat", "--shape 3,2 --order F", [24, 3, 2]),
        ("code_rows.csv", "--drop a,b --drop f", [24, 3]),
    ],
)
def test_the_flags_reach_the_readers(name, flags, shape):
    output = fit(ROOT / "tests/fixtures/files" / name, "--center", "--no-figures", *flags.split())
    assert summary()["shape"] == shape
    assert "--order" not in output


@pytest.mark.parametrize("method", tfm.ESTIMATORS)
def test_every_estimator_can_be_asked_for(method):
    fit_array(X, "--method", method, "--ranks", "2,1", "--no-figures")
    expected = tfm.fit(X, (2, 1), method).variance_explained
    assert summary()["variance_explained"] == pytest.approx(expected)


@pytest.mark.parametrize(("label", "noted"), [("Genève", False), ("東京", True)])
def test_the_font_is_blamed_only_if_it_lacks_a_letter(label, noted):
    frame = pd.DataFrame(X[:, :3, 0], range(1901, 1981), [label, "b", "c"])
    frame.to_csv("x.csv", index_label="year")
    assert ("font lacks some letters" in fit("x.csv", "--ranks", "1")) == noted
