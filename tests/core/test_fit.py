"""What a fit returns, which arrays it takes, and which arguments it refuses."""

import pickle

import numpy as np
import pytest

import paper
import tfm
from samples import gap, series

RANKS = (2, 2)


@pytest.fixture
def x():
    return np.array(series((6, 5), RANKS, T=60).x, order="C")


@pytest.mark.parametrize("center", [False, True])
def test_outputs_of_algorithm_1(x, center):
    x = x + 3
    fit = tfm.fit(x, RANKS, center=center)
    mean = x.mean(axis=0) * center
    np.testing.assert_allclose(fit.factors, paper.project(x - mean, fit.loadings), atol=1e-12)
    np.testing.assert_allclose(
        fit.signal, mean + paper.project(x - mean, fit.projections), atol=1e-12
    )
    np.testing.assert_allclose(fit.signal + fit.residuals, x, atol=1e-12)
    np.testing.assert_allclose(fit.transform(x[5:9]), fit.factors[5:9], atol=1e-12)
    share = 1 - (fit.residuals**2).sum() / ((x - mean) ** 2).sum()
    assert fit.variance_explained == pytest.approx(share)
    for u in fit.loadings:
        np.testing.assert_allclose(u.T @ u, np.eye(2), atol=1e-14)
        assert (u.max(axis=0) == np.abs(u).max(axis=0)).all()


def test_reaching_max_iter_is_reported(x):
    fits = tfm.fit_all(x, RANKS, tol=0, max_iter=2)
    states = {method: (fit.n_iter, fit.converged) for (method, _), fit in fits.items()}
    assert [states[m] for m in ("TOPUP", "1TOPUP", "iTOPUP")] == [(0, True), (1, True), (2, False)]


def read_only(x):
    x = x.copy()
    x.flags.writeable = False
    return x


FORMS = {
    "uint16": lambda x: x.astype(np.uint16),
    "int64": lambda x: x.astype(np.int64),
    "float32": lambda x: x.astype(np.float32),
    "big-endian": lambda x: x.astype(">f8"),
    "fortran": np.asfortranarray,
    "time last in memory": lambda x: np.moveaxis(np.moveaxis(x, 0, -1).copy(), -1, 0),
    "strided": lambda x: np.repeat(x, 2, axis=2)[..., ::2],
    "read-only": read_only,
    "list": np.ndarray.tolist,
    **{f"times {scale}": (lambda x, s=scale: x * s) for scale in (1e100, 1e-100, 1e300, 1e-300)},
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_array_gives_the_same_spaces(x, form):
    clean = np.round(100 * (x - x.min()))
    given = FORMS[form](clean)
    before = np.array(given)
    expected = tfm.fit_all(clean, RANKS)
    for key, fit in tfm.fit_all(given, RANKS).items():
        assert gap(fit.loadings, expected[key].loadings) < 1e-8
    centred = tfm.fit(given, RANKS, center=True)
    assert gap(centred.loadings, tfm.fit(clean, RANKS, center=True).loadings) < 1e-8
    np.testing.assert_array_equal(given, before)


def test_outputs_are_in_the_units_of_the_data(x):
    plain, scaled = (tfm.fit(data, RANKS, center=True) for data in (x, x * 1e100))
    np.testing.assert_allclose(scaled.signal / 1e100, plain.signal, atol=1e-10)
    np.testing.assert_allclose(scaled.residuals / 1e100, plain.residuals, atol=1e-10)
    np.testing.assert_allclose(np.array(scaled.signal_strengths) / 1e200, plain.signal_strengths)


def test_a_fit_outlives_changes_to_the_array_and_pickling(x):
    expected, fit = tfm.fit(x, RANKS).residuals, tfm.fit(x, RANKS)
    x[:] = 0
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(fit)).residuals, expected)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"ranks": (2, 20)}, r"ranks\[1\] = 20 exceeds the size of mode 2 \(5\).*\(60, 6, 5\)"),
        ({"ranks": (0, 1)}, r"ranks\[0\] = 0 must be at least 1"),
        ({"ranks": (1.5, 1)}, "whole number"),
        ({"ranks": (1,)}, "one rank for each of 2 modes"),
        ({"ranks": "best"}, "must be 'auto'"),
        ({"h0": 0}, "h0 = 0 must be at least 1"),
        ({"h0": 60}, "h0 = 60 .* T = 60"),
        ({"method": "itopup"}, "unknown method 'itopup'.*UP, 1UP, iUP"),
        ({"tol": np.nan}, "tol = nan"),
        ({"tol": -1}, "tol = -1"),
        ({"max_iter": 0}, "max_iter = 0"),
        ({"x": np.zeros((9, 3, 3))}, "all zero"),
        ({"x": np.full((9, 3, 3), 0.1), "center": True}, "constant"),
        ({"x": np.ones(9)}, "time first"),
        ({"x": np.ones((9, 3, 3), complex)}, "real numbers"),
        ({"x": [[1, 2], [3]]}, "rectangular"),
        ({"x": np.ma.masked_equal(np.arange(81).reshape(9, 3, 3), 4)}, r"1 NaN.*\(0, 1, 1\)"),
    ],
)
def test_bad_input_is_named(x, arguments, message):
    with pytest.raises(ValueError, match=message):
        tfm.fit(**{"x": x, "ranks": RANKS, **arguments})


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_non_finite_values_are_counted_and_placed(x, bad):
    x[7, 2, 1] = x[30, 0, 0] = bad
    with pytest.raises(ValueError, match=r"2 NaN or infinite values.*\(7, 2, 1\)"):
        tfm.fit_all(x, RANKS)


def test_varimax_finds_a_simple_structure_and_keeps_the_signal():
    simple = np.kron(np.eye(2), np.ones((3, 1))) / np.sqrt(3)
    model = tfm.Model((6, 6), RANKS, tfm.ARMA(0.8), T=100)
    fit = tfm.fit(tfm.simulate(model, 0, loadings=[simple, simple]).signal, RANKS)
    rotated = fit.varimax()
    for u in rotated.loadings:
        np.testing.assert_allclose(np.sort(simple.T @ u, axis=None), [0, 0, 1, 1], atol=1e-8)
    rebuilt = paper.project(rotated.factors, [u.T for u in rotated.loadings])
    np.testing.assert_allclose(rebuilt, fit.signal, atol=1e-10)


def test_transform_names_the_shape_it_takes(x):
    with pytest.raises(ValueError, match=r"takes \(n, 6, 5\)"):
        tfm.fit(x, RANKS).transform(x[0])
