"""Labelled and masked data, and the arrays that a fit hands out."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tfm
from samples import series

X = np.array(series((4, 3), (2, 1), T=30).x)
DAYS = pd.date_range("2020-01-01", periods=30)
CUBE = xr.DataArray(X, {"time": DAYS, "shop": list("abcd"), "good": list("xyz")})
FRAME = pd.DataFrame(X[..., 0], DAYS, list("abcd"))

CALLS = {
    "fit": lambda x: tfm.fit(x, (2, 1)).factors,
    "fit_all": lambda x: tfm.fit_all(x, (2, 1), methods="UP")["UP", 1].factors,
    "iterate": lambda x: tfm.iterate(x, (2, 1), "UP").factors,
    "select_ranks": tfm.select_ranks,
    "check_cancellation": lambda x: tfm.check_cancellation(x, (2, 1)).topup,
    "impute": lambda x: tfm.impute(x, (2, 1)).x,
    "lagged_signal": lambda x: tfm.lagged_signal(x).p_value,
    "validate": lambda x: tfm.validate(x, (2, 1)).forecast_error,
    "transform": lambda x: tfm.fit(X, (2, 1)).transform(x),
}


@pytest.mark.parametrize("name", CALLS)
def test_time_is_found_wherever_it_stands(name):
    moved = CUBE.transpose("shop", "time", "good")
    for x in (moved.drop_vars("time"), moved.rename(time="day")):
        np.testing.assert_allclose(CALLS[name](x), CALLS[name](X))


def test_transform_matches_series_by_their_labels():
    fit = tfm.fit(FRAME, 2)
    np.testing.assert_allclose(fit.transform(FRAME[list("cadb")]), fit.factors)
    np.testing.assert_allclose(fit.transform(FRAME.to_numpy()), fit.factors)
    with pytest.raises(ValueError, match="lacks 'a' and has the unknown 'A'"):
        fit.transform(FRAME.rename(columns={"a": "A"}))
    with pytest.raises(ValueError, match="repeat"):
        fit.transform(FRAME[list("aabc")])
    fit = tfm.fit(CUBE, (2, 1))
    np.testing.assert_allclose(fit.transform(CUBE.T.sel(shop=list("cadb"))), fit.factors)
    with pytest.raises(ValueError, match="rename"):
        fit.transform(CUBE.rename(shop="store"))


def test_a_list_of_tables_is_aligned():
    tables = [each.to_pandas().sample(frac=1, random_state=t) for t, each in enumerate(CUBE)]
    found = tfm.fit(tables, (2, 1)).to_pandas().loadings[0].sort_index()
    np.testing.assert_allclose(found, tfm.fit(X, (2, 1)).loadings[0])


def test_labels_are_given_back():
    fit = tfm.impute(CUBE.where(CUBE < 3).transpose(..., "time"), (2, 1)).fit.varimax()
    (shops, goods), factors = fit.to_pandas()
    assert (shops.index.name, list(goods.index)) == ("shop", list("xyz"))
    assert shops.loc["c", "factor_2"] == fit.loadings[0][2, 1]
    assert factors.loc["2020-01-05", "factor_2_1"] == fit.factors[4, 1, 0]
    assert list(tfm.fit(X, (2, 1)).to_pandas().loadings[1].index) == [0, 1, 2]


def test_nullable_types_and_masks_mark_missing_cells():
    plain = (10 * FRAME).round()
    nullable = plain.astype({"a": "Int64", "b": "Float32", "c": "double[pyarrow]"})
    np.testing.assert_allclose(tfm.fit(nullable, 2).factors, tfm.fit(plain, 2).factors)
    plain.iloc[3, 0], nullable.iloc[3, 0] = np.nan, pd.NA
    masked = np.ma.masked_equal(plain.fillna(-999).to_numpy(), -999)
    for x in (nullable, masked, list(masked), [list(row) for row in masked]):
        np.testing.assert_allclose(tfm.impute(x, 2).x, tfm.impute(plain.to_numpy(), 2).x)
        with pytest.raises(ValueError, match=r"1 NaN.*\(3, 0\)"):
            tfm.fit(x, 2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tfm.fit(FRAME.reset_index(), 1), "column 'index'.*set_index"),
        (lambda: tfm.fit(FRAME.astype(str), 1), "column 'a'"),
        (lambda: tfm.fit(CUBE.to_dataset(name="sales"), 1), "variables: 'sales'"),
        (lambda: tfm.fit(FRAME[::-1], 1).forecast(1), "sort it by time"),
        (lambda: tfm.validate(FRAME[::-1], 1), "sort it by time"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


RESULTS = {
    **{
        name: lambda fit, name=name: getattr(fit, name)
        for name in (
            "mean",
            "loadings",
            "projections",
            "factors",
            "signal",
            "residuals",
            "singular_values",
        )
    },
    "transform": lambda fit: fit.transform(X),
    "forecast": lambda fit: fit.forecast(2),
    "varimax": lambda fit: fit.varimax().signal,
    "bootstrap": lambda fit: fit.bootstrap(19).standard_errors,
    "to_pandas": lambda fit: fit.to_pandas().factors.to_numpy(),
}


def arrays(result):
    return result if isinstance(result, tuple) else (result,)


@pytest.mark.parametrize("changed", list(RESULTS)[:7])
def test_changing_one_result_in_place_changes_no_other(changed):
    fits, clean = (tfm.fit_all(X, (2, 1), methods=["UP", "pairwise"], center=True) for _ in "ab")
    for key, fit in fits.items():
        for array in arrays(getattr(fit, changed)):
            array[...] = 7
        for name in RESULTS.keys() - {changed}:
            for a, b in zip(*(arrays(RESULTS[name](f)) for f in (fit, clean[key])), strict=True):
                np.testing.assert_array_equal(a, b)


def test_plain_arrays_import_neither_pandas_nor_xarray():
    code = (
        "import sys, numpy, tfm; x = numpy.random.rand(20, 3); x[0, 0] = numpy.nan;"
        "fit = tfm.impute(list(x), 'auto').fit; fit.forecast(1); fit.bootstrap(19);"
        "tfm.lagged_signal(x); assert not {'pandas', 'xarray'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
