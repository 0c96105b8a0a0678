"""What adaptive learns of the noise, against dense formulas. Time is last."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import toeplitz

import tfm
from noises import DIMS, T, t_weights, uneven
from tfm.estimators.ours.adaptive.noise import Correlation, Noise, learn
from tfm.estimators.ours.adaptive.scales import Student, Tame, variances


def learned(e):
    flat, noise = e.reshape(-1, e.shape[-1]), Noise.white(e.shape)
    for _ in range(4):
        noise = learn(flat.copy(), np.ones(flat.shape, bool), np.zeros(len(flat)), noise)
    return noise


def test_white_noise_gets_no_weights():
    noise = learned(np.random.default_rng(0).normal(size=(12, 10, 200)))
    assert (np.ptp(noise.cells), np.ptp(noise.times)) == (0, 0)
    assert (abs(noise.rho) < 0.02, noise.tails.heavy, list(noise.described())) == (True, False, [])


def test_scales_and_correlations_are_learned_together():
    rng = np.random.default_rng(0)
    model = tfm.Model((12, 10), (1, 1), tfm.ARMA(), T=800, lam=1e-9, psi=(0.4, 0), noise_ar=0.5)
    cells, times = np.exp(rng.normal(size=(12, 10, 1))), np.exp(np.sin(np.arange(800) / 40))
    e = np.moveaxis(tfm.simulate(model, 0).x, 0, -1)
    noise = learned(e * cells * times)
    for found, true in ((noise.cells, cells), (noise.times, times)):
        assert np.std(np.log(found.ravel()) / 2 - np.log(true.ravel())) < 0.2
    assert noise.rho == pytest.approx(0.5, abs=0.07)
    assert noise.correlations[0].values[0] == pytest.approx(1 + 11 * 0.4, rel=0.2)
    assert noise.correlations[1].values[0] < 1.2
    assert [text.split()[-1] for text in noise.described()][-1] == "1"  # along mode 1


@pytest.mark.parametrize("degrees", [2, 4, 10])
def test_the_t_law_is_that_of_maximum_likelihood(degrees):
    z = 0.7 * np.random.default_rng(0).standard_t(degrees, 40_000)
    law = Student.fitted(z**2)
    scale = stats.t.fit(z, fdf=degrees, floc=0)[2]
    assert (law.degrees, law.scale) == (degrees, pytest.approx(scale**2, rel=0.02))
    expected = stats.t.logpdf(z, degrees, scale=scale).mean() + np.log(np.pi) / 2
    assert law.likelihood == pytest.approx(expected, abs=0.005)


def test_a_row_without_values_gets_the_usual_variance():
    squares = (
        np.random.default_rng(0).normal(size=(30, 400)) ** 2 * np.geomspace(0.1, 10, 30)[:, None]
    )
    squares[15] = 0
    found, _ = variances(squares, np.count_nonzero(squares, axis=1))
    np.testing.assert_allclose(found, np.geomspace(0.1, 10, 30), rtol=0.3)


@pytest.mark.parametrize("shape", [(6, 3, 20), (90, 2, 10)])
def test_a_correlation_is_the_shrunk_moment_also_in_a_wide_mode(shape):
    rng = np.random.default_rng(0)
    z, d = rng.normal(size=shape) + 2 * rng.normal(size=shape[1:]), shape[0]
    c = z.reshape(d, -1) @ z.reshape(d, -1).T
    c *= d / np.trace(c)
    share = d**3 / z.size / np.square(c - np.eye(d)).sum()
    expected = np.linalg.inv((1 - share) * c + share * np.eye(d))
    np.testing.assert_allclose(Correlation.of(z, 0).times(np.eye(d), 0, -1), expected, atol=1e-9)


def test_the_filter_whitens_an_autoregression():
    f = replace(Noise.white((1, 8)), rho=0.6).over_time(np.eye(8))
    covariance = toeplitz(0.6 ** np.arange(8)) / (1 - 0.6**2)
    np.testing.assert_allclose(f.T @ covariance @ f, np.eye(8), atol=1e-12)


def test_clipping_is_at_four_robust_deviations_from_the_median():
    y = uneven()
    y[0], y[1, 5:] = np.nan, 0
    found = Tame.of(np.nan_to_num(y), ~np.isnan(y))(y)
    for row, clipped in zip(y[2:], found[2:], strict=True):
        middle = np.nanmedian(row)
        reach = 4 * 1.4826 * np.nanmedian(abs(row - middle))
        expected = np.clip(np.nan_to_num(row, nan=middle), middle - reach, middle + reach)
        np.testing.assert_allclose(clipped, expected)
    np.testing.assert_array_equal(found[:2], np.nan_to_num(y[:2]))


def shrunk_variances(squares):
    """Of rows with NaN in their gaps."""
    n, means = np.isfinite(squares).sum(axis=1), np.nanmean(squares, axis=1)
    floored = np.maximum(means, 1e-4 * np.median(means))
    chance = max(np.nanmean((squares / floored[:, None]) ** 2) - 1, 1)
    centre = np.average(np.log(floored), weights=n)
    spread = max(np.average((np.log(floored) - centre) ** 2 - 2 * chance / n, weights=n), 0)
    logs = np.maximum(np.log(means), centre + math.log(1e-4))
    return np.exp((spread * logs + chance / n * centre) / (spread + chance / n))


def test_log_variances_are_shrunk_by_their_share_of_chance():
    squares = uneven() ** 2
    squares[3] *= 1e-12
    found, _ = variances(np.nan_to_num(squares), np.isfinite(squares).sum(axis=1))
    np.testing.assert_allclose(found, shrunk_variances(squares))


def whitened_over_time(e, rho):
    return np.c_[math.sqrt(1 - rho**2) * e[:, 0], e[:, 1:] - rho * e[:, :-1]]


def test_a_lesson_learns_the_scales_the_tails_and_then_the_correlations():
    e, leverages = uneven(), np.linspace(0, 0.5, 20)[:, None]
    seen, last = ~np.isnan(e), Noise.white((*DIMS, T))
    for first in (True, False):
        found = learn(np.nan_to_num(e), seen, leverages.ravel(), last)
        squares = e**2 * t_weights(e, last)
        times = shrunk_variances(squares.T) if first else last.times
        cells = shrunk_variances(squares / times / (1 - leverages))[:, None]
        times = shrunk_variances((squares / cells).T)
        np.testing.assert_allclose([*found.cells.flat, *found.times], [*cells.flat, *times])
        assert found.tails == pytest.approx(Student.fitted((e**2 / cells / times)[seen]))
        assert found.tails.heavy

        cleaned = np.nan_to_num(e * t_weights(e, found) / cells**0.5)
        z = cleaned / times**0.5
        rho = np.sum(z[:, 1:] * z[:, :-1]) / np.sum(z**2)
        new = whitened_over_time(cleaned, rho)
        innovations = shrunk_variances(np.where(seen, new**2, np.nan).T)
        np.testing.assert_allclose([found.rho, *found.innovations], [rho, *innovations])

        white = (new / innovations**0.5).reshape(*DIMS, T)
        c = np.kron(*(Correlation.of(white, k).times(np.eye(d), 0, 1) for k, d in enumerate(DIMS)))
        precision = found.precision(np.eye(20).reshape(*DIMS, 20)).reshape(20, 20)
        np.testing.assert_allclose(np.linalg.inv(precision), c * np.sqrt(cells * cells.T))
        volume = np.log(cells * times * (1 - rho**2))[seen].mean() + np.linalg.slogdet(c)[1] / 20
        assert found.likelihood == pytest.approx(found.tails.likelihood - volume / 2)
        last = found


def test_the_noise_is_described_by_its_numbers():
    wide = Correlation(np.eye(5, 1), np.array([3.4]), 0.4)  # every correlation is 0.6
    cells = np.repeat([1.0, 9.0], 10)[:, None]
    noise = Noise((Correlation.identity(4), wide), cells, np.tile([1, 1.4], 30), rho=-0.25)
    assert list(replace(noise, tails=Student(4, 1, 0, heavy=True)).described()) == [
        "scales that differ between cells by a factor of 3.0",
        "heavy tails, like a t law's with 4 degrees of freedom",
        "autocorrelation -0.25",
        "correlations of about 0.60 along mode 2",
    ]
    assert "a few outliers" in replace(noise, tails=Student(1000, 1, 0, heavy=True)).described()


@pytest.mark.parametrize(("largest", "heavy"), [(6, False), (8, True)])
def test_one_value_beyond_seven_deviations_counts_as_heavy_tails(largest, heavy):
    z = np.r_[np.random.default_rng(0).normal(size=100_000), largest]
    assert Student.fitted(4 * z**2).heavy == heavy
