"""The field's estimators against their authors' R packages, and against their definitions."""

import json
from itertools import combinations

import numpy as np
import pytest

import paper
import tfm
from project import ROOT
from samples import gap, series
from tfm.core import regression
from tfm.core.operators import Estimate, loadings_of
from tfm.core.series import prepare
from tfm.estimators.field import ihr, kendall, pairwise, pre_averaged

RECORD = json.loads((ROOT / "tests/fixtures/rivals.json").read_text())


def recorded(*functions, having="loadings"):
    cases = []
    for fit in RECORD["fits"]:
        if fit["function"] in functions and having in fit:
            data = RECORD["series"][fit["series"]]
            name = "-".join(map(str, [fit["series"], fit["function"], *fit["arguments"].values()]))
            cases.append(pytest.param(np.array(data["x"], float), data["ranks"], fit, id=name))
    assert cases
    return pytest.mark.parametrize(("x", "ranks", "record"), cases)


def call(record):
    """The method and the keywords that stand for a call in R."""
    given = record["arguments"]
    method = {
        "alpha_PCA": "alpha-PCA",
        "KPCA": "alpha-PCA",
        "PE": "PE",
        "KPE": "PE",
        "TFM_est": "PE" if given.get("method") == "PE" else "Huber",
        "MHFA": "IHR",
        "MRTS": "Kendall",
        "MKER": "Kendall",
        "rob.tfa": "truncated",
        "miss_factor_est": "pairwise",
    }[record["function"]]
    options = {key: given[key] for key in ("alpha", "tau", "c", "delta") if key in given}
    return method, {"tol": 0, "max_iter": record.get("sweeps", 100), **options}


@recorded("alpha_PCA", "PE", "TFM_est", "MHFA", "MRTS", "rob.tfa", "miss_factor_est")
def test_recorded_fits(x, ranks, record):
    method, keywords = call(record)
    fit = tfm.fit(x, ranks, method, **keywords)
    assert gap(fit.loadings, record["loadings"]) < 1e-8
    if "tau" in record:
        assert fit.options["tau"] == pytest.approx(record["tau"], rel=1e-10)
    if "last_signal" in record:
        np.testing.assert_allclose(fit.signal[-1].ravel(), record["last_signal"], atol=1e-8)


@recorded("KPCA", "KPE", "MKER", "miss_factor_est", having="ranks")
def test_recorded_ranks(x, ranks, record):
    method, keywords = call(record)
    cap = record["arguments"].get("kmax")
    chosen = tfm.select_ranks(x, method, max_ranks=cap and (cap, cap), **keywords)
    assert list(chosen) == record["ranks"]


@recorded("pre_est")
def test_recorded_pre_averaging(x, ranks, record, monkeypatch):
    subsets = iter(record["subsets"])
    monkeypatch.setattr(
        pre_averaged,
        "draw_samples",
        lambda _, d: np.eye(*d)[np.array(next(subsets))[:, 0]].sum(axis=1),
    )
    assert gap(tfm.fit(x, ranks, "pre-averaged", steps=0).loadings, record["loadings"]) < 1e-8


@recorded("iter_proj")
def test_recorded_projection_on_directions(x, ranks, record):
    start = tuple(Estimate(np.array(q)) for q in record["directions"])
    found = pre_averaged.project_on_directions(prepare(x, center=True).values, start, ranks, 30)
    assert gap(loadings_of(found), record["loadings"]) < 1e-8


def test_a_sample_is_a_product_of_random_halves():
    samples = pre_averaged.draw_samples(np.random.default_rng(0), (7, 1, 4)).reshape(200, 7, 4)
    rows, columns = samples.max(axis=2), samples.max(axis=1)
    np.testing.assert_array_equal(samples, rows[:, :, None] * columns[:, None])
    assert (set(rows.sum(axis=1)), set(columns.sum(axis=1))) == ({3}, {2})
    assert rows.mean(axis=0) == pytest.approx(3 / 7, abs=0.15)


def test_kendall_with_equal_close_and_distant_observations(monkeypatch):
    monkeypatch.setattr(kendall, "WORKSPACE", 0)
    x = np.array(series((4, 3, 2), (2, 1, 1), T=70).x)
    x[5] = x[50] = x[2]
    x[60] = x[7] + 1e-9 * x[8]
    x[40:48] += 1e6
    grams = kendall.kendall(prepare(x).values, range(3), (0,))
    gaps = [(a - b) / np.linalg.norm(a - b) for a, b in combinations(x, 2) if (a != b).any()]
    for k in range(3):
        unfolded = paper.mat(np.array(gaps), k + 1)
        np.testing.assert_allclose(grams[k, 0], unfolded @ unfolded.T / (70 * 69 / 2), atol=1e-9)


