"""The law of each design, by its moments or against a literal simulation."""

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import toeplitz
from scipy.signal import lfilter

import tfm
from tfm import ARMA, Model
from tfm.model.simulation import draw_loadings

AR5 = (0.8, 0.4, -0.4, 0.2, -0.1)
LEVEL = 1e-4  # of each test of a law


def draw(dims=(3, 4), ranks=1, factors=ARMA(0.5), T=40_000, **design):  # noqa: B008
    ranks = np.broadcast_to(ranks, len(dims))
    return tfm.simulate(Model(dims, ranks, factors, T=T, **design), 0)


def noise(*args, **design):
    data = draw(*args, **design)
    return (data.x - data.signal).reshape(len(data.x), -1)


def autocovariances(ar, ma=(), count=6):
    weights = lfilter([1, *ma], [1, *np.negative(ar)], np.eye(1, 2000)[0])
    return np.array([weights[h:] @ weights[: 2000 - h] for h in range(count)])


def equicorrelated(size, psi):
    return (1 - psi) * np.eye(size) + psi


@pytest.mark.parametrize("df", [None, 10])
@pytest.mark.parametrize("T", [2, 6])
@pytest.mark.parametrize("ar", [(0.95,), AR5])
def test_serial_noise_is_stationary_from_the_first_value(ar, T, df):
    e, expected = noise((20_000,), T=T, noise_ar=ar, df=df), toeplitz(autocovariances(ar, count=T))
    np.testing.assert_allclose(e @ e.T / 20_000, expected, atol=4.5 * expected[0, 0] * 0.0123)


def test_heavy_tailed_noise_has_its_stationary_law_from_the_first_value():
    shocks = np.random.default_rng(1).standard_t(3, (20_000, 100)) / np.sqrt(3)
    late = lfilter([1], [1, -0.8], shocks)[:, -1]
    assert stats.ks_2samp(noise((20_000,), T=2, noise_ar=0.8, df=3)[0], late).pvalue > LEVEL


def test_the_common_design_has_its_second_moments():
    data = draw(
        ranks=2,
        factors=ARMA(0.6),
        loading_law="uniform",
        scaling="variance",
        psi_times_d=2,
        noise_ar=0.3,
    )
    e, f = (data.x - data.signal).reshape(40_000, -1), data.factors.reshape(40_000, -1)
    covariance = np.kron(equicorrelated(3, 2 / 3), equicorrelated(4, 2 / 4))
    for h in range(3):
        moments = [z[h:].T @ z[: 40_000 - h] / 40_000 for z in (e, f)]
        np.testing.assert_allclose(moments[0], 0.3**h * covariance, atol=0.035)
        np.testing.assert_allclose(moments[1], 0.6**h * np.eye(4), atol=0.047)


@pytest.mark.parametrize("a", [2, -1])
def test_heavy_tailed_cells_are_mixed_by_cholesky_factors(a):
    mixed, plain = noise(T=50, df=3, psi_times_d=a), noise(T=50, df=3)
    root = np.kron(*(np.linalg.cholesky(equicorrelated(d, a / d)) for d in (3, 4)))
    np.testing.assert_allclose(mixed, plain @ root.T, atol=1e-12)


def test_heavy_tailed_factors_have_t_innovations_and_their_own_processes():
    f = draw((2,), 2, [ARMA(0.6), ARMA(-0.3)], factor_df=3, scaling="variance").factors
    for series, phi in zip(f.T, (0.6, -0.3), strict=True):
        shocks = (series[1:] - phi * series[:-1]) / np.sqrt(1 - phi**2)
        assert stats.kstest(shocks, stats.t(3, scale=3**-0.5).cdf).pvalue > LEVEL


def test_heavy_tailed_arma_factors_are_stationary_from_the_first_value():
    f = draw((100, 100), 100, ARMA(0.6, [0.4, -0.3]), T=6, factor_df=10).factors.reshape(6, -1)
    expected = toeplitz(autocovariances([0.6], [0.4, -0.3]))
    np.testing.assert_allclose(f @ f.T / 10_000, expected, atol=4.5 * expected[0, 0] * 0.0174)


