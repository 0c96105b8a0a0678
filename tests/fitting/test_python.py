"""Python gets what the command gets: its reading, its scaling, its summary and its doubts."""

import json
import re
import shlex
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from typer.testing import CliRunner

import tfm
from project import ROOT
from samples import gap, series
from tfm.cli.app import app
from tfm.spelling import as_flags

pytestmark = pytest.mark.filterwarnings("error::tfm.FitWarning")

FILES = ROOT / "tests/fixtures/files"
LONG = {"time": "year", "modes": ["region", "item"], "values": "value"}
PANEL = pd.read_csv(FILES / "panel.csv")
WIDE = PANEL.pivot(index="year", columns=["region", "item"], values="value")
CUBE = WIDE.to_numpy().reshape(30, 5, 3)
X = np.array(series((6, 4), (2, 1), T=80, lam=8).x)
UNITS = np.geomspace(1e-3, 1e6, 24).reshape(6, 4)


def agree(file, flags, reading, fitting, out):
    result = CliRunner().invoke(app, ["fit", str(file), "--out", str(out), "--no-figures", *flags])
    assert result.exit_code == 0, result.output
    with warnings.catch_warnings(), as_flags():
        warnings.simplefilter("ignore", tfm.FitWarning)
        fit = tfm.impute(tfm.read(file, **reading), **fitting).fit
        summary = fit.summary()
    printed = [*result.stdout.splitlines()[:-1], *result.stderr.splitlines()]
    assert summary.splitlines() == printed
    stored = json.loads((out / "summary.json").read_text())
    assert [f"Warning: {note}" for note in stored["warnings"]] == result.stderr.splitlines()
    for k, u in enumerate(fit.loadings, 1):
        table = pd.read_csv(out / f"loadings_{k}.csv", index_col=0, dtype=str)
        np.testing.assert_array_equal(table.map(float), u)
    return stored


AIR = {"time": "year,month,day,hour", "modes": "station", "values": "PM2.5,PM10,SO2,NO2,CO,O3"}
ITIPUP = {"method": "iTIPUP", "center": True}


@pytest.mark.parametrize(
    ("name", "reading", "fitting"),
    [
        ("nyc_taxi.mat", {"time_axis": 2}, {"ranks": (4, 4), **ITIPUP}),
        ("25_Portfolios_5x5.CSV", {"shape": (5, 5)}, {"ranks": (2, 2), **ITIPUP}),
        ("gdelt_weekly.csv.gz", {}, {"ranks": (3, 3), **ITIPUP}),
        ("100_Portfolios_10x10.CSV", {"shape": (10, 10), "na_values": -99.99}, {"center": True}),
        ("beijing_air.csv", AIR, {"standardize": True}),
    ],
)
@pytest.mark.slow
def test_the_real_files_give_one_fit_and_one_summary(external, tmp_path, name, reading, fitting):
    page = (ROOT / "benchmarks/README.md").read_text().replace("\\\n", "")
    flags = shlex.split(re.search(rf"^tfm fit {name} --out \S+(.*)", page, re.MULTILINE)[1])
    agree(external(f"data/{name}"), flags, reading, {"ranks": "auto", **fitting}, tmp_path)


def test_a_transform_gaps_and_an_option_give_one_fit_and_one_summary(tmp_path):
    flags = "--transform diff --standardize --missing impute --from 2002 --drop m2"
    flags += " --method truncated --option tau=1.5"
    reading = {"transform": "diff", "from_": 2002, "drop": "m2"}
    fitting = {"ranks": "auto", "method": "truncated", "standardize": True, "tau": 1.5}
    stored = agree(FILES / "mixed_frequency.csv", flags.split(), reading, fitting, tmp_path)
    assert (stored["options"], stored["shape"]) == ({"tau": 1.5}, [107, 11])
    assert stored["missing"]["cells"] == 7 * (107 - 35)


@pytest.mark.parametrize(
    "source", [FILES / "panel.csv", str(FILES / "panel.csv"), PANEL.sample(frac=1, random_state=0)]
)
def test_a_long_table_becomes_a_labelled_array(source):
    x = tfm.read(source, **LONG)
    np.testing.assert_array_equal(x, CUBE)
    assert x.dims == ("time", "region", "item")
    assert x.sel(time=1992, region="r2", item="v3") == WIDE.loc[1992, ("r2", "v3")]