def huber_regression(y, design):
    n, p = design.shape
    beta = np.linalg.lstsq(design, y)[0]
    u = y - design @ beta
    s = 1.4826 * np.median(abs(u))
    for _ in range(20):
        s = np.sqrt(np.minimum(u**2, (1.345 * s) ** 2).sum() / ((n - p) * 0.7101645482690486))
        root = np.sqrt(np.minimum(1, 1.345 * s / abs(u)))
        beta = np.linalg.lstsq(design * root[:, None], y * root)[0]
        old, u = u, y - design @ beta
        if np.linalg.norm(u - old) <= 1e-4 * np.linalg.norm(old):
            break
    return beta


def kronecker(loadings):
    return np.kron(np.kron(*loadings[:2]), loadings[2])


def test_a_sweep_of_ihr_at_order_three(monkeypatch):
    monkeypatch.setattr(ihr, "_BLOCK", 500)
    ranks = (2, 1, 3)
    x = series((5, 4, 6), ranks, T=12).x + np.random.default_rng(0).standard_t(2, (12, 5, 4, 6))
    a = list(tfm.fit(x, ranks, "UP").loadings)
    factors = paper.project(x, a)
    for k in range(3):
        design = paper.mat(paper.project(factors, [u.T for u in a], skip=k), k + 1).T
        a[k] = np.array([huber_regression(y, design) for y in paper.mat(x, k + 1)])
    signal = [kronecker(a) @ huber_regression(y.ravel(), kronecker(a)) for y in x]
    fit = tfm.fit(x, ranks, "IHR", max_iter=1)
    np.testing.assert_allclose(fit.signal, np.reshape(signal, x.shape), atol=1e-8)
    assert (fit.n_iter, fit.converged) == (1, False)


@pytest.fixture
def holed():
    x = series((5, 4, 6), (2, 1, 2), T=30).x + 3
    x[np.random.default_rng(0).random(x.shape) < 0.3] = np.nan
    return x


def test_pairwise_fits_the_observed_cells(holed, monkeypatch):
    monkeypatch.setattr(pairwise, "WORKSPACE", 1000)
    monkeypatch.setattr(regression, "WORKSPACE", 1000)
    masked = np.ma.masked_equal(np.nan_to_num(holed, nan=-99), -99)
    fit = tfm.fit(masked, (2, 1, 2), "pairwise", center=True)
    np.testing.assert_allclose(fit.mean, np.nanmean(holed, axis=0))
    centred = holed - fit.mean
    assert gap(fit.loadings, tfm.fit(centred, (2, 1, 2), "pairwise").loadings) < 1e-10
    for y, factors in zip(centred.reshape(30, -1), fit.factors, strict=True):
        expected = np.linalg.lstsq(kronecker(fit.loadings)[y == y], y[y == y])[0]
        np.testing.assert_allclose(factors.ravel(), expected, atol=1e-10)
    assert np.isfinite(fit.signal).all()
    np.testing.assert_allclose(fit.residuals, holed - fit.signal, atol=1e-12)
    share = 1 - np.nansum(fit.residuals**2) / np.nansum(centred**2)
    assert fit.variance_explained == pytest.approx(share)
    np.testing.assert_allclose(fit.transform(holed[3:6]), fit.factors[3:6], atol=1e-10)
    np.testing.assert_allclose(fit.varimax().signal, fit.signal, atol=1e-10)


def test_a_series_that_is_never_observed_gets_the_mean_of_all(holed):
    holed[:, 1, 2, 3] = np.nan
    (fit,) = tfm.fit_all(holed, "auto", methods="pairwise", center=True).values()
    assert fit.mean[1, 2, 3] == pytest.approx(np.nanmean(holed))
    assert np.isfinite(fit.signal).all()


def test_gaps_that_cannot_be_fitted_are_refused(holed):
    with pytest.raises(ValueError, match=r"NaN or infinite.*impute"):
        tfm.fit_all(holed, (1, 1, 1), methods=["pairwise", "PE"])
    with pytest.raises(ValueError, match="every value of x is missing"):
        tfm.fit(holed * np.nan, (1, 1, 1), "pairwise")
    with pytest.raises(ValueError, match="constant"):
        tfm.fit(holed * 0 + 0.1, (1, 1, 1), "pairwise", center=True)
    holed[4] = np.nan
    holed[4, 0, 0, :3] = 1
    with pytest.raises(ValueError, match=r"x\[4\] has 3 observed cells, and pairwise needs 4"):
        tfm.fit(holed, (2, 1, 2), "pairwise")


def test_kendall_counts_a_close_pair_wherever_it_stands_among_huge_observations():
    x = np.random.default_rng(0).normal(size=(1500, 3, 2))
    x[:400] *= 1e12
    x[-400:] = x[-1] + 1e-5 * np.outer(np.arange(400), [1, 0, 0, 0, 0, 0]).reshape(400, 3, 2)
    forward, backward = (tfm.fit(y, (1, 1), "Kendall").loadings[0] for y in (x, x[::-1]))
    assert tfm.subspace_distance(forward, backward) < 1e-8