def test_tails_by_observation_are_multivariate_t():
    e = noise(T=10_000, df=3, tails="observation", psi_times_d=1)
    covariance = np.kron(equicorrelated(3, 1 / 3), equicorrelated(4, 1 / 4))
    distances = np.einsum("ti,ij,tj->t", e, np.linalg.inv(covariance / 3), e) / 12
    assert stats.kstest(distances, stats.f(12, 3).cdf).pvalue > LEVEL


@pytest.mark.parametrize(
    ("name", "law"),
    [
        ("uniform", stats.uniform(-1, 2)),
        ("wide-uniform", stats.uniform(-2, 4)),
        ("normal", stats.norm()),
        ("shifted-normal", stats.norm(1)),
    ],
)
def test_raw_loadings_have_their_law(name, law):
    (loading,) = draw((3000,), 2, T=2, loading_law=name).loadings
    assert stats.kstest(loading.ravel(), law.cdf).pvalue > LEVEL


@pytest.mark.parametrize(
    ("dims", "ranks", "cosines"),
    [
        ((16, 16), (1, 2), [0.2585, 0.1772, 0.1436]),
        ((5, 4, 3), (2, 1, 2), [0, 0, 1, -0.6, 0.8]),
        ((1, 2), (1, 2), [-1, 0.6, 0.8]),
    ],
)
def test_loadings_are_orthonormal_with_the_given_cosines(dims, ranks, cosines):
    model = Model(dims, ranks, ARMA(), T=2, cosines=cosines)
    for seed in range(20):
        loadings = tfm.simulate(model, seed).loadings
        for u in loadings:
            np.testing.assert_allclose(u.T @ u, np.eye(u.shape[1]), atol=1e-12)
        found = np.concatenate([u.sum(axis=0) / np.sqrt(len(u)) for u in loadings])
        np.testing.assert_allclose(found, cosines, atol=1e-12)


def test_apart_from_its_cosine_a_loading_points_anywhere():
    """On a sphere in three dimensions, the height of a uniform point is uniform."""
    model, rng = Model([4], [1], ARMA(), T=2, cosines=[0.6]), np.random.default_rng(0)
    columns = np.hstack([draw_loadings(model, rng)[0] for _ in range(2000)])
    heights = np.array([1, -1, 0, 0]) @ columns / np.sqrt(2) / 0.8
    assert stats.kstest(heights, stats.uniform(-1, 2).cdf).pvalue > LEVEL


def test_each_column_has_its_own_strength():
    shape = {"dims": (16, 81), "ranks": (2, 3), "T": 2}
    strong, weak = (draw(**shape, weakness=eta).loadings for eta in (0, [0, 0.5, 0.25, 0, 0.5]))
    np.testing.assert_allclose(weak[0], strong[0] * [1, 1 / 4])
    np.testing.assert_allclose(weak[1], strong[1] * [1 / 3, 1, 1 / 9])


def test_given_loadings_generate_the_data_as_they_are():
    model = Model((5, 4), (2, 1), ARMA(0.5), T=9, lam=1e9, loading_law="normal", weakness=0.3)
    a, b = draw_loadings(model, np.random.default_rng(1))
    data = tfm.simulate(model, 0, loadings=(a, b))
    np.testing.assert_array_equal(data.loadings[0], a)
    np.testing.assert_allclose(data.signal, 1e9 * a @ data.factors @ b.T)
    np.testing.assert_allclose(data.x, data.signal, atol=6)
    for bad, message in ((a * [1, 0], "has rank 1"), (a * np.nan, "NaN"), (a.T, "shapes")):
        with pytest.raises(ValueError, match=message):
            tfm.simulate(model, loadings=(bad, b))


def test_sample_scaling_gives_every_series_mean_square_one():
    data = draw(ranks=2, T=30, scaling="sample", noise_ar=AR5)
    for series in (data.factors, data.x - data.signal):
        np.testing.assert_allclose(np.mean(series**2, axis=0), 1)


def test_each_cell_keeps_its_own_standard_deviation():
    e = noise((50, 40), T=20, noise_sd="half-normal", scaling="sample")
    sd = np.sqrt(np.mean(e**2, axis=0))
    assert stats.kstest(sd, stats.halfnorm.cdf).pvalue > LEVEL


