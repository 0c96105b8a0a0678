"""The ridges of the rules for ranks, and the choice of τ, against the published formulas."""

import math
from functools import reduce

import numpy as np
import pytest

import tfm
from samples import gap, series
from tfm.estimators.registry import REGISTRY


def fading(dims=(12, 8), T=30):
    """Eigenvalues that fall ever faster, so that the size of a ridge decides the rank."""
    x = np.random.default_rng(0).normal(size=(T, *dims))
    sizes = [np.exp(-(np.arange(d) ** 2) / 10) for d in dims]
    return x * reduce(np.multiply.outer, sizes)


def unfolded(x, k):
    return np.moveaxis(x, k + 1, 0).reshape(x.shape[k + 1], -1)


def spectrum(x, k):
    return np.linalg.svdvals(unfolded(x, k)) ** 2 / len(x)


def best(above, below, cap):
    return 1 + int(np.argmax(above[:cap] / below[1 : cap + 1]))


def test_pairwise_adds_its_ridge_to_every_singular_value():
    x, seen = fading(), set()
    for delta in np.geomspace(1e-4, 1, 25):
        expected = []
        for k, d_k in enumerate(x.shape[1:]):
            values = spectrum(x, k) + delta * 96 * (math.sqrt(d_k / 30 / 96) + 1 / math.sqrt(d_k))
            expected.append(best(values, values, d_k // 2 - 1))
        assert tfm.select_ranks(x, "pairwise", delta=delta) == tuple(expected)
        seen.add(expected[0])
    assert len(seen) > 2


def test_iterer_adds_its_ridge_to_the_denominator():
    x, seen, caps = fading(), set(), (6, 4)
    vectors = [np.linalg.svd(unfolded(x, k))[0] for k in (0, 1)]
    for c in np.geomspace(1e-2, 1e4, 40):
        ranks, shared = list(caps), 1 / math.sqrt(30 * 12) + 1 / math.sqrt(30 * 8)
        for k in [1, 0] * 10:
            u = vectors[1 - k][:, : ranks[1 - k]]
            sums = 30 * spectrum(u.T @ x if k else x @ u, k)
            ranks[k] = best(sums, sums + c * (shared + 1 / x.shape[2 - k]), caps[k])
        assert tfm.select_ranks(x, "PE", c=c) == tuple(ranks)
        seen.add(ranks[0])
    assert len(seen) > 2


@pytest.mark.parametrize("penalty", range(1, 6))
def test_the_published_penalties_of_the_ratio(penalty):
    T, d, d_k, seen = 30, 96, 12, set()
    H = [
        0.1,
        d**2 / T**2,
        d**2 / (T * d_k) ** 2,
        d**2 / (T * d_k) ** 2 + d_k**2 / T**2,
        d**2 / (T**2 * d_k) + d * d_k / T**2,
    ][penalty - 1]
    for scale in np.geomspace(0.3, 100, 40):
        x = scale * fading()
        values = np.linalg.svdvals(np.einsum("tij,tkj->ik", x[:-1], x[1:]) / (T - 1)) ** 2 + H
        seen.add(expected := best(values, values, 6))
        assert tfm.select_ranks(x, "TIPUP", penalty=penalty)[0] == expected
    assert len(seen) > 2


def test_a_given_tau_is_kept_and_sparse_data_start_from_their_other_values():
    x = np.array(series((6, 5), (1, 1), T=30).x)
    assert tfm.fit(x, (1, 1), "truncated", tau=1.7).options == {"tau": 1.7}
    x[np.random.default_rng(0).random(x.shape) < 0.7] = 0
    x[3, 2, 1] = 1000
    tau = tfm.fit(x, (1, 1), "truncated").options["tau"]
    levels = np.geomspace(np.median(abs(x[x != 0])), 1000, 50)
    assert (np.isclose(levels, tau).any(), tau < 1000) == (True, True)
    assert tfm.fit(x, (6, 5), "truncated").options["tau"] == pytest.approx(1000)  # all τ tie


@pytest.mark.parametrize("method", ["IHR", "Huber", "adaptive"])
def test_a_fit_has_converged_only_when_every_mode_has(method):
    x = series((9, 2, 7), (2, 2, 2), T=30, lam=1.5).x  # the second mode never moves
    fit = tfm.fit(x, (2, 2, 2), method, tol=1e-3)
    before = tfm.fit(x, (2, 2, 2), method, tol=0, max_iter=max(fit.n_iter - 1, 1))
    assert fit.n_iter > 1
    assert max(map(tfm.subspace_distance, fit.loadings, before.loadings)) <= 1e-3


def test_an_unknown_option_is_answered_with_the_known_ones():
    with pytest.raises(ValueError, match=r"no option 'taus'.*tau"):
        tfm.fit(fading(), (1, 1), "truncated", taus=1)
    with pytest.raises(ValueError, match="it takes none"):
        tfm.fit(fading(), (1, 1), "Huber", tau=1)


def test_each_variant_carries_on_from_the_stage_before_it():
    found = [REGISTRY[name].after for name in ("TIPUP", "TIPUP-1TOPUP", "TIPUP-iTOPUP")]
    assert found == [None, "TIPUP", "TIPUP-1TOPUP"]


def test_pre_averaging_without_a_seed_uses_0():
    fits = [tfm.fit(fading(), (2, 2), "pre-averaged", steps=0, seed=s) for s in (None, 0, 1)]
    assert gap(fits[0].loadings, fits[1].loadings) < 1e-12 < gap(fits[0].loadings, fits[2].loadings)
