"""The estimators' own options: their units, their defaults, and the refusal of bad ones."""

import numpy as np
import pytest

import paper
import tfm
from samples import gap, series
from tfm.core.operators import loadings_of
from tfm.core.series import prepare
from tfm.estimators.estimator import Problem
from tfm.estimators.field import pre_averaged


@pytest.mark.parametrize("scale", [1, 1e-60, 1e60])
def test_truncated_clips_the_centred_data_in_the_users_units(scale):
    x = series((6, 5), (2, 2)).x + 9
    clipped = (x - x.mean(axis=0)).clip(-1.5, 1.5)
    fit = tfm.fit(x * scale, (2, 2), "truncated", tau=1.5 * scale, center=True)
    assert gap(fit.loadings, tfm.fit(clipped, (2, 2), "truncated", tau=99).loadings) < 1e-10
    np.testing.assert_allclose(fit.factors / scale, paper.project(clipped, fit.loadings), atol=1e-9)
    plain, scaled = (tfm.fit(x * s, (2, 2), "truncated").options["tau"] for s in (1, scale))
    assert scaled / scale == pytest.approx(plain)


def standardized(x):
    return (x - x.mean(axis=0)) / x.std(axis=0, ddof=1)


def test_under_standardize_tau_counts_standard_deviations():
    x = series((6, 5), (1, 1)).x * np.geomspace(1, 1e4, 5)
    fit = tfm.fit(x, (1, 1), "truncated", tau=1.5, standardize=True)
    clipped = standardized(x).clip(-1.5, 1.5)
    assert gap(fit.loadings, tfm.fit(clipped, (1, 1), "truncated", tau=99).loadings) < 1e-10
    chosen = tfm.fit(x, (1, 1), "truncated", standardize=True).options
    assert chosen == pytest.approx(tfm.fit(standardized(x), (1, 1), "truncated").options)


@pytest.mark.parametrize(("method", "option"), [("PE", "c"), ("pairwise", "delta")])
def test_under_standardize_the_ridge_of_a_rank_rule_is_in_units_of_variance(method, option):
    data, seen = series((12, 10), (3, 3), T=200, lam=6), set()
    strong = data.loadings[0][:, :1] @ data.loadings[1][:, :1].T
    x = 1e4 * (data.signal + 8 * data.factors[:, :1, :1] * strong)
    for size in (1e-4, 1e6):
        ranks = tfm.select_ranks(x, method, standardize=True, **{option: size})
        assert ranks == tfm.select_ranks(standardized(x), method, **{option: size})
        seen.add(ranks)
    assert len(seen) == 2


def test_constant_series_are_refused_only_by_the_alpha_that_ignores_their_means():
    x = np.tile([3.0, 4.0], (10, 1))
    with pytest.raises(ValueError, match="every series in x is constant"):
        tfm.fit(x, 1, "alpha-PCA", alpha=-1)
    (loading,) = tfm.fit(x, 1, "alpha-PCA", alpha=1).loadings
    np.testing.assert_allclose(abs(loading.ravel()), [0.6, 0.8])


def test_alpha_has_no_effect_on_centred_data():
    x = series((6, 5), (2, 2)).x + 3
    fit = tfm.fit(x, (2, 2), "alpha-PCA", alpha=5, center=True)
    assert gap(fit.loadings, tfm.fit(x, (2, 2), "UP", center=True).loadings) < 1e-10


def test_a_given_tau_is_kept_and_sparse_data_start_from_their_other_values():
    x = np.array(series((6, 5), (1, 1), T=30).x)
    assert tfm.fit(x, (1, 1), "truncated", tau=1.7).options == {"tau": 1.7}
    x[np.random.default_rng(0).random(x.shape) < 0.7] = 0
    x[3, 2, 1] = 1000
    tau = tfm.fit(x, (1, 1), "truncated").options["tau"]
    levels = np.geomspace(np.median(abs(x[x != 0])), 1000, 50)
    assert (np.isclose(levels, tau).any(), tau < 1000) == (True, True)
    assert tfm.fit(x, (6, 5), "truncated").options["tau"] == pytest.approx(1000)  # all τ tie


def test_pre_averaging_without_a_seed_uses_0():
    fits = [
        tfm.fit(series((12, 8), (2, 2)).x, (2, 2), "pre-averaged", steps=0, seed=s)
        for s in (None, 0, 1)
    ]
    assert gap(fits[0].loadings, fits[1].loadings) < 1e-12 < gap(fits[0].loadings, fits[2].loadings)


def test_an_unknown_option_is_answered_with_the_known_ones():
    with pytest.raises(ValueError, match=r"no option 'taus'.*tau"):
        tfm.fit(series((12, 8), (2, 2)).x, (1, 1), "truncated", taus=1)
    with pytest.raises(ValueError, match="it takes none"):
        tfm.fit(series((12, 8), (2, 2)).x, (1, 1), "Huber", tau=1)


def test_pre_averaging_draws_from_its_seed_or_from_the_study():
    x = series((8, 9), (2, 2)).x

    def by_seed(**seed):
        return tfm.fit(x, (2, 2), "pre-averaged", steps=0, **seed).loadings

    problem = Problem(
        prepare(x), (2, 2), options={"steps": 0, "seed": None}, rng=np.random.default_rng(7)
    )
    in_study = loadings_of(pre_averaged.solve(problem).estimates)
    assert gap(in_study, by_seed(seed=7)) < 1e-12 < 1e-3 < gap(by_seed(seed=7), by_seed())
    assert gap(by_seed(), by_seed(seed=0)) < 1e-12


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("alpha-PCA", {"alpha": -2}, "alpha = -2 must be at least -1"),
        ("alpha-PCA", {"alpha": "1"}, "must be a finite number"),
        ("PE", {"c": -1}, "c = -1 must be at least 0"),
        ("truncated", {"tau": 0}, "tau = 0 must be positive"),
        ("truncated", {"tau": 1e-200}, "too small"),
        ("truncated", {}, "at least 3 times; give `tau`"),
        ("pre-averaged", {"seed": 0.5}, "whole number"),
        ("pre-averaged", {"steps": -1}, "at least 0"),
    ],
)
def test_bad_options_are_named(method, options, message):
    with pytest.raises(ValueError, match=message):
        tfm.fit(series((6, 5), (2, 2)).x[:2], (2, 2), method, **options)