def test_noise_factors_add_a_sparse_low_rank_autoregression():
    ar = (-0.7, -0.3, -0.4, 0.2, 0.1)
    added = noise((6, 5), noise_ranks=(2, 3), noise_factor_ar=ar) - noise((6, 5))
    cube = added.reshape(-1, 6, 5)
    assert [np.linalg.matrix_rank(np.vstack(m[:9]), 1e-9) for m in (cube.mT, cube)] == [2, 3]
    shocks = lfilter([1, *np.negative(ar)], [1], added[:, 0])[5:]
    for h in range(1, 7):
        assert abs(np.corrcoef(shocks[h:], shocks[:-h])[0, 1]) < 4.5 / 200

    wide = {"dims": (10_000,), "T": 3, "scaling": "sample"}
    added = noise(**wide, noise_ranks=1, noise_density=0.3) - noise(**wide)
    sizes = np.sqrt(np.mean(added**2, axis=0))  # |B|, since H has mean square 1
    assert stats.binomtest(int((sizes > 1e-12).sum()), 10_000, 0.3).pvalue > LEVEL
    assert stats.kstest(sizes[sizes > 1e-12], stats.halfnorm.cdf).pvalue > LEVEL


def test_means_are_constant_over_time_and_part_of_the_signal():
    shape = {"dims": (50, 40), "ranks": (1, 2), "T": 4, "lam": 3, "scaling": "variance"}
    plain, data = draw(**shape), draw(**shape, cell_means=2, factor_mean=[5, -1])
    np.testing.assert_allclose(data.factors, plain.factors + np.array([5, -1]))
    a, b = data.loadings
    np.testing.assert_allclose(data.signal, 3 * a @ data.factors @ b.T + data.means)
    np.testing.assert_allclose(data.x - data.signal, plain.x - plain.signal, atol=1e-12)
    assert stats.kstest(data.means.ravel(), stats.norm(0, 2).cdf).pvalue > LEVEL


@pytest.mark.parametrize(
    ("T", "share", "count", "level"), [(100, 0.29, 2900, 0.999), (2000, 0.010004, 2000, 0.9995)]
)
def test_outliers_replace_cells_beyond_a_high_quantile(T, share, count, level):
    clean, data = (draw((10, 10), T=T, outliers=p, psi=0.2) for p in (0, share))
    changed = data.x != clean.x
    assert changed.sum() == count
    excess = np.abs(data.x[changed]) - np.quantile(np.abs(clean.x), level)
    assert 10 <= excess.min() <= excess.max() <= 15
    assert stats.kstest(excess, stats.uniform(10, 5).cdf).pvalue > LEVEL
    for half in (data.x[changed] > 0, np.nonzero(changed)[0] < T / 2):
        assert stats.binomtest(int(half.sum()), count).pvalue > LEVEL
    np.testing.assert_array_equal(data.signal, clean.signal)


@pytest.mark.parametrize(("missing", "block"), [(0.3, 0), (0, 0.5), (0.3, 0.5), (0, 0.9)])
def test_cells_are_missing_at_random_and_in_a_block(missing, block):
    clean, data = draw((5, 10), T=200), draw((5, 10), T=200, missing=missing, missing_block=block)
    t, i, j = np.indices(clean.x.shape) + 1
    tenths = 10 - round(10 * block)
    inside = (10 * t > tenths * 200) & (10 * i > tenths * 5) & (10 * j > tenths * 10)
    absent = np.isnan(data.x)
    assert absent[inside].all()
    assert stats.binomtest(int(absent[~inside].sum()), int((~inside).sum()), missing).pvalue > LEVEL
    np.testing.assert_array_equal(data.x[~absent], clean.x[~absent])
    np.testing.assert_array_equal(data.signal, clean.signal)


@pytest.mark.parametrize("df", [1, 4])
def test_a_joint_law_divides_the_signal_and_the_noise_alike(df):
    plain, joint = (
        tfm.simulate(tfm.Model((3, 2), (1, 1), tfm.ARMA(0.5), T=4000, joint_df=each), 0)
        for each in (None, df)
    )
    radii = joint.x[:, :1, :1] / plain.x[:, :1, :1]
    np.testing.assert_allclose([joint.x, joint.signal], [radii * plain.x, radii * plain.signal])
    assert stats.kstest(df / radii.ravel() ** 2, stats.chi2(df).cdf).pvalue > 0.01
    with pytest.raises(ValueError, match="joint_df = 0"):
        tfm.Model((3,), (1,), tfm.ARMA(), T=9, joint_df=0)