def test_read_sorts_a_frame_or_an_array_and_refuses_what_the_command_refuses():
    np.testing.assert_array_equal(tfm.read(WIDE[::-1]), CUBE)
    stacked = PANEL.pivot(index=["region", "year"], columns="item", values="value")
    found = tfm.read(stacked, time="year", modes="region", values=stacked.columns)
    np.testing.assert_array_equal(found, CUBE)
    np.testing.assert_array_equal(tfm.read(found[::-1].T), CUBE.swapaxes(1, 2))
    dated = tfm.read(FILES / "names_reversed.csv", shape="2,3", to=pd.Timestamp("2001-03-01"))
    assert list(dated.time.dt.month) == [1, 2, 3]
    with pytest.raises(ValueError, match="-999 looks like a code"):
        tfm.read(WIDE.mask(WIDE > 11, -999))
    with pytest.raises(ValueError, match=r"nowhere\.csv: cannot be read"):
        tfm.read("nowhere.csv")


@pytest.mark.parametrize("method", ["TIPUP-iTOPUP", "IHR", "truncated"])
def test_standardizing_is_a_change_of_units_that_is_undone(method):
    x = (X + 3) * UNITS
    mean, scale = x.mean(axis=0), x.std(axis=0, ddof=1)
    fit = tfm.fit(x, "auto", method, standardize=True)
    plain = tfm.fit((x - mean) / scale, "auto", method, center=True)
    assert gap(fit.loadings, plain.loadings) < 1e-8
    np.testing.assert_allclose([fit.mean, fit.scale], [mean, scale])
    np.testing.assert_allclose(fit.signal, mean + scale * plain.signal, 1e-6)
    np.testing.assert_allclose(fit.signal + fit.residuals, x)
    np.testing.assert_allclose(fit.forecast(2), mean + scale * plain.forecast(2), 1e-6)
    np.testing.assert_allclose(fit.transform(x), plain.factors, atol=1e-6)
    assert fit.variance_explained == pytest.approx(plain.variance_explained)
    assert tfm.select_ranks(x, method, standardize=True) == plain.ranks


def test_imputing_standardized_data_gives_their_own_units():
    x = X.copy()
    x[np.random.default_rng(0).random(x.shape) < 0.2] = np.nan
    x[:, 0, 0], x[:, 1, 1] = 7, np.nan
    plain, scaled = (tfm.impute(x * u, (2, 1), standardize=True).x for u in (1, UNITS))
    assert np.isfinite(scaled).all()
    seen = ~np.isnan(x).all(axis=0)
    np.testing.assert_allclose((scaled / UNITS)[:, seen], plain[:, seen], atol=1e-8)
    hidden = np.isnan(x) & seen
    assert np.std((plain - X)[hidden]) < 1.3 < np.std(X[hidden]) / 2


@pytest.mark.parametrize("method", ["iTOPUP", "truncated"])
def test_a_new_observation_with_gaps_gets_the_factors_of_its_observed_cells(method):
    fit = tfm.fit(X, (2, 1), method, center=True, **({"tau": 99} if method == "truncated" else {}))
    new = X[:5].copy()
    new[1, :2] = new[3, 4, 1] = np.nan
    for y, factors in zip((new - fit.mean).reshape(5, -1), fit.transform(new), strict=True):
        expected = np.linalg.lstsq(np.kron(*fit.loadings)[y == y], y[y == y])[0]
        np.testing.assert_allclose(factors.ravel(), expected)
    new[2, 1:] = np.nan  # one row, for two factors of that mode
    with pytest.raises(ValueError, match=r"x\[2\] has 4 observed cells, which do not determine"):
        fit.transform(new)


def test_two_levels_of_columns_are_two_modes_at_two_ranks():
    fit = tfm.fit(WIDE, (1, 1))
    np.testing.assert_array_equal(fit.factors, tfm.fit(CUBE, (1, 1)).factors)
    assert [frame.index.name for frame in fit.to_pandas().loadings] == ["region", "item"]
    np.testing.assert_allclose(fit.transform(WIDE.iloc[:, ::-1]), fit.factors)
    assert tfm.fit(WIDE, 1).loadings[0].shape == (15, 1)
    assert np.isnan(tfm.fit(WIDE.iloc[:, 1:], (1, 1), "pairwise").residuals[:, 0, -1]).all()


