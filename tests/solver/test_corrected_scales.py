"""With gaps, standardizing corrects the scales that are over 20% wrong, and keeps the others."""

import numpy as np

import tfm
from samples import series
from tfm.solver import estimation
from tfm.solver.settings import Settings


def with_two_spells():
    """Series 1 is seen in a calm and low spell, series 2 in a wild one, and the rest mostly."""
    x = np.array(series((16,), (1,), T=60, lam=30).x)
    x[20:] *= 4
    x[:20] -= 2 * x.std(axis=0)
    x[20:, 1] = x[:20, 2] = x[22:-2, 2] = np.nan
    x[np.arange(25, 38), np.arange(3, 16)] = np.nan
    return x


def test_a_wrong_scale_becomes_that_of_the_filled_series_and_its_missing_noise():
    x = with_two_spells()
    gaps, observed = np.isnan(x), np.nanstd(x, axis=0, ddof=1)
    z = (x - np.nanmean(x, axis=0)) / observed
    first = tfm.fit(z, 1, "pairwise", center=True)
    filled = np.var(np.where(gaps, first.signal, z), axis=0, ddof=1)
    deviations = np.sqrt(filled + gaps.mean(axis=0) * np.nanvar(first.residuals, axis=0, ddof=1))
    wrong = (deviations < 0.8) | (deviations > 1.2)
    assert 0 < wrong.sum() < 4
    found = tfm.fit(x, 1, "pairwise", standardize=True).scale
    np.testing.assert_allclose(found / observed, np.where(wrong, deviations, 1), rtol=1e-6)


def test_scattered_gaps_leave_every_scale_as_observed():
    x = np.array(series((5, 4), (1, 1), T=60).x)
    x[np.random.default_rng(0).random(x.shape) < 0.1] = np.nan
    fit = tfm.impute(x, (1, 1), "UP", standardize=True).fit
    np.testing.assert_allclose(fit.scale, np.nanstd(x, axis=0, ddof=1))


def test_fitted_together_each_method_and_lag_fills_and_scales_as_it_would_alone():
    x = with_two_spells()
    shared = {"ranks": 1, "impute": True, "standardize": True, "max_rounds": 2}
    wanted = [
        Settings(method=method, h0=h0, **shared).checked(x.shape)
        for method, h0 in [("TIPUP", 1), ("TIPUP", 2), ("UP", 2)]
    ]
    together = estimation.estimate_together(x, wanted, rule_of=wanted[0])
    for settings, found in zip(wanted, together, strict=True):
        alone = estimation.estimate(x, settings)
        np.testing.assert_allclose(estimation.filled(x, found), estimation.filled(x, alone))
