"""adaptive is the same in any units, exact without noise, and its inner solver converges."""

import numpy as np
import pytest

import tfm
from samples import gap, series
from tfm.estimators.ours.adaptive import regressions
from tfm.estimators.ours.adaptive.noise import Noise

# Powers of two add no rounding, and these are too mild for the data to be rescaled on the way in.
units = pytest.mark.parametrize("unit", [2.0**-30, 2.0**30])


@units
@pytest.mark.parametrize(
    ("method", "dims", "ranks", "noise"),
    [
        ("adaptive", (6, 5), (2, 1), {"missing": 0.1}),
        ("adaptive", (8,), (1,), {}),
        ("wUP", (6, 5), (2, 1), {}),
    ],
)
def test_the_fit_and_its_notes_are_the_same_in_any_units(method, dims, ranks, noise, unit):
    model = tfm.Model(dims, ranks, tfm.ARMA(0.8), T=150, lam=3, psi=0.4, **noise)
    x = tfm.simulate(model, 0).x
    plain, scaled = (tfm.fit(x * size, ranks, method, max_iter=3) for size in (1, unit))
    assert scaled.notes == plain.notes
    np.testing.assert_allclose(scaled.signal / unit, plain.signal, atol=1e-7)


@units
@pytest.mark.parametrize(("size", "learns"), [(0, False), (1e-13, False), (1e-7, True)])
def test_noise_is_learned_unless_it_is_only_rounding(size, learns, unit):
    data = series((6, 5), (2, 1), T=30)
    x = unit * (data.signal + size * (data.x - data.signal))
    fit = tfm.fit(x, (2, 1), "adaptive", max_iter=2)
    assert any("adaptive found" in note for note in fit.notes) == learns
    assert learns or gap(fit.loadings, data.loadings) < 1e-12


def test_in_white_noise_the_remark_says_that_there_is_little_to_weight_by():
    fit = tfm.fit(series((12, 10), (1, 1), T=150, lam=8, psi=0).x, (1, 1), "adaptive")
    assert fit.notes[-1] == "In the noise, adaptive found little to weight by."


def uneven_regression(unit):
    """Cells whose variances are no product over the modes, so that one step is not enough."""
    rng = np.random.default_rng(0)
    start = [np.linalg.qr(rng.normal(size=(d, 2))).Q for d in (4, 3)]
    cells, f = np.exp(2 * rng.normal(size=(12, 1))), rng.normal(size=(4, 20))
    y = rng.normal(size=(12, 20))
    noise = Noise(Noise.white((4, 3, 20)).correlations, cells, np.ones(20))
    return y * unit, f * unit, start, noise


def test_run_to_the_end_a_sweep_gives_each_row_its_weighted_least_squares(monkeypatch):
    monkeypatch.setattr(regressions, "_ENOUGH", 1e-24)  # eight unknowns then take eight steps
    y, f, start, noise = uneven_regression(1)
    design = np.einsum("abt,jb->jta", f.reshape(2, 2, 20), start[1])
    rows = [
        np.linalg.lstsq((design / sigma[..., None]).reshape(60, 2), (row / sigma).ravel())[0]
        for row, sigma in zip(y.reshape(4, 3, 20), noise.cells.reshape(4, 3, 1) ** 0.5, strict=True)
    ]
    assert tfm.subspace_distance(regressions.sweep(y, f, start, noise)[0], rows) < 1e-8


@units
def test_a_sweep_stops_at_the_same_step_in_any_units(unit):
    plain, scaled = (regressions.sweep(*uneven_regression(size)) for size in (1, unit))
    assert gap(scaled, plain) < 1e-9


@units
def test_a_single_modes_loadings_leave_correlated_noise_in_any_units(unit):
    data = tfm.simulate(tfm.Model((10,), (1,), tfm.ARMA(0.8), T=1500, lam=1, psi=0.5), 0)
    biased = tfm.fit(data.x, 1, "UP").loadings[0]
    found = regressions.corrected_by_lags(unit * data.x.T, biased, Noise.white((10, 1500)))
    assert gap([found], data.loadings) < gap([biased], data.loadings) / 2