def test_an_xarray_has_its_time_found_as_in_a_file():
    x = xr.open_dataarray(FILES / "year_last.nc")
    expected = tfm.fit(np.moveaxis(x.values, -1, 0), (1, 1)).factors
    for found in (x, x.rename(year="when")):
        with pytest.warns(tfm.FitWarning, match=f"Took the dimension '{found.dims[-1]}'"):
            fit = tfm.fit(found, (1, 1))
        np.testing.assert_array_equal(fit.factors, expected)
        np.testing.assert_allclose(fit.transform(found[..., :1]), expected[:1])
    for dims in (None, ["year", "a", "b"], ["month", "a", "b"]):
        tfm.fit(xr.DataArray(X, dims=dims), (1, 1))
    for dims in (["a", "b", "c"], ["sample", "hour", "c"], ["year", "period", "c"]):
        with pytest.warns(tfm.FitWarning, match=f"Took the dimension '{dims[0]}'"):
            assert tfm.fit(xr.DataArray(X, dims=dims), (1, 1)).signal.shape == X.shape


def test_a_stacked_panel_is_refused_or_doubted_and_its_cure_works():
    stacked = PANEL.pivot(index=["region", "year"], columns="item", values="value")
    for x in (stacked, stacked.rename_axis([None, None]), stacked.droplevel("region")):
        with pytest.raises(ValueError, match="stacked panel"):
            tfm.fit(x, 1)
    by_year = stacked.swaplevel().sort_index()
    with pytest.warns(tfm.FitWarning, match=r"stacked panel.*x\.unstack"):
        tfm.fit(by_year, 1, "UP")
    assert tfm.fit(by_year.unstack(), (1, 1)).factors.shape == (30, 1, 1)
    with pytest.warns(tfm.FitWarning, match="stands in several rows"):
        tfm.fit(by_year.droplevel("region"), 1, "UP")


def test_levels_beside_a_time_that_never_repeats_raise_no_doubt():
    frame = pd.DataFrame(X[:48, :, 0], pd.date_range("2020", periods=48, freq="MS"))
    split = pd.concat({"train": frame[:30], "test": frame[30:]})
    grouped = frame.groupby([frame.index.year, frame.index.month]).mean()
    for x in (split, split.swaplevel(), grouped):
        np.testing.assert_array_equal(tfm.fit(x, 1).forecast(1), tfm.fit(frame, 1).forecast(1))


def test_what_read_returned_is_checked_again_once_it_is_changed():
    x = tfm.read(WIDE)
    with pytest.warns(tfm.FitWarning, match="Time has 1 gap"):
        tfm.fit(x.drop_sel(time=[2000, 2001]), (1, 1))
    with pytest.warns(tfm.FitWarning):
        fiscal = tfm.read(FILES / "fiscal_year.csv")
    tfm.fit(fiscal[2:], 1, "UP").forecast(1)
    with pytest.warns(tfm.FitWarning, match="do not run forward"):
        tfm.fit(fiscal[::-1], 1, "UP")
    with pytest.warns(tfm.FitWarning, match="1 gap, the first between 2019 Dec and 2019 Apr"):
        tfm.fit(fiscal.drop_isel(time=[6, 7, 8]), 1, "UP")


@pytest.mark.parametrize("as_text", [False, True])
def test_times_swapped_between_the_same_ends_are_noticed(as_text):
    quarters = pd.period_range("2001Q1", periods=30, freq="Q").astype(str)
    x = tfm.read(WIDE.set_axis(quarters) if as_text else WIDE)
    tfm.fit(x, (1, 1)).forecast(1)
    with pytest.warns(tfm.FitWarning, match="do not run forward"):
        tfm.fit(x[[0, 2, 1, *range(3, 30)]], (1, 1))


def test_a_selection_of_quarters_shows_the_gaps_of_its_file_too():
    quarters = pd.period_range("2001Q1", periods=38, freq="Q").astype(str).delete(range(10, 18))
    with pytest.warns(tfm.FitWarning, match="Time has 1 gap"):
        x = tfm.read(WIDE.set_axis(quarters))
    with pytest.warns(tfm.FitWarning, match="2 gaps, the first between 2003Q2 and 2005Q3"):
        tfm.fit(x.drop_sel(time="2008Q1"), (1, 1))


def test_a_gap_that_read_noted_is_noted_once_in_the_summary():
    with pytest.warns(tfm.FitWarning, match="Time has 1 gap"):
        x = tfm.read(WIDE.drop([2000, 2001]))
    assert tfm.fit(x, (1, 1)).summary().count("Time has") == 1


