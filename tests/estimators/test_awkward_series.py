"""The field's estimators keep to their definitions in series that are short, sparse or tiny."""

from itertools import combinations

import numpy as np
import pytest

import tfm
from samples import gap, series
from tfm.estimators.field import kendall, pre_averaged


@pytest.mark.parametrize("unit", [2.0**-30, 2.0**30])
@pytest.mark.parametrize(
    ("d", "T", "place"), [(6, 20, 3), (7, 20, 3), (12, 7, 6), (12, 6, 3), (12, 4, 2), (3, 20, 1)]
)
def test_pre_averaging_keeps_the_five_sums_with_the_largest_ratio(d, T, place, unit):
    """The ratio is ℓ_1 / ℓ_place, at half of d, or at half of a T that is too short."""
    rng = np.random.default_rng(0)
    x, chosen = rng.normal(size=(d, 8, T)), rng.random((30, 8))
    x -= x.mean(axis=-1, keepdims=True)
    covariances = [np.cov(np.einsum("j,ijt->it", row, x)) for row in chosen]
    ratios = np.array([s[0] / s[place - 1] for s in map(np.linalg.svdvals, covariances)])
    best = sum(covariances[i] for i in np.argsort(-ratios, kind="stable")[:5])
    found = pre_averaged.pre_average(x * unit, 0, chosen, 2).loading
    assert tfm.subspace_distance(found, np.linalg.eigh(best).eigenvectors[:, -2:]) < 1e-9


def test_where_most_times_are_zero_huber_weights_the_others_by_their_inverse_errors():
    active = series((5, 4), (1, 1), T=12).x * np.geomspace(1, 30, 12)[:, None, None]
    x = np.concatenate([active, np.zeros((20, 5, 4))])
    u, v = tfm.fit(x, (1, 1), "Huber", tol=1e-12).loadings
    errors = np.linalg.norm(active - u @ u.T @ active @ v @ v.T, axis=(1, 2))
    for loading, z in ((u, active @ v), (v, active.mT @ u)):
        moment = sum(y @ y.T / error for y, error in zip(z, errors, strict=True))
        assert tfm.subspace_distance(loading, np.linalg.eigh(moment).eigenvectors[:, -1]) < 1e-9


def pe(x):
    return tfm.fit(x, (1, 1), "PE").loadings


def test_where_most_cells_are_zero_the_levels_for_clipping_start_from_the_median_of_the_others():
    rng = np.random.default_rng(0)
    x = series((4, 3), (1, 1), T=32, lam=8).x + rng.standard_t(3, (32, 4, 3))
    x[rng.random(x.shape) < 0.6] = 0
    levels = np.geomspace(np.median(abs(x[x != 0])), abs(x).max(), 50)
    assert np.diff(levels).min() > np.ptp(x) / 1000  # so all are tried
    losses = np.zeros(50)
    for third in np.arange(30).reshape(3, 10):  # the last two times are never held out
        target, rest = pe(x[third]), np.delete(x, third, axis=0)
        for i, tau in enumerate(levels):
            distances = map(tfm.subspace_distance, pe(rest.clip(-tau, tau)), target)
            losses[i] += np.square(list(distances)).sum()
    assert tfm.fit(x, (1, 1), "truncated").options["tau"] == pytest.approx(levels[losses.argmin()])


def test_if_every_level_does_as_well_nothing_is_clipped():
    x = series((3, 2), (1, 1), T=9).x
    assert tfm.fit(x, (3, 2), "truncated").options["tau"] == pytest.approx(abs(x).max())


@pytest.mark.parametrize("unit", [2.0**-60, 1, 2.0**60])
def test_kendall_counts_a_close_pair_but_not_one_that_differs_by_rounding(unit):
    x = np.random.default_rng(0).normal(size=(8, 4))
    x[1] = x[0] + 1e-9 * x[5]
    x[3] = np.nextafter(x[2], np.inf)
    steps = [x[s] - x[t] for s, t in combinations(range(8), 2) if (s, t) != (2, 3)]
    expected = sum(np.outer(step, step) / (step @ step) for step in steps) / 28
    np.testing.assert_allclose(kendall.kendall(unit * x.T, [0], [1])[0, 1], expected, atol=1e-10)


@pytest.mark.parametrize("unit", [2.0**-30, 2.0**30])
@pytest.mark.parametrize("method", ["IHR", "Huber"])
def test_the_robust_fits_are_the_same_in_any_units(method, unit):
    x = series((5, 4), (2, 1), T=15).x + np.random.default_rng(0).standard_t(2, (15, 5, 4))
    plain, scaled = (tfm.fit(x * size, (2, 1), method, max_iter=2) for size in (1, unit))
    assert gap(scaled.loadings, plain.loadings) < 1e-9
    np.testing.assert_allclose(scaled.signal / unit, plain.signal, atol=1e-9)