def test_nu_is_not_ignored_in_silence():
    with pytest.warns(tfm.FitWarning, match="nu = 0.5 has no effect on the ratio"):
        assert tfm.select_ranks(X, nu=0.5) == tfm.select_ranks(X)
    with pytest.warns(tfm.FitWarning, match=r"Leave it out\.$"):  # as iUP has no criterion
        tfm.select_ranks(X, "iUP", nu=0.5)
    assert tfm.select_ranks(X / 3, criterion="ic", nu=1) > tfm.select_ranks(X / 3, criterion="ic")


DAYS = pd.date_range("2020-01-01", periods=30)
MONTHS = pd.MultiIndex.from_product([[2019, 2020, 2021], range(1, 11)], names=["year", "month"])


@pytest.mark.parametrize(
    "index",
    [
        WIDE.index,
        WIDE.index.rename(None),
        DAYS,
        DAYS.strftime("%d %b %Y"),
        DAYS.strftime("%Y%m%d").astype(int),
        DAYS - DAYS[0],
        pd.period_range("2001Q1", periods=30, freq="Q").astype(str).rename("quarter"),
        2000 + np.arange(30) / 4,
        pd.period_range("2001Q1", periods=30, freq="Q"),
        pd.MultiIndex.from_product([range(2001, 2016), [1, 2]], names=["year", "half"]),
    ],
)
def test_times_that_do_not_run_forward_are_warned_of_and_not_forecast(index):
    frame = WIDE.set_axis(index)
    tfm.fit(frame, 1).forecast(1)
    for wrong in (frame[::-1], frame.sample(frac=1, random_state=0)):
        with pytest.warns(tfm.FitWarning, match="do not run forward") as caught:
            fit = tfm.fit(wrong, 1, "iUP")
        assert caught[0].filename == __file__
        assert "do not run forward" in fit.summary()
        with pytest.raises(ValueError, match="sort it by time"):
            fit.forecast(1)


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        (WIDE.drop(index=2000), "Time has 1 gap"),
        (WIDE.set_axis(MONTHS), "Time has 2 gaps"),
        (WIDE.r1.reset_index(), r"x.set_index\('year'\)"),
        (pd.read_csv(FILES / "months_and_years.csv", index_col=0), "mix whole years, such as 2018"),
        (WIDE.r1.T, "columns of x look like times"),
        (pd.concat([WIDE.reset_index(drop=True)] * 2), "labels of the rows of x repeat"),
    ],
)
def test_other_doubts_about_time(frame, words):
    with pytest.warns(tfm.FitWarning, match=words):
        tfm.fit(frame, 1, "UP")


def test_days_that_count_down_are_warned_of():
    frame = WIDE.set_axis(pd.RangeIndex(1030, 1000, -1, name="day"))
    with pytest.warns(tfm.FitWarning, match="do not run forward"):
        tfm.fit(frame, 1, "UP")


def test_row_numbers_in_any_order_are_no_times():
    assert tfm.fit(WIDE.reset_index(drop=True)[::-1], 1).forecast(1).shape == (1, 15)


def test_a_fit_warns_of_what_it_knows_and_its_refits_do_not():
    with pytest.warns(
        tfm.FitWarning, match=r"iUP had not converged after 1 sweep. Raise"
    ) as caught:
        fit = tfm.fit(X, (2, 2), "iUP", max_iter=1)
    assert str(caught[0].message) in fit.summary()
    fit.bootstrap(19)
    assert tfm.fit(X, (2, 2), "iUP").converged
    x = np.where(X > 5, np.nan, X)
    with pytest.warns(tfm.FitWarning, match=r"not settled after 1 round. Raise `max_rounds`"):
        once = tfm.impute(x, (2, 1), max_rounds=1).fit
    with pytest.warns(tfm.FitWarning, match="above 0.5"):
        spreads = once.bootstrap(19), tfm.impute(x, (2, 1)).fit.bootstrap(19)
    assert spreads[0].error_bounds != spreads[1].error_bounds


def test_the_types_that_calls_return_are_public():
    fit = tfm.fit(X, (2, 1))
    assert isinstance(tfm.impute(X, (2, 1)), tfm.Imputation)
    assert isinstance(tfm.check_cancellation(X, (2, 1)), tfm.Cancellation)
    assert isinstance(tfm.lagged_signal(X), tfm.LaggedSignal)
    assert isinstance(fit.bootstrap(19), tfm.Spread)
    assert isinstance(fit.to_pandas(), tfm.Frames)
    assert isinstance(series((3,), (1,)), tfm.Simulation)
    assert tfm.fit_all(X, iter([2, 1]), methods=["UP", "PE"])["PE", 1].ranks == (2, 1)
